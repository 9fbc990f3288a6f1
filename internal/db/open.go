package db

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	sqlite3 "modernc.org/sqlite/lib"

	"reconciler"
)

// Options say how a ledger is opened.
type Options struct {
	// Create makes the ledger if there is none.
	Create bool
	// Note is told before an older format is upgraded, since that can take a while.
	Note func(reconciler.Text)
	// AfterMigration derives states and findings from the facts that an upgrade from some format has carried over.
	AfterMigration func(tx *Tx, format int) error
}

// createFile makes a ledger appear whole. An empty file is then never ours, even after a kill.
func createFile(path string) error {
	s := &Store{path: path, queue: make(chan struct{}, 1)}
	done, err := s.takeTurn()
	if err != nil {
		return err
	}
	defer done()
	if _, err := os.Lstat(path); err == nil {
		return nil // Another process got here first.
	}
	partial := path + ".new"
	for _, stale := range []string{partial, partial + "-journal", path + "-wal", path + "-shm"} {
		_ = os.Remove(stale) // SQLite would take the side files of a ledger that is gone for this one's.
	}
	// SQLite would make the file readable by all. Its side files copy the mode that we give it.
	file, err := os.OpenFile(partial, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	handOver(partial, filepath.Dir(path))
	handOver(path+turnLock, filepath.Dir(path))
	if err := errors.Join(file.Close(), s.connect(partial, "rw")); err != nil {
		return err
	}
	_, err = s.writer.Exec("BEGIN;" + createTables + "; COMMIT")
	if err := errors.Join(err, s.disconnect()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

var createTables = fmt.Sprintf("%s\nPRAGMA application_id = %d; PRAGMA user_version = %d", reconciler.Schema,
	applicationID, Format)

// Open opens a ledger, and upgrades it if it has an older format.
func Open(ctx context.Context, path string, options Options) (*Store, error) {
	PlaceAt(path).finishKilledSwap()
	if _, err := os.Lstat(path); options.Create && errors.Is(err, fs.ErrNotExist) {
		if err := createFile(path); err != nil {
			return nil, reconciler.NewError("ledger.cannot_create", "error", err)
		}
	}
	// Locks must be the same whichever link a command came by.
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, missing(path)
	}
	if err != nil {
		return nil, reconciler.NewError("ledger.cannot_open", "error", err)
	}
	info, err := os.Stat(resolved)
	if err == nil && info.Size() == 0 {
		return nil, &WrongFileError{message: reconciler.Message("ledger.empty", "path", path)}
	}
	s := &Store{path: resolved, file: info, queue: make(chan struct{}, 1)}
	fixSideFiles(resolved)
	format, err := s.identify("rw")
	// WAL needs side files even to read. Where this user can make none, a copy is read.
	if code := sqliteCode(err); code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN {
		if _, walErr := os.Stat(resolved + "-wal"); errors.Is(walErr, fs.ErrNotExist) {
			format, err = Format, s.readThroughCopy(ctx, s.copyWhileStill, options)
		}
	}
	switch {
	case err != nil:
		return nil, errors.Join(s.explain(err), os.RemoveAll(s.scratch))
	case format == 0 && options.Create:
		err = s.create()
	case format == 0:
		err = missing(path)
	case format < Format:
		err = s.upgradeOrCopy(ctx, format, options)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func (s *Store) upgradeOrCopy(ctx context.Context, format int, options Options) error {
	// Root could write it anyway, but a backup that is marked read-only is meant to stay as it is.
	if info, err := os.Stat(s.path); err == nil && info.Mode()&writable != 0 {
		options.Note(reconciler.Message("ledger.upgrading", "path", s.path, "format", format, "ours", Format))
		if err := s.migrate(ctx, options.AfterMigration); !cannotWrite(err) {
			return err
		}
	}
	options.Note(reconciler.Message("ledger.reading_a_copy", "path", s.path, "format", format))
	return s.readThroughCopy(ctx, s.Backup, options)
}

// identify makes sure, changing nothing, that the file is a ledger, or is blank and so of format 0.
func (s *Store) identify(mode string) (format int, err error) {
	if err := s.connect(s.path, mode); err != nil {
		return 0, err
	}
	var id, tables int
	err = s.readers.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &format, &tables)
	switch {
	case sqliteCode(err) == sqlite3.SQLITE_NOTADB, err == nil && isStub(s.path):
		err = notALedger(s.path)
	case err != nil, id == 0 && format == 0 && tables == 0:
	case id != applicationID || format < 1:
		err = notALedger(s.path)
	case format > Format:
		err = newerFormat(s.path, format)
	}
	if err != nil {
		_ = s.disconnect() // The first error is the one that matters.
	}
	return format, err
}

// create makes the tables in a database that has none, and so holds nothing to lose.
func (s *Store) create() error {
	if err := os.Chmod(s.path, 0o600); err != nil {
		return reconciler.NewError("ledger.not_private", "error", err)
	}
	return s.Write(context.Background(), func(tx *Tx) error {
		if format, err := tx.number(`PRAGMA user_version`); err != nil || format != 0 {
			return err // Another process got here first.
		}
		return tx.script(createTables)
	})
}

const writable = 0o200

// fixSideFiles makes the -wal and -shm files writable again. SQLite gives them the ledger's mode, and leaves them
// behind if that is read-only. They would then keep the ledger read-only after its own mode is corrected.
func fixSideFiles(path string) {
	ledger, err := os.Stat(path)
	if err != nil || ledger.Mode()&writable == 0 {
		return
	}
	for _, side := range []string{path + "-wal", path + "-shm"} {
		if info, err := os.Stat(side); err == nil && info.Mode()&writable == 0 {
			_ = os.Chmod(side, ledger.Mode().Perm()) // If we may not, the first write says what is wrong.
		}
	}
}

// isStub catches a file of one byte, which SQLite takes for an empty database.
func isStub(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == 1
}
