// Package ledger is the only writer of the ledger. Every change takes the same four steps:
//
//  1. It adds facts: orders (orders.go), files and their rows (files.go), or an operator's action (record.go).
//  2. It loads all facts of the customers that those touch (links.go, decide.go).
//  3. It calls match.Decide, which holds the rules.
//  4. It saves the states and findings, and an event for each order that has changed (events.go).
//
// A long job does this in many short transactions (steps.go, staging.go). docs/architecture.md has the picture.
package ledger

import (
	"context"
	"time"

	"reconciler"
	"reconciler/internal/db"
)

// Ledger is an open ledger. Several goroutines may use it at once.
type Ledger struct {
	// Now stamps events. It is the real clock unless the caller sets another.
	Now func() time.Time

	store *db.Store
}

// Open opens a ledger that exists. An older format is upgraded, and note is told first, since that can take a while.
func Open(ctx context.Context, path string, note func(reconciler.Text)) (*Ledger, error) {
	return open(ctx, path, db.Options{Note: note})
}

// OpenOrCreate is [Open], but first creates the ledger if there is none.
func OpenOrCreate(ctx context.Context, path string, note func(reconciler.Text)) (*Ledger, error) {
	return open(ctx, path, db.Options{Note: note, Create: true})
}

func open(ctx context.Context, path string, options db.Options) (*Ledger, error) {
	options.AfterMigration = decideAfterMigration
	store, err := db.Open(ctx, path, options)
	if err != nil {
		return nil, err
	}
	return &Ledger{Now: time.Now, store: store}, nil
}

// Close leaves all that was written in the main file.
func (l *Ledger) Close() error { return l.store.Close() }

// View runs work on a snapshot. It never waits for a writer.
func (l *Ledger) View(ctx context.Context, work func(*db.View) error) error {
	return l.store.Read(ctx, work)
}

// Keys returns the fields that the ledger is matched by.
func (l *Ledger) Keys(ctx context.Context) (keys reconciler.Keys, err error) {
	err = l.View(ctx, func(v *db.View) error { keys = v.Keys(); return nil })
	return keys, err
}

// Backup writes a consistent copy while others carry on writing.
func (l *Ledger) Backup(path string) error { return l.store.Backup(path) }

// Check makes sure that the ledger is sound and could be written. It changes nothing.
func (l *Ledger) Check() error { return l.store.Check() }

// StartBatch tells other processes that this one is sending orders.
func (l *Ledger) StartBatch() (*db.Batch, error) { return l.store.StartBatch() }

// LockPush waits for any other command that is pushing events, so that events leave in order.
func (l *Ledger) LockPush(ctx context.Context) (unlock func(), err error) {
	return l.store.LockPush(ctx)
}

// Identity returns what the ledger knows about itself.
func (l *Ledger) Identity(ctx context.Context) (identity db.Identity, err error) {
	err = l.View(ctx, func(v *db.View) (err error) { identity, err = v.Identity(); return err })
	return identity, err
}

// IsCopy reports whether this user reads the ledger through a temporary copy.
func (l *Ledger) IsCopy() bool { return l.store.IsCopy() }
