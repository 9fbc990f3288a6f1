package ledger

import (
	"context"
	"maps"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
)

// Tx is a transaction that adds facts. Before it commits, it decides again the keys that those facts touch.
// Return any error at once: SQLite may have rolled back by itself, and a further write would then commit on its own.
type Tx struct {
	*db.View
	store *db.Tx
	now   time.Time

	newRows      []reconciler.Notification // They are decided before they are stored, so that each is written once.
	touched      map[int64]bool            // The keys to decide again.
	changedFiles []string                  // The names whose versions are to be compared again.
	stateHashes  map[int64]int64           // The latest for each order that was decided, by its id.

	inJob     bool // A long job may put off deciding many keys. See [Tx.Decide].
	replaying bool // Every key is to be decided anyway, so no file needs to list its own.
}

func newTx(store *db.Tx, now time.Time) (*Tx, error) {
	tx := &Tx{View: store.View, store: store, now: now, touched: map[int64]bool{}, stateHashes: map[int64]int64{}}
	return tx, store.LoadKeys()
}

// Update runs work under the write lock, and commits all of it or none.
func (l *Ledger) Update(ctx context.Context, work func(*Tx) error) error {
	return l.store.Write(ctx, func(store *db.Tx) error {
		tx, err := newTx(store, l.Now())
		if err != nil {
			return err
		}
		if err := tx.closeEndedBatches(); err != nil {
			return err
		}
		if err := work(tx); err != nil {
			return err
		}
		if err := tx.Decide(); err != nil {
			return err
		}
		return tx.saveEvents()
	})
}

// Decide brings states and findings up to date. Call it only to read what follows from this transaction's own facts.
func (tx *Tx) Decide() error {
	if err := tx.storeNewRows(); err != nil {
		return err
	}
	if err := tx.compareFiles(); err != nil {
		return err
	}
	keys := slices.Sorted(maps.Keys(tx.touched))
	if tx.inJob && len(keys) > StepRows {
		clear(tx.touched)
		return tx.store.InsertUndecided(keys)
	}
	for some := range slices.Chunk(keys, db.BatchRows) {
		if err := tx.decide(some, nil, nil); err != nil {
			return err
		}
	}
	return nil
}

// touch marks keys to be decided again. It takes the results of a query, and passes its error on.
func (tx *Tx) touch(keys []int64, err error) error {
	for _, key := range keys {
		if !isErasedKey(key) {
			tx.touched[key] = true
		}
	}
	return err
}

func (tx *Tx) touchRequests(ids ...int64) error {
	hits, err := tx.HitsOf(ids...)
	return tx.touch(hits.Keys, err)
}

func (tx *Tx) touchFile(f *reconciler.File) error {
	if tx.replaying {
		return nil
	}
	return tx.touch(tx.KeysOfFile(f.ID))
}
