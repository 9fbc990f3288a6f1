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
	tx         *Tx
	start, end string
	rows       int
	values     args
	err        error
}

// bulk starts an insert of many rows. insert is the statement for one row.
func (tx *Tx) bulk(insert string) *bulk {
	at := oneRow.FindStringIndex(insert)
	return &bulk{tx: tx, start: insert[:at[0]], end: insert[at[1]:]}
}

func (b *bulk) add(row ...any) {
	b.rows, b.values = b.rows+1, append(b.values, row...)
	if b.rows == bulkRows {
		_ = b.flush() // The caller's own flush reports it.
	}
}

func (b *bulk) flush() error {
	if b.err == nil && b.rows > 0 {
		row, values := withoutEmptyColumns(b.values, len(b.values)/b.rows)
		b.err = b.tx.exec(b.start+strings.Repeat(row+", ", b.rows-1)+row+b.end, values...)
	}
	b.rows, b.values = 0, b.values[:0]
	return b.err
}

// withoutEmptyColumns spells a row such as (?, ”, NULL, ?), and returns the values that are left to bind.
// About half of all columns are empty in every row, and binding a value costs nearly as much as storing it.
func withoutEmptyColumns(values args, width int) (row string, bound args) {
	columns := make([]string, width)
	for i, value := range values {
		if spelled := spellEmpty(value); i < width {
			columns[i] = spelled
		} else if spelled != columns[i%width] {
			columns[i%width] = "?"
		}
	}
	bound = values[:0]
	for i, value := range values {
		if columns[i%width] == "?" {
			bound = append(bound, value)
		}
	}
	return "(" + strings.Join(columns, ", ") + ")", bound
}

func spellEmpty(value any) string {
	switch value {
	case nil:
		return "NULL"
	case "":
		return "''"
	case false:
		return "0"
	}
	return "?"
}
