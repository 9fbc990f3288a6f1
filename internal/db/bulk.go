package db

import (
	"regexp"
	"strings"
)

const bulkRows = 64

var oneRow = regexp.MustCompile(`\(\?(, \?)*\)`)

// bulk inserts many rows to a statement, since each statement costs more than a row does.
// After a failure it does nothing more, and flush reports it.
type bulk struct {
	tx              *Tx
	start, row, end string
	rows            int
	values          args
	err             error
}

// bulk takes the statement that inserts one row.
func (tx *Tx) bulk(insert string) *bulk {
	at := oneRow.FindStringIndex(insert)
	return &bulk{tx: tx, start: insert[:at[0]], row: insert[at[0]:at[1]], end: insert[at[1]:]}
}

func (b *bulk) add(row ...any) {
	b.rows, b.values = b.rows+1, append(b.values, row...)
	if b.rows == bulkRows {
		_ = b.flush() // The caller's own flush reports it.
	}
}

func (b *bulk) flush() error {
	if b.err == nil && b.rows > 0 {
		b.err = b.tx.exec(b.start+strings.Repeat(b.row+", ", b.rows-1)+b.row+b.end, b.values...)
	}
	b.rows, b.values = 0, b.values[:0]
	return b.err
}
