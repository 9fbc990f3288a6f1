package db

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gofrs/flock"
)

// ErrRunning means that another process holds the job lock.
var ErrRunning = errors.New("another run, backfill or replay is already running")

type lockError struct{ error }

func (e lockError) Unwrap() error { return e.error }

// LockJob keeps runs, backfills and replays from overlapping. The system frees
// the lock when its process dies, so a killed run leaves nothing stale.
func (l *Ledger) LockJob() (unlock func(), err error) {
	lock := flock.New(l.path + ".lock")
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, l.explain(lockError{err})
	case !locked:
		return nil, fmt.Errorf("%w on %s. Wait for it to finish, then try again", ErrRunning, l.path)
	}
	return func() { _ = lock.Unlock() }, nil // Exiting unlocks it anyway.
}

// takeTurn makes writers queue for SQLite's write lock. SQLite alone is not fair:
// a backfill would take the lock back between two polls of a waiting submit.
func (l *Ledger) takeTurn() (done func(), err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	lock := flock.New(l.path + ".turn")
	if _, err := lock.TryLockContext(ctx, time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return nil, errBusy
	} else if err != nil {
		return nil, lockError{err}
	}
	return func() { _ = lock.Unlock() }, nil
}
