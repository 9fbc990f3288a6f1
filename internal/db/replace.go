package db

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

// Place is the path of a ledger that is to be replaced. The ledger there may be sound, damaged or gone.
type Place struct{ store *Store }

// PlaceAt follows a link, so that the locks are those that other commands use.
func PlaceAt(path string) Place {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	return Place{&Store{path: path, queue: make(chan struct{}, 1)}}
}

// Lock keeps runs, pushes and other restores out.
func (p Place) Lock(ctx context.Context) (unlock func(), err error) {
	unlockJob, err := p.store.LockJob()
	if err != nil {
		return nil, err
	}
	unlockPush, err := p.store.LockPush(ctx)
	if err != nil {
		unlockJob()
		return nil, err
	}
	return func() { unlockPush(); unlockJob() }, nil
}

// Incoming is where a backup's copy lies while it is checked and prepared.
func (p Place) Incoming() string { return p.store.path + ".restoring" }

// Discard removes that copy and its side files, as far as they are there.
func (p Place) Discard() {
	for _, ending := range []string{"", "-wal", "-shm", "-journal", turnLock} {
		_ = os.Remove(p.Incoming() + ending)
	}
}

// CopyIn copies a backup's bytes there. The backup itself is only read.
func (p Place) CopyIn(backup string) error {
	p.Discard()
	if err := p.copyFile(backup, p.Incoming()); err != nil {
		return err
	}
	// A ledger that was copied with cp may have its last writes in a WAL beside it.
	if err := p.copyFile(backup+"-wal", p.Incoming()+"-wal"); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (p Place) copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }() // It was only read.
	target, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	model := filepath.Dir(to)
	if info, statErr := os.Stat(p.store.path); statErr == nil {
		model, err = p.store.path, target.Chmod(info.Mode().Perm()|0o600)
	}
	handOver(to, model)
	_, copyErr := io.Copy(target, source)
	return errors.Join(err, copyErr, target.Sync(), target.Close())
}

// Swap puts the copy in place, and returns the name under which the ledger that was there is kept, or "".
// prepare is given that name once nobody can write to that ledger any more.
//
// The ledger and its side files cannot be replaced in one step. So the copy is first renamed to say that it is ready.
// From then on the swap is certain: after a kill, the next command that opens or writes the ledger finishes it.
func (p Place) Swap(now time.Time, prepare func(keptAs string) error) (keptAs string, err error) {
	s := p.store
	done, err := s.takeTurn()
	if err != nil {
		return "", s.explain(err)
	}
	defer done()
	if _, err := os.Lstat(s.path); err == nil {
		if err := s.connect(s.path, "rw"); err != nil {
			return "", err
		}
		// Any other failure means that the ledger is damaged. Its WAL is then kept beside it.
		if err := errors.Join(s.emptyWAL(), s.disconnect()); errors.Is(err, errBusy) {
			return "", s.explain(err)
		}
		keptAs = freeName(s.path + ".before-restore-" + now.Format("20060102-150405"))
	}
	if err := prepare(keptAs); err != nil {
		return "", err
	}
	for _, ending := range []string{"", "-wal"} {
		info, err := os.Stat(s.path + ending)
		if keptAs == "" || err != nil || ending != "" && info.Size() == 0 || os.Link(s.path+ending, keptAs+ending) == nil {
			continue
		}
		if err := p.copyFile(s.path+ending, keptAs+ending); err != nil { // Some file systems have no links.
			return "", err
		}
	}
	if err := os.Rename(p.Incoming(), s.path+readyToSwap); err != nil {
		return "", err
	}
	return keptAs, s.finishSwap()
}

const readyToSwap = ".restored"

// finishSwap puts a copy that is ready in the ledger's place. The caller must have the turn to write.
func (s *Store) finishSwap() error {
	if _, err := os.Lstat(s.path + readyToSwap); err != nil {
		return nil //nolint:nilerr // As a rule there is none.
	}
	for _, ending := range []string{"-wal", "-shm"} {
		if err := os.Remove(s.path + ending); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return os.Rename(s.path+readyToSwap, s.path)
}

// finishKilledSwap ends a killed restore. If this user may not write, the old ledger is still whole, and is used.
func (p Place) finishKilledSwap() {
	if _, err := os.Lstat(p.store.path + readyToSwap); err != nil {
		return
	}
	if done, err := p.store.takeTurn(); err == nil {
		_ = p.store.finishSwap()
		done()
	}
}

func freeName(wanted string) string {
	for name, n := wanted, 2; ; name, n = wanted+"-"+strconv.Itoa(n), n+1 {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}
