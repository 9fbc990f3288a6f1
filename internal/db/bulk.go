package db

import "strings"

const bulkRows = 64

// bulk inserts many rows to a statement, since each statement costs more than a row does.
// After a failure it does nothing more, and flush reports it.
type bulk struct {
	session *session
	into    string // The table, and its columns if not all.
	upsert  string // What follows the values.
	width   int
	values  args
	err     error
}

func (s *session) bulk(into, upsert string) *bulk {
	return &bulk{session: s, into: into, upsert: upsert}
}

func (b *bulk) add(row ...any) {
	b.width, b.values = len(row), append(b.values, row...)
	if len(b.values) == bulkRows*b.width {
		_ = b.flush() // The caller's own flush reports it.
	}
}

func (b *bulk) flush() error {
	if b.err == nil && len(b.values) > 0 {
		row := ",(?" + strings.Repeat(",?", b.width-1) + ")"
		rows := strings.Repeat(row, len(b.values)/b.width)[1:]
		b.err = b.session.exec("INSERT INTO "+b.into+" VALUES "+rows+" "+b.upsert, b.values...)
	}
	b.values = b.values[:0]
	return b.err
}
