package db

import (
	"context"
	"database/sql"
	"maps"
	"os"
	"slices"
	"time"

	"reconciler"
)

// BatchRows is how many rows are held in memory and matched at a time.
const BatchRows = 10_000

// Tx is a transaction that adds facts. Before it commits, it matches again the keys that those facts touch.
// Return any error at once: SQLite may have rolled back by itself, and a further write would then commit on its own.
type Tx struct {
	*View
	newRows      []reconciler.Notification // They are matched before they are stored, so that each is written once.
	touched      map[int64]bool            // The keys to match again.
	changedFiles []string                  // The names whose versions have changed.
	changed      []int64                   // The requests that may be due an event.
	now          time.Time
}

// Update runs work under the write lock, and commits all of it or none.
func (l *Ledger) Update(ctx context.Context, work func(*Tx) error) error {
	l.writing.Lock()
	defer l.writing.Unlock()
	// A statement of many rows keeps a small undo journal, which is quicker in memory.
	// Reports and migrations need the default, since theirs may be larger than memory.
	if _, err := l.sql.Exec(`PRAGMA temp_store = MEMORY`); err != nil {
		return l.explain(err)
	}
	defer func() { _, _ = l.sql.Exec(`PRAGMA temp_store = DEFAULT`) }() // It touches no file, so it cannot fail.
	return l.transact(ctx, func(tx *Tx) error {
		if err := tx.loadKeys(); err != nil {
			return err
		}
		if err := tx.closeEndedBatches(); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		return tx.Match()
	})
}

// transact is [Ledger.Update] for a ledger that may not have today's tables yet.
func (l *Ledger) transact(ctx context.Context, work func(*Tx) error) error {
	begun, err := l.beginWriting()
	if err != nil {
		return l.explain(err)
	}
	defer rollback(begun)
	tx := &Tx{View: l.newView(ctx, begun), touched: map[int64]bool{}, now: time.Now()}
	if l.Now != nil {
		tx.now = l.Now()
	}
	if err := work(tx); err != nil {
		return l.explain(err)
	}
	if err := tx.addEvents(); err != nil {
		return l.explain(err)
	}
	l.wrote = true
	return l.explain(begun.Commit())
}

func (l *Ledger) beginWriting() (*sql.Tx, error) {
	done, err := l.takeTurn()
	if err != nil {
		return nil, err
	}
	defer done()
	if now, err := os.Stat(l.path); err != nil || !os.SameFile(now, l.file) {
		return nil, reconciler.NewError("ledger.replaced", "path", l.path)
	}
	// Not among the connection's pragmas: merely opening a file must not change it.
	if _, err := l.sql.Exec(`PRAGMA journal_mode = WAL; PRAGMA cache_size = ` + writingCache); err != nil {
		return nil, err
	}
	return l.sql.Begin()
}

// touch marks the keys that a statement returns, to be matched again.
func (tx *Tx) touch(statement string, params ...any) error {
	var keyID int64
	return tx.each(statement, params, func() error { tx.touched[keyID] = true; return nil }, &keyID)
}

// Match brings all that is derived up to date. A transaction calls it only to read what follows from its own facts.
func (tx *Tx) Match() error {
	if err := tx.storeNewRows(); err != nil {
		return err
	}
	if err := tx.compareFiles(); err != nil {
		return err
	}
	for keys := range slices.Chunk(slices.Sorted(maps.Keys(tx.touched)), BatchRows) {
		if err := tx.rematch(keys, nil, nil); err != nil {
			return err
		}
	}
	return nil
}
