// Package db is the ledger. It stores and finds, and decides nothing: a transaction stores facts
// together with what the package match makes of them. docs/architecture.md says what always holds of it.
package db

import (
	"database/sql"
	"errors"
	"os"
	"sync"
	"time"
)

const (
	// applicationID marks a SQLite file as a ledger. It spells "eSIM".
	applicationID = 0x6553494d
	// patience is how long a command waits for another to finish writing.
	patience = 10 * time.Second
)

// Ledger is an open ledger file. It has one connection, at which goroutines take turns.
type Ledger struct {
	// Now stamps events. Nil is the real clock.
	Now func() time.Time

	path    string
	file    os.FileInfo // Shows that a restore has put another file in its place.
	sql     *sql.DB
	scratch string // A temporary folder, if the ledger is read through a copy.
	writing sync.Mutex
	wrote   bool
}

// Close leaves all that was written in the main file, so that a plain copy of it is whole.
func (l *Ledger) Close() error {
	if l.wrote {
		// SQLite does this by itself only on the last connection. If a reader is in the way, its own close does it.
		_, _ = l.sql.Exec(`PRAGMA wal_checkpoint(PASSIVE)`)
	}
	err := l.explain(l.sql.Close())
	if l.scratch != "" {
		err = errors.Join(err, os.RemoveAll(l.scratch))
	}
	return err
}
