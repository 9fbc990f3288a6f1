package db

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// WrongFileError means that a path holds no ledger that this program may use. The file is untouched.
type WrongFileError struct {
	Missing bool
	message string
}

func (e *WrongFileError) Error() string { return e.message }

func missing(path string) error {
	return &WrongFileError{true, fmt.Sprintf("there is no ledger at %s. Point --db or --config at yours, "+
		"or start one with `reconciler import` or `reconciler run`", path)}
}

func notALedger(path string) error {
	return &WrongFileError{
		false,
		fmt.Sprintf("%s is not a ledger, and was left untouched. Choose another file with --db", path),
	}
}

func newerFormat(path string, format int) error {
	return &WrongFileError{
		false,
		fmt.Sprintf("the ledger %s has format %d, newer than this program's %d, and was left untouched. Upgrade reconciler",
			path, format, Format),
	}
}

var (
	errBusy    = errors.New("busy")
	errDamaged = errors.New("its derived data is damaged. Rebuild that with: reconciler replay")
)

// sqliteCode returns SQLite's primary result code, or 0.
func sqliteCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return 0
}

// StorageError means that the ledger itself failed: it is locked, full, read-only or damaged.
type StorageError struct{ error }

func (e StorageError) Unwrap() error { return e.error }

// explain says what a failure of the storage means, and what to do. Other errors pass through.
func (l *Ledger) explain(err error) error {
	if explained := l.storageFailure(err); explained != nil {
		return StorageError{explained}
	}
	return err
}

func (l *Ledger) storageFailure(err error) error {
	_, ofLock := errors.AsType[lockError](err)
	switch code := sqliteCode(err); {
	case code == sqlite3.SQLITE_BUSY, errors.Is(err, errBusy):
		return fmt.Errorf("the ledger %s is locked by another process, and stayed so for %v. Let that finish, then try again",
			l.path, patience)
	case code == sqlite3.SQLITE_FULL, code == sqlite3.SQLITE_IOERR, ofLock && errors.Is(err, syscall.ENOSPC):
		return fmt.Errorf(
			"the disk of the ledger %s is full or failing: %w. Free some space, then try again; what was stored before is safe",
			l.path, err)
	case ofLock && l.checkLockFiles() != nil:
		return l.checkLockFiles()
	case cannotWrite(err):
		return fmt.Errorf(
			"the ledger %s is read-only or out of reach: %w. Give this user write permission on the file and its folder",
			l.path, err)
	case code == sqlite3.SQLITE_CORRUPT:
		return fmt.Errorf("the ledger %s is damaged: %w. Restore a backup, then run: reconciler backfill", l.path, err)
	case code != 0, ofLock, errors.Is(err, errDamaged):
		return fmt.Errorf("the ledger %s: %w", l.path, err)
	}
	return nil
}

func cannotWrite(err error) bool {
	_, ofLock := errors.AsType[lockError](err)
	code := sqliteCode(err)
	return code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN || code == sqlite3.SQLITE_PERM ||
		ofLock && (errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS))
}

// IsMissing reports whether an error means that there is no ledger yet.
func IsMissing(err error) bool {
	wrong, ok := errors.AsType[*WrongFileError](err)
	return ok && wrong.Missing
}
