package db

import (
	"context"
	"database/sql"

	"reconciler"
)

// BatchRows is how many rows a query takes or gives at a time, where there can be any number of them.
const BatchRows = 10_000

// Tx is a transaction that writes. It reads what it has written.
// Return any error at once: SQLite may have rolled back by itself, and a further write would then commit on its own.
type Tx struct{ *View }

// Write runs work under the write lock, and commits all of it or none.
func (s *Store) Write(ctx context.Context, work func(*Tx) error) error {
	begun, err := s.beginWriting()
	if err != nil {
		return s.explain(err)
	}
	defer rollback(begun)
	v := s.newView(ctx, begun)
	v.cache = s.forWriting
	if err := work(&Tx{v}); err != nil {
		return s.explain(err)
	}
	s.wrote.Store(true)
	return s.explain(begun.Commit())
}

func (s *Store) beginWriting() (begun *sql.Tx, err error) {
	err = s.withWriter(func() (err error) {
		s.forWriting.fill(s.writer)
		begun, err = s.writer.Begin()
		return err
	})
	return begun, err
}

// withWriter runs work once it is this writer's turn, unless the ledger's file has been replaced.
func (s *Store) withWriter(work func() error) error {
	done, err := s.takeTurn()
	if err != nil {
		return err
	}
	defer done()
	if err := s.finishSwap(); err != nil {
		return err
	}
	if s.IsReplaced() {
		return reconciler.NewError("ledger.replaced", "path", s.path)
	}
	// Not among the connection's pragmas: merely opening a file must not change it.
	if _, err := s.writer.Exec(`PRAGMA journal_mode = WAL`); err != nil {
		return err
	}
	return work()
}
