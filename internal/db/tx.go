package db

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"reconciler"
)

// session is one transaction, with the statements that it has prepared and the files that it has met.
type session struct {
	ctx        context.Context // Once it ends, so does every statement.
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	files      map[int64]*reconciler.File
	keys       reconciler.Keys
}

// args are the parameters of a statement, or the places that a row is scanned into.
type args = []any

func newSession(ctx context.Context, tx *sql.Tx) *session {
	return &session{ctx: ctx, tx: tx, statements: map[string]*sql.Stmt{}, files: map[int64]*reconciler.File{}}
}

// transact runs work under the write lock, and commits all of it or none.
func (l *Ledger) transact(ctx context.Context, work func(*session) error) error {
	tx, err := l.beginWriting()
	if err != nil {
		return l.explain(err)
	}
	defer rollback(tx)
	if err := work(newSession(ctx, tx)); err != nil {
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

// read runs work on one snapshot.
func (l *Ledger) read(ctx context.Context, work func(*session) error) error {
	tx, err := l.sql.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return l.explain(err)
	}
	defer rollback(tx)
	s := newSession(ctx, tx)
	if err := s.loadKeys(); err != nil {
		return l.explain(err)
	}
	return l.explain(work(s))
}

// rollback fails only if the transaction has already ended, by a commit or by SQLite's own rollback.
func rollback(tx *sql.Tx) { _ = tx.Rollback() }

func (s *session) prepare(query string) (statement *sql.Stmt, err error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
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

// script runs several statements.
func (s *session) script(statements string) error {
	_, err := s.tx.ExecContext(s.ctx, statements)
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
		if err == nil {
			err = s.ctx.Err()
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// number runs a query that gives one integer. NULL, or no row, is 0.
func (s *session) number(query string, params ...any) (n int64, err error) {
	_, err = s.maybe(query, params, (*integer)(&n))
	return n, err
}

// timeOf runs a query that gives one time, or none.
func (s *session) timeOf(query string, params ...any) (t time.Time, err error) {
	_, err = s.maybe(query, params, (*millis)(&t))
	return t, err
}

// column runs a query that gives one value a row.
func column[T int64 | string](s *session, query string, params ...any) (values []T, err error) {
	var value T
	err = s.each(query, params, func() error { values = append(values, value); return nil }, &value)
	return values, err
}
