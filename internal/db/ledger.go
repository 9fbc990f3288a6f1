// Package db is the ledger: all SQL, and the transaction that stores facts
// together with what follows from them. docs/architecture.md says what always holds of it.
package db

import (
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	sqlite3 "modernc.org/sqlite/lib"

	"reconciler"
)

const (
	// Format is the version of schema.sql and codec.go that this program writes.
	Format = 1
	// applicationID marks a SQLite file as a ledger. It spells "eSIM".
	applicationID = 0x6553494d
	// patience is how long a command waits for another to finish writing.
	patience = 10 * time.Second
)

// Ledger is an open ledger file. Use it from one goroutine at a time.
type Ledger struct {
	path     string
	sql      *sql.DB
	keyCache keyCache
}

// Open opens a ledger that exists. It never creates one.
func Open(path string) (*Ledger, error) {
	l, blank, err := connect(path)
	if err == nil && blank {
		return nil, errors.Join(missing(path), l.Close())
	}
	return l, err
}

// OpenOrCreate opens a ledger, and first creates it if there is none.
func OpenOrCreate(path string) (*Ledger, error) {
	// SQLite would make the file readable by all. Its side files copy the mode that we give it.
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot create the ledger: %w. Create its folder, or choose another with --db", err)
	}
	l, blank, err := connect(path)
	if err != nil || !blank {
		return l, err
	}
	if err := l.createTables(); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// Close closes the ledger.
func (l *Ledger) Close() error { return l.explain(l.sql.Close()) }

// connect opens the file and makes sure, changing nothing, that it is a ledger or is blank.
func connect(path string) (l *Ledger, blank bool, err error) {
	// Locks must be the same whichever link a command came by.
	resolved, err := filepath.EvalSymlinks(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, missing(path)
	}
	if err != nil {
		return nil, false, fmt.Errorf("cannot open the ledger: %w. Check the permissions of its folder", err)
	}
	l = &Ledger{path: resolved}
	mendSideFiles(resolved)
	blank, err = l.identify("rw")
	// WAL needs side files even to read. Where none can be made, no writer is at work either.
	if code := sqliteCode(err); code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN {
		if _, walErr := os.Stat(resolved + "-wal"); errors.Is(walErr, fs.ErrNotExist) {
			blank, err = l.identify("ro&immutable=1")
		}
	}
	if err != nil {
		return nil, false, l.explain(err)
	}
	return l, blank, nil
}

// mendSideFiles undoes a trap. SQLite gives its side files the ledger's mode, and leaves them
// behind if that is read-only; they would keep it so after the ledger's own mode is put right.
func mendSideFiles(path string) {
	const writable = 0o200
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

func (l *Ledger) identify(mode string) (blank bool, err error) {
	if l.sql, err = sql.Open("sqlite", dataSource(l.path, mode)); err != nil {
		return false, err
	}
	l.sql.SetMaxOpenConns(1)
	var id, format, tables int
	err = l.sql.QueryRow(`SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_application_id, pragma_user_version`).Scan(&id, &format, &tables)
	switch {
	case sqliteCode(err) == sqlite3.SQLITE_NOTADB, err == nil && isStub(l.path):
		err = notALedger(l.path)
	case err != nil:
	case id == 0 && format == 0 && tables == 0:
		return true, nil
	case id != applicationID || format < 1:
		err = notALedger(l.path)
	case format > Format:
		err = newerFormat(l.path, format)
	}
	if err != nil {
		_ = l.sql.Close() // The first error is the one that matters.
	}
	return false, err
}

// isStub catches a file of one byte, which SQLite takes for an empty database.
func isStub(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Size() == 1
}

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
		"wal_autocheckpoint(6000)",     // Pages that several batches change are then copied once.
		"cache_size(-24000)",           // KiB: room for a batch's changes.
		"journal_size_limit(67108864)", // Gives the disk back after a replay.
	}}.Encode()
	return address.String()
}

func (l *Ledger) createTables() error {
	if err := os.Chmod(l.path, 0o600); err != nil {
		return fmt.Errorf("cannot make the ledger private: %w. Run as the file's owner", err)
	}
	return l.transact(func(s *session) error {
		var format int
		if err := s.one(`PRAGMA user_version`, nil, &format); err != nil || format != 0 {
			return err // Another process got here first.
		}
		_, err := s.tx.Exec(fmt.Sprintf("%s\nPRAGMA application_id = %d; PRAGMA user_version = %d", reconciler.Schema, applicationID, Format))
		return err
	})
}
