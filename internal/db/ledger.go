// Package db is the ledger. It stores and finds, and decides nothing: a transaction stores facts
// together with what the package match makes of them. docs/architecture.md says what always holds of it.
package db

import (
	"database/sql"
	"errors"
	"os"
	"time"
)

const (
	// applicationID marks a SQLite file as a ledger. It spells "eSIM".
	applicationID = 0x6553494d
	// patience is how long a command waits for another to finish writing.
	patience = 10 * time.Second
)

// Ledger is an open ledger file. Use it from one goroutine at a time.
type Ledger struct {
	path    string
	sql     *sql.DB
	scratch string // A temporary folder, if the ledger is read through a copy.
}

// Close closes the ledger.
func (l *Ledger) Close() error {
	err := l.explain(l.sql.Close())
	if l.scratch != "" {
		err = errors.Join(err, os.RemoveAll(l.scratch))
	}
	return err
}
