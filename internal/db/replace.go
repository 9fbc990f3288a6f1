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
// A kill at any point leaves one whole ledger or the other at the path.
func (p Place) Swap(now time.Time) (keptAs string, err error) {
	s := p.store
	done, err := s.takeTurn()
	if err != nil {
		return "", s.explain(err)
	}
	defer done()
	name := freeName(s.path + ".before-restore-" + now.Format("20060102-150405"))
	if _, err := os.Lstat(s.path); err == nil {
		if err := s.connect(s.path, "rw"); err != nil {
			return "", err
		}
		// Any other failure means that the ledger is damaged. Its WAL is then kept beside it.
		if err := errors.Join(s.emptyWAL(), s.disconnect()); errors.Is(err, errBusy) {
			return "", s.explain(err)
		}
		if keptAs = name; os.Link(s.path, keptAs) != nil { // Some file systems have no links.
			if err := os.Rename(s.path, keptAs); err != nil {
				return "", err
			}
		}
	}
	for _, err := range []error{os.Rename(s.path+"-wal", name+"-wal"), os.Remove(s.path + "-shm")} {
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return keptAs, os.Rename(p.Incoming(), s.path)
}

func freeName(wanted string) string {
	for name, n := wanted, 2; ; name, n = wanted+"-"+strconv.Itoa(n), n+1 {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}
