package db

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"reconciler"
)

// readThroughCopy switches to a private, upgraded copy. It is read-only: what was written to it would be lost.
func (s *Store) readThroughCopy(ctx context.Context, copyTo func(path string) error, options Options) (err error) {
	if s.scratch, err = os.MkdirTemp("", "reconciler-"); err != nil {
		return reconciler.NewError("ledger.copy_failed", "error", err)
	}
	path := filepath.Join(s.scratch, "copy.db")
	if err := copyTo(path); err != nil {
		return err
	}
	upgraded, err := Open(ctx, path, Options{Note: func(reconciler.Text) {}, AfterMigration: options.AfterMigration})
	if wrong, ok := errors.AsType[*WrongFileError](err); ok {
		wrong.message.EN = strings.ReplaceAll(wrong.message.EN, path, s.path)
		wrong.message.JA = strings.ReplaceAll(wrong.message.JA, path, s.path)
	}
	if err != nil {
		return err
	}
	if err := errors.Join(upgraded.Close(), s.disconnect()); err != nil {
		return err
	}
	return s.connect(path, "ro")
}

// copyWhileStill copies the bytes of a ledger that we cannot lock, and makes sure that no writer came meanwhile.
// SQLite's immutable=1 would spare the copy, but gives wrong answers if one does.
func (s *Store) copyWhileStill(path string) error {
	source, err := os.Open(s.path)
	if err != nil {
		return StorageError{reconciler.NewError("ledger.out_of_reach", "error", err)}
	}
	defer func() { _ = source.Close() }() // It was only read.
	before, err := source.Stat()
	if err != nil {
		return err
	}
	target, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		_, err = io.Copy(target, source)
		err = errors.Join(err, target.Close())
	}
	if err != nil {
		return reconciler.NewError("ledger.copy_failed", "error", err)
	}
	_, walErr := os.Stat(s.path + "-wal")
	after, err := source.Stat()
	if err == nil && (walErr == nil || !after.ModTime().Equal(before.ModTime()) || after.Size() != before.Size()) {
		return StorageError{reconciler.NewError("ledger.being_written", "path", s.path)}
	}
	return err
}
