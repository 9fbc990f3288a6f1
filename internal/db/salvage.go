package db

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"time"

	"reconciler"
)

// These queries read a ledger that `restore` has set aside. It may be damaged, so each asks as few tables as it can.

// ReadReplaced runs work on such a ledger, and changes nothing in it.
func ReadReplaced(ctx context.Context, path string, work func(*View) error) error {
	// With writable_schema, SQLite also opens a file that is cut short.
	readers, err := sql.Open("sqlite", dataSource(path, "rw", "writable_schema(ON)", "query_only(ON)"))
	if err != nil {
		return err
	}
	defer func() { _ = readers.Close() }() // It was only read.
	tx, err := readers.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err != nil {
		return UnreadableError{err}
	}
	defer rollback(tx)
	v := (&Store{path: path}).newView(ctx, tx)
	var id, format int
	err = v.one(`SELECT application_id, user_version FROM pragma_application_id, pragma_user_version`, nil, &id, &format)
	if err != nil || id != applicationID || format != Format {
		return UnreadableError{cmp.Or(err, errors.New("no ledger of this format"))}
	}
	_ = v.LoadKeys() // Only a check for erased values needs them.
	return work(v)
}

// UnreadableError means that nothing can be read of a replaced ledger.
type UnreadableError struct{ error }

// Table is one that [Salvage] reads by its ids.
type Table string

// The tables.
const (
	Requests Table = "requests"
	Files    Table = "files"
	Actions  Table = "actions"
)

// Salvage reads the rows of a table from after an id on, a batch at a time. Where a batch cannot be read, it tries the
// halves. It returns the first id that it could not read, or 0.
func Salvage[T any](
	v *View, table Table, after int64, read func(after, through int64) ([]T, error), visit func([]T) error,
) (firstLost int64, err error) {
	const batch = BatchRows / 5
	var found []T
	var try func(after, through int64)
	try = func(after, through int64) {
		some, err := read(after, through)
		switch middle := (after + through) / 2; {
		case err == nil:
			found = append(found, some...)
		case middle == after || v.ctx.Err() != nil:
			firstLost = cmp.Or(firstLost, through)
		default:
			try(after, middle)
			try(middle, through)
		}
	}
	last, endIsDamaged := v.number(`SELECT max(id) FROM ` + string(table))
	for more := true; more && err == nil; after += batch {
		found = nil
		try(after, after+batch)
		more, err = after+batch < last || endIsDamaged != nil && len(found) > 0, cmp.Or(v.ctx.Err(), visit(found))
	}
	return firstLost, err
}

// SentRequest is an order with the import that brought it, if one did.
type SentRequest struct {
	reconciler.Request
	From *Import
	// AnswerLost means that its answer cannot be read, so it counts as unknown.
	AnswerLost bool
}

// SentRequests returns those with some ids, without their rulings.
func (v *View) SentRequests(after, through int64) (found []SentRequest, err error) {
	const withAnswers = `SELECT r.*, verdict, code, reason, reason_ja, NULL AS ruling_id,
		iif(verdict IS NULL, (SELECT batch FROM queue WHERE request_id = r.id), NULL) AS batch
		FROM requests r LEFT JOIN answers ON request_id = r.id`
	const without = `SELECT *, NULL AS verdict, NULL AS code, NULL AS reason, NULL AS reason_ja, NULL AS ruling_id,
		NULL AS batch FROM requests`
	var row requestRow
	var importID int64
	read := func(from string) error {
		found = nil
		return v.each(`SELECT import_id, `+requestColumns+` FROM (`+from+`) r WHERE id > ? AND id <= ? ORDER BY id`,
			args{after, through}, func() error {
				r, err := v.requestFrom(&row)
				sent := SentRequest{Request: r}
				if importID != 0 {
					sent.From = &Import{ID: importID}
				}
				found = append(found, sent)
				return err
			}, append(args{(*integer)(&importID)}, row.fields()...)...)
	}
	if err = read(withAnswers); err != nil && through == after+1 {
		if err = read(without); len(found) > 0 {
			found[0].AnswerLost = true
		}
	}
	return found, err
}

// UnansweredRequests lists the ids of those that have no answer.
func (v *View) UnansweredRequests() ([]int64, error) {
	return column[int64](v, `SELECT id FROM requests WHERE id NOT IN (SELECT request_id FROM answers)`)
}

// StoredFile is a file with how it is stored.
type StoredFile struct {
	*reconciler.File
	BaseID  int64
	AliveAt time.Time
	Outline []byte
	// Unread means that only its name, its times and its checksum could be read.
	Unread bool
}

// StoredFiles returns those with some ids.
func (v *View) StoredFiles(after, through int64) (found []StoredFile, err error) {
	var f reconciler.File
	var stored StoredFile
	err = v.each(`SELECT id, name, sha256, size, modified_at, received_at, arrived_at, erased, base_id, alive_at, outline
		FROM files WHERE id > ? AND id <= ? ORDER BY id`, args{after, through}, func() error {
		read, err := v.File(f.ID)
		if stored.File, stored.Unread = read, err != nil || read.Status == ""; stored.Unread {
			stored.File = new(f)
		}
		found = append(found, stored)
		return nil
	}, &f.ID, &f.Name, &f.SHA256, &f.Size, (*millis)(&f.ModifiedAt), (*millis)(&f.ReceivedAt), (*millis)(&f.ArrivedAt),
		&f.Erased, (*integer)(&stored.BaseID), (*millis)(&stored.AliveAt), &stored.Outline)
	return found, err
}

// RowsDigest changes when a row of a file is erased, or loses a number from its message.
// It has the role that each erased row was left with, since nothing can decide that again.
func (v *View) RowsDigest(fileID int64) (digest string, err error) {
	err = v.one(`SELECT count(*) || ' ' || total(names_a_number) || ' ' ||
		coalesce(group_concat(line || role ORDER BY line) FILTER (WHERE key_id <= 0), '') || ' ' ||
		(SELECT count(*) FROM problems WHERE file_id = ?1) FROM notifications WHERE file_id = ?1`, args{fileID}, &digest)
	return digest, err
}

// EventMark is an order's latest event.
type EventMark struct {
	StateHash
	ID int64
	At time.Time
}

// EventMarks returns, oldest first, a batch of those after an id.
func (v *View) EventMarks(after int64) (found []EventMark, err error) {
	var e EventMark
	err = v.each(`SELECT request_id, state_hash, id, at FROM events WHERE id > ? ORDER BY id LIMIT ?`,
		args{after, BatchRows}, func() error { found = append(found, e); return nil },
		&e.RequestID, &e.Hash, &e.ID, (*millis)(&e.At))
	return found, err
}

// EventMarkOf returns that of one order. Its ID is 0 if the order has no event.
func (v *View) EventMarkOf(requestID int64) (e EventMark, err error) {
	e.RequestID = requestID
	_, err = v.maybe(`SELECT state_hash, id, at FROM events WHERE request_id = ?`, args{requestID},
		&e.Hash, &e.ID, (*millis)(&e.At))
	return e, err
}
