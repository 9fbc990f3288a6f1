package db

import (
	"errors"
	"io/fs"
	"syscall"

	"reconciler"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// WrongFileError means that a path holds no ledger that this program may use. The file is untouched.
type WrongFileError struct {
	Missing bool
	message reconciler.Text
}

func (e *WrongFileError) Error() string { return e.message.EN }

// Text words the error.
func (e *WrongFileError) Text() reconciler.Text { return e.message }

func missing(path string) error {
	return &WrongFileError{true, reconciler.Message("ledger.missing", "path", path)}
}

func notALedger(path string) error {
	return &WrongFileError{
		false,
		reconciler.Message("ledger.foreign", "path", path),
	}
}

func newerFormat(path string, format int) error {
	return &WrongFileError{
		false,
		reconciler.Message("ledger.newer", "path", path, "format", format, "ours", Format),
	}
}

var (
	errBusy = errors.New("busy")
	// ErrDamaged means that derived rows point to others that are missing.
	ErrDamaged = reconciler.NewError("ledger.derived_damaged")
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
func (s *Store) explain(err error) error {
	if explained := s.storageFailure(err); explained != nil {
		return StorageError{explained}
	}
	return err
}

func (s *Store) storageFailure(err error) error {
	_, ofLock := errors.AsType[lockError](err)
	switch code := sqliteCode(err); {
	case code == sqlite3.SQLITE_BUSY, errors.Is(err, errBusy):
		return lockedError{reconciler.NewError("ledger.locked", "path", s.path, "duration", patience)}
	case code == sqlite3.SQLITE_FULL, code == sqlite3.SQLITE_IOERR, ofLock && errors.Is(err, syscall.ENOSPC):
		return reconciler.NewError("ledger.disk_full", "path", s.path, "error", err)
	case ofLock && s.checkLockFiles() != nil:
		return s.checkLockFiles()
	case cannotWrite(err):
		return reconciler.NewError("ledger.read_only", "path", s.path, "error", err)
	case code == sqlite3.SQLITE_CORRUPT:
		return reconciler.NewError("ledger.damaged", "path", s.path, "error", err)
	case code != 0, ofLock, errors.Is(err, ErrDamaged):
		return reconciler.NewError("ledger.failed", "path", s.path, "error", err)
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

type lockedError struct{ error }

func (e lockedError) Unwrap() error { return e.error }

// IsLocked reports whether a write failed only because another process held the lock for too long.
func IsLocked(err error) bool {
	_, locked := errors.AsType[lockedError](err)
	return locked
}

// IsDamage reports whether a query has met pages or rows that are damaged.
func IsDamage(err error) bool {
	return sqliteCode(err) == sqlite3.SQLITE_CORRUPT || errors.Is(err, ErrDamaged)
}
