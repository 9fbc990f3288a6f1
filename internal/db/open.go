package db

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	sqlite3 "modernc.org/sqlite/lib"

	"reconciler"
)

// Open opens a ledger that exists. It never creates one.
// An older format is upgraded, and note is told first, since that can take a while.
func Open(ctx context.Context, path string, note func(reconciler.Text)) (*Ledger, error) {
	return open(ctx, path, note, func(*Ledger) error { return missing(path) })
}

// OpenOrCreate is [Open], and first creates the ledger if there is none.
func OpenOrCreate(ctx context.Context, path string, note func(reconciler.Text)) (*Ledger, error) {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		if err := createFile(path); err != nil {
			return nil, reconciler.NewError("ledger.cannot_create", "error", err)
		}
	}
	return open(ctx, path, note, (*Ledger).create)
}

// createFile makes a ledger appear whole. An empty file is then never ours, even after a kill.
func createFile(path string) error {
	l := &Ledger{path: path}
	done, err := l.takeTurn()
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
	if err := errors.Join(file.Close(), l.connect(partial, "rw")); err != nil {
		return err
	}
	_, err = l.sql.Exec("BEGIN;" + createTables + "; COMMIT")
	if err := errors.Join(err, l.sql.Close()); err != nil {
		return err
	}
	return os.Rename(partial, path)
}

var createTables = fmt.Sprintf("%s\nPRAGMA application_id = %d; PRAGMA user_version = %d", reconciler.Schema,
	applicationID, Format)

func open(ctx context.Context, path string, note func(reconciler.Text), ifBlank func(*Ledger) error) (*Ledger, error) {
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
	l := &Ledger{path: resolved, file: info}
	mendSideFiles(resolved)
	format, err := l.identify("rw")
	// WAL needs side files even to read. Where this user can make none, a copy is read.
	if code := sqliteCode(err); code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN {
		if _, walErr := os.Stat(resolved + "-wal"); errors.Is(walErr, fs.ErrNotExist) {
			format, err = Format, l.readThroughCopy(ctx, l.copyWhileStill)
		}
	}
	switch {
	case err != nil:
		return nil, errors.Join(l.explain(err), os.RemoveAll(l.scratch))
	case format == 0:
		err = ifBlank(l)
	case format < Format:
		err = l.upgradeOrCopy(ctx, format, note)
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *Ledger) upgradeOrCopy(ctx context.Context, format int, note func(reconciler.Text)) error {
	// Root could write it anyway, but a backup that is marked read-only is meant to stay as it is.
	if info, err := os.Stat(l.path); err == nil && info.Mode()&writable != 0 {
		note(reconciler.Message("ledger.upgrading", "path", l.path, "format", format, "ours", Format))
		if err := l.migrate(ctx); !cannotWrite(err) {
			return err
		}
	}
	note(reconciler.Message("ledger.reading_a_copy", "path", l.path, "format", format))
	return l.readThroughCopy(ctx, l.Backup)
}

func (l *Ledger) connect(path, mode string) (err error) {
	if l.sql, err = sql.Open("sqlite", dataSource(path, mode)); err == nil {
		l.sql.SetMaxOpenConns(1)
	}
	return err
}

// identify makes sure, changing nothing, that the file is a ledger, or is blank and so of format 0.
func (l *Ledger) identify(mode string) (format int, err error) {
	if err := l.connect(l.path, mode); err != nil {
		return 0, err
	}
	var id, tables int
	err = l.sql.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &format, &tables)
	switch {
	case sqliteCode(err) == sqlite3.SQLITE_NOTADB, err == nil && isStub(l.path):
		err = notALedger(l.path)
	case err != nil, id == 0 && format == 0 && tables == 0:
	case id != applicationID || format < 1:
		err = notALedger(l.path)
	case format > Format:
		err = newerFormat(l.path, format)
	}
	if err != nil {
		_ = l.sql.Close() // The first error is the one that matters.
	}
	return format, err
}

// create is for a database without tables, which holds nothing to lose.
func (l *Ledger) create() error {
	if err := os.Chmod(l.path, 0o600); err != nil {
		return reconciler.NewError("ledger.not_private", "error", err)
	}
	return l.transact(context.Background(), func(tx *Tx) error {
		if format, err := tx.number(`PRAGMA user_version`); err != nil || format != 0 {
			return err // Another process got here first.
		}
		return tx.script(createTables)
	})
}

const writable = 0o200

// mendSideFiles undoes a trap. SQLite gives its side files the ledger's mode, and leaves them
// behind if that is read-only; they would keep it so after the ledger's own mode is put right.
func mendSideFiles(path string) {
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

// Sizes of SQLite's page cache, in KiB. A reader sees most pages once, and each page of the console has a connection of
// its own, so a large cache would cost it only the time to claim the memory. A writer needs room for a batch's changes.
const (
	readingCache = "-500"
	writingCache = "-24000"
)

// dataSource holds the pragmas, since one set later would be lost with its connection.
func dataSource(path, mode string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	address.RawQuery = "mode=" + mode + "&_txlock=immediate&" + url.Values{"_pragma": {
		fmt.Sprintf("busy_timeout(%d)", patience.Milliseconds()),
		"synchronous(FULL)", // NORMAL can lose a commit at power loss, and with it the record of an order.
		"foreign_keys(ON)",
		"page_size(8192)",
		"wal_autocheckpoint(6000)", // Pages that several batches change are then copied once.
		"cache_size(" + readingCache + ")",
		"journal_size_limit(67108864)", // Gives the disk back after a replay.
	}}.Encode()
	return address.String()
}
