package db

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"time"

	"reconciler"

	"github.com/gofrs/flock"
)

// ErrRunning means that another process holds the job lock.
var ErrRunning = reconciler.NewError("ledger.running")

type lockError struct{ error }

func (e lockError) Unwrap() error { return e.error }

const jobLock, turnLock, pushLock = ".lock", ".turn", ".push"

// lockFile has the ledger's mode, so that whoever may write the one may take the other.
func (l *Ledger) lockFile(ending string) *flock.Flock {
	mode := fs.FileMode(0o600)
	if info, err := os.Stat(l.path); err == nil {
		mode |= info.Mode().Perm()
	}
	return flock.New(l.path+ending, flock.SetPermissions(mode))
}

// checkLockFiles finds those that another user has left behind.
func (l *Ledger) checkLockFiles() error {
	for _, path := range []string{l.path + jobLock, l.path + turnLock, l.path + pushLock} {
		if _, err := os.ReadFile(path); errors.Is(err, fs.ErrPermission) {
			return reconciler.NewError("ledger.lock_denied", "path", path, "ledger", l.path)
		}
	}
	return nil
}

// LockJob keeps runs, backfills and replays from overlapping. The system frees
// the lock when its process dies, so a killed run leaves nothing stale.
func (l *Ledger) LockJob() (unlock func(), err error) {
	lock := l.lockFile(jobLock)
	defer handOver(lock.Path(), l.path)
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, l.explain(lockError{err})
	case !locked:
		return nil, reconciler.NewError("ledger.wait_for_run", "error", ErrRunning, "path", l.path)
	}
	return func() { _ = lock.Unlock() }, nil // Exiting unlocks it anyway.
}

// LockPush waits for any other command that is pushing events, so that they leave in order.
func (l *Ledger) LockPush(ctx context.Context) (unlock func(), err error) {
	lock := l.lockFile(pushLock)
	defer handOver(lock.Path(), l.path)
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return nil, cmp.Or(ctx.Err(), l.explain(lockError{err}))
	}
	return func() { _ = lock.Unlock() }, nil
}

// takeTurn makes writers queue for SQLite's write lock. SQLite alone is not fair:
// a backfill would take the lock back between two polls of a waiting submit.
func (l *Ledger) takeTurn() (done func(), err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	lock := l.lockFile(turnLock)
	defer handOver(lock.Path(), l.path)
	if _, err := lock.TryLockContext(ctx, time.Millisecond); errors.Is(err, context.DeadlineExceeded) {
		return nil, errBusy
	} else if err != nil {
		return nil, lockError{err}
	}
	return func() { _ = lock.Unlock() }, nil
}
