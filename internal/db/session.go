package db

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"time"

	"reconciler"
)

// session is one transaction, with the statements that it has prepared and the files that it has met.
type session struct {
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	files      map[int64]*reconciler.File
	derivation

	dossierDecoder codec // Reused by open.

	sharing sync.Mutex // Guards the transaction and failure in [session.alone].
	failure error
}

// derivation mirrors the table of that name.
type derivation struct {
	keys          reconciler.Keys
	replays       int64
	dossierCount  int64
	raisedThrough int64
}

// args are the parameters of a statement.
type args = []any

func newSession(tx *sql.Tx) *session {
	return &session{tx: tx, statements: map[string]*sql.Stmt{}, files: map[int64]*reconciler.File{}}
}

// transact runs work under the write lock, and commits all of it or none.
func (l *Ledger) transact(work func(*session) error) error {
	tx, err := l.beginWriting()
	if err != nil {
		return l.explain(err)
	}
	defer rollback(tx)
	if err := work(newSession(tx)); err != nil {
		return l.explain(err)
	}
	return l.explain(tx.Commit())
}

func (l *Ledger) beginWriting() (*sql.Tx, error) {
	done, err := l.takeTurn()
	if err != nil {
		return nil, err
	}
	defer done()
	// Not among the connection's pragmas: merely opening a file must not change it.
	if _, err := l.sql.Exec(`PRAGMA journal_mode = WAL`); err != nil {
		return nil, err
	}
	return l.sql.Begin()
}

// read runs work on one snapshot. The rollback drops any temporary tables.
func (l *Ledger) read(work func(*session) error) error {
	tx, err := l.sql.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return l.explain(err)
	}
	defer rollback(tx)
	s := newSession(tx)
	if err := s.loadDerivation(); err != nil {
		return l.explain(err)
	}
	return l.explain(work(s))
}

// rollback fails only if the transaction has already ended, by a commit or by SQLite's own rollback.
func rollback(tx *sql.Tx) { _ = tx.Rollback() }

func (s *session) loadDerivation() error {
	var keys []byte
	if err := s.one(`SELECT keys, replays, dossier_count, raised_through FROM derivation`, nil, &keys, &s.replays, &s.dossierCount, &s.raisedThrough); err != nil {
		return err
	}
	return json.Unmarshal(keys, &s.keys)
}

// alone runs SQL while a second goroutine shares the session. After one failure it runs no more:
// SQLite may have rolled back by itself, and a further write would then commit on its own.
func (s *session) alone(work func() error) error {
	s.sharing.Lock()
	defer s.sharing.Unlock()
	if s.failure == nil {
		s.failure = work()
	}
	return s.failure
}

func (s *session) prepare(query string) (statement *sql.Stmt, err error) {
	if statement = s.statements[query]; statement == nil {
		if statement, err = s.tx.Prepare(query); err == nil {
			s.statements[query] = statement
		}
	}
	return statement, err
}

func (s *session) exec(query string, params ...any) error {
	_, err := s.insert(query, params...)
	return err
}

// insert returns the id of the new row.
func (s *session) insert(query string, params ...any) (int64, error) {
	statement, err := s.prepare(query)
	if err != nil {
		return 0, err
	}
	result, err := statement.Exec(params...)
	if err != nil {
		return 0, err
	}
	return result.LastInsertId()
}

// one scans the first row into dest, or returns sql.ErrNoRows.
func (s *session) one(query string, params args, dest ...any) error {
	statement, err := s.prepare(query)
	if err != nil {
		return err
	}
	return statement.QueryRow(params...).Scan(dest...)
}

// maybe is one for a row that need not exist.
func (s *session) maybe(query string, params args, dest ...any) (found bool, err error) {
	if err = s.one(query, params, dest...); errors.Is(err, sql.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

// each scans every row into dest and calls visit, which may run any other query.
func (s *session) each(query string, params args, visit func() error, dest ...any) error {
	statement, err := s.prepare(query)
	if err != nil {
		return err
	}
	rows, err := statement.Query(params...)
	if err != nil {
		return err
	}
	for err == nil && rows.Next() {
		if err = rows.Scan(dest...); err == nil {
			err = visit()
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// timeOf runs a query that gives one time, or none.
func (s *session) timeOf(query string) (time.Time, error) {
	var ms *int64
	if _, err := s.maybe(query, nil, &ms); err != nil || ms == nil {
		return time.Time{}, err
	}
	return fromMillis(*ms), nil
}

// ids runs a query that gives one integer a row.
func (s *session) ids(query string, params ...any) (ids []int64, err error) {
	var id int64
	err = s.each(query, params, func() error { ids = append(ids, id); return nil }, &id)
	return ids, err
}

const bulkRows = 64

// bulk inserts many rows to a statement, since each statement costs more than a row does.
type bulk struct {
	session *session
	insert  string // Up to VALUES.
	upsert  string // After them.
	width   int
	values  args
}

func (b *bulk) add(row ...any) error {
	b.width, b.values = len(row), append(b.values, row...)
	if len(b.values) < bulkRows*b.width {
		return nil
	}
	return b.flush()
}

func (b *bulk) flush() error {
	if len(b.values) == 0 {
		return nil
	}
	row := ",(?" + strings.Repeat(",?", b.width-1) + ")"
	err := b.session.exec(b.insert+" VALUES "+strings.Repeat(row, len(b.values)/b.width)[1:]+" "+b.upsert, b.values...)
	b.values = b.values[:0]
	return err
}

// asJSON encodes plain data, which cannot fail.
func asJSON[T any](value T) string {
	text, _ := json.Marshal(value)
	return string(text)
}

func fromMillis(ms int64) time.Time { return time.UnixMilli(ms).In(reconciler.Japan) }
