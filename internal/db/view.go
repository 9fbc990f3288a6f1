package db

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"reconciler"
)

// View is one consistent snapshot of the ledger. It keeps its prepared statements, and the files that it has read.
type View struct {
	ctx        context.Context // Once it ends, so does every statement.
	tx         *sql.Tx
	statements map[string]*sql.Stmt
	cache      *statementCache
	files      map[int64]*reconciler.File
	keys       reconciler.Keys
	path       string
	alive      map[string]bool // Whether each batch that was met is still sending.
}

// args are the parameters of a statement, or the places that a row is scanned into.
type args = []any

func (s *Store) newView(ctx context.Context, tx *sql.Tx) *View {
	return &View{
		ctx: ctx, tx: tx, statements: map[string]*sql.Stmt{}, files: map[int64]*reconciler.File{},
		cache: &statementCache{}, path: s.path, alive: map[string]bool{},
	}
}

// Read runs work on a snapshot. Writers carry on meanwhile.
func (s *Store) Read(ctx context.Context, work func(*View) error) error {
	s.forReading.fill(s.readers)
	tx, err := s.readers.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return s.explain(err)
	}
	defer rollback(tx)
	v := s.newView(ctx, tx)
	v.cache = s.forReading
	if err := v.LoadKeys(); err != nil {
		return s.explain(err)
	}
	return s.explain(work(v))
}

// rollback fails only if the transaction has already ended, by a commit or by SQLite's own rollback.
func rollback(tx *sql.Tx) { _ = tx.Rollback() }

func (v *View) prepare(query string) (statement *sql.Stmt, err error) {
	if err := v.ctx.Err(); err != nil {
		return nil, err
	}
	if statement = v.statements[query]; statement == nil {
		if statement, err = v.cache.in(v.tx, query); err == nil {
			v.statements[query] = statement
		}
	}
	return statement, err
}

func (v *View) exec(query string, params ...any) error {
	_, err := v.insert(query, params...)
	return err
}

// script runs several statements.
func (v *View) script(statements string) error {
	_, err := v.tx.ExecContext(v.ctx, statements)
	return err
}

// insert returns the id of the new row.
func (v *View) insert(query string, params ...any) (int64, error) {
	statement, err := v.prepare(query)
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
func (v *View) one(query string, params args, dest ...any) error {
	statement, err := v.prepare(query)
	if err != nil {
		return err
	}
	return statement.QueryRow(params...).Scan(dest...)
}

// maybe is one for a row that need not exist.
func (v *View) maybe(query string, params args, dest ...any) (found bool, err error) {
	if err = v.one(query, params, dest...); errors.Is(err, sql.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

// each scans every row into dest and calls visit, which may run any other query.
func (v *View) each(query string, params args, visit func() error, dest ...any) error {
	statement, err := v.prepare(query)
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
			err = v.ctx.Err()
		}
	}
	return errors.Join(err, rows.Err(), rows.Close())
}

// number runs a query that gives one integer. NULL, or no row, is 0.
func (v *View) number(query string, params ...any) (n int64, err error) {
	_, err = v.maybe(query, params, (*integer)(&n))
	return n, err
}

// timeOf runs a query that gives one time, or none.
func (v *View) timeOf(query string, params ...any) (t time.Time, err error) {
	_, err = v.maybe(query, params, (*millis)(&t))
	return t, err
}

// column runs a query that gives one value a row.
func column[T int64 | string](v *View, query string, params ...any) (values []T, err error) {
	var value T
	err = v.each(query, params, func() error { values = append(values, value); return nil }, &value)
	return values, err
}

func appendTo[T any](items *[]T) func(T) error {
	return func(item T) error { *items = append(*items, item); return nil }
}

// only returns the row that another points to.
func only[T any](found []T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, ErrDamaged
	}
	return &found[0], nil
}
