// Package db stores the ledger in SQLite: its tables, its migrations and plain queries. It decides nothing.
// Any package may read through a [View]. Only the package ledger writes, through a [Tx].
package db

import (
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
)

const (
	// applicationID marks a SQLite file as a ledger. It spells "eSIM".
	applicationID = 0x6553494d
	// patience is how long a command waits for another to finish writing.
	patience = 10 * time.Second
)

// Store is an open ledger file. Readers have connections of their own, so they never wait for the writer.
type Store struct {
	forReading, forWriting *statementCache
	path                   string
	file                   os.FileInfo // Shows whether another file has been put in its place.
	readers                *sql.DB
	writer                 *sql.DB       // It has one connection.
	queue                  chan struct{} // This process's writers line up here, in order of arrival.
	scratch                string        // A temporary folder, if the ledger is read through a copy.
	wrote                  atomic.Bool
}

// Sizes of SQLite's page cache, in KiB. A reader sees most pages only once, so a large cache would not help it.
// The writer needs room for the pages that one transaction changes.
const (
	readingCache = "-500"
	writingCache = "-32000"
)

// connect opens no file yet. Each connection is made when it is first needed.
func (s *Store) connect(path, mode string) (err error) {
	s.forReading, s.forWriting = &statementCache{}, &statementCache{}
	if s.readers, err = sql.Open("sqlite", dataSource(path, mode, "cache_size("+readingCache+")")); err != nil {
		return err
	}
	// A statement of many rows keeps a small undo journal, which is quicker in memory.
	s.writer, err = sql.Open("sqlite", dataSource(path, mode, "cache_size("+writingCache+")", "temp_store(MEMORY)"))
	if err == nil {
		s.writer.SetMaxOpenConns(1)
	}
	return err
}

func (s *Store) disconnect() error { return errors.Join(s.readers.Close(), s.writer.Close()) }

// dataSource holds the pragmas, since one that is set later would be lost with its connection.
func dataSource(path, mode string, morePragmas ...string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/")}
	address.RawQuery = "mode=" + mode + "&_txlock=immediate&" + url.Values{"_pragma": append([]string{
		fmt.Sprintf("busy_timeout(%d)", patience.Milliseconds()),
		"synchronous(FULL)", // NORMAL can lose a commit at power loss, and with it the record of an order.
		"foreign_keys(ON)",
		"secure_delete(ON)", // A row that a replay deletes today may be an erased customer's tomorrow.
		"page_size(8192)",
		"wal_autocheckpoint(6000)",     // A page that several transactions change is then copied only once.
		"journal_size_limit(67108864)", // Gives the disk back after a large transaction.
	}, morePragmas...)}.Encode()
	return address.String()
}

// Close leaves all that was written in the main file, so that a plain copy of that file is whole.
func (s *Store) Close() error {
	if s.wrote.Load() && !s.IsReplaced() {
		s.removeDeadBatchFiles()
		// SQLite does this by itself only on the last connection. If a reader is in the way, its own close does it.
		_, _ = s.writer.Exec(`PRAGMA wal_checkpoint(PASSIVE)`)
	}
	err := s.explain(s.disconnect())
	if s.scratch != "" {
		err = errors.Join(err, os.RemoveAll(s.scratch))
	}
	return err
}

// IsCopy reports whether the ledger is read through a temporary copy.
func (s *Store) IsCopy() bool { return s.scratch != "" }

// IsReplaced reports whether the ledger is gone, or another file has taken its place or is about to.
func (s *Store) IsReplaced() bool {
	_, notSwapping := os.Lstat(s.path + readyToSwap)
	now, err := os.Stat(s.path)
	return notSwapping == nil || err != nil || !os.SameFile(now, s.file)
}

// Path is that of the ledger's own file, whichever link it was opened by.
func (s *Store) Path() string { return s.path }
