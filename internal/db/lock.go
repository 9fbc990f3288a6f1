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
func (s *Store) lockFile(ending string) *flock.Flock {
	mode := fs.FileMode(0o600)
	if info, err := os.Stat(s.path); err == nil {
		mode |= info.Mode().Perm()
	}
	return flock.New(s.path+ending, flock.SetPermissions(mode))
}

// checkLockFiles finds those that another user has left behind.
func (s *Store) checkLockFiles() error {
	for _, path := range []string{s.path + jobLock, s.path + turnLock, s.path + pushLock} {
		if _, err := os.ReadFile(path); errors.Is(err, fs.ErrPermission) {
			return reconciler.NewError("ledger.lock_denied", "path", path, "ledger", s.path)
		}
	}
	return nil
}

// LockJob keeps runs, backfills and replays from overlapping. The system frees
// the lock when its process dies, so a killed run leaves nothing stale.
func (s *Store) LockJob() (unlock func(), err error) {
	lock := s.lockFile(jobLock)
	defer handOver(lock.Path(), s.path)
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, s.explain(lockError{err})
	case !locked:
		return nil, reconciler.NewError("ledger.wait_for_run", "error", ErrRunning, "path", s.path)
	}
	return func() { _ = lock.Unlock() }, nil // Exiting unlocks it anyway.
}

// LockPush waits for any other command that is pushing events, so that they leave in order.
func (s *Store) LockPush(ctx context.Context) (unlock func(), err error) {
	lock := s.lockFile(pushLock)
	defer handOver(lock.Path(), s.path)
	if _, err := lock.TryLockContext(ctx, 50*time.Millisecond); err != nil {
		return nil, cmp.Or(ctx.Err(), s.explain(lockError{err}))
	}
	return func() { _ = lock.Unlock() }, nil
}

// takeTurn makes writers line up for SQLite's write lock. SQLite alone is not fair:
// a backfill would take the lock back between two polls of a waiting submit.
func (s *Store) takeTurn() (done func(), err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	select {
	case s.queue <- struct{}{}:
	case <-ctx.Done():
		return nil, errBusy
	}
	lock := s.lockFile(turnLock)
	defer handOver(lock.Path(), s.path)
	if _, err := lock.TryLockContext(ctx, time.Millisecond); err != nil {
		if <-s.queue; errors.Is(err, context.DeadlineExceeded) {
			return nil, errBusy
		}
		return nil, lockError{err}
	}
	return func() { _ = lock.Unlock(); <-s.queue }, nil
}

// AWriterWaits reports whether any process is lined up for the write lock.
func (s *Store) AWriterWaits() bool {
	lock := s.lockFile(turnLock)
	free, err := lock.TryLock()
	_ = lock.Unlock() // It was only tested.
	return err == nil && !free
}
