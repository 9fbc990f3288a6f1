package db

import (
	"cmp"
	"time"

	"reconciler"
)

// These statements copy rows from a replaced ledger. What they do not have to understand, they copy as it is.

// NewIDs gives the ids that a replaced ledger's orders and files have in this one. It gives 0 for one that it lacks.
type NewIDs struct{ Request, File func(int64) int64 }

// copyRows runs a query on one ledger, and a statement on this one for each row.
func (tx *Tx) copyRows(from *View, query string, params args, columns int, statement string) error {
	row := newRawRow(columns)
	return from.each(query, params, func() error { return tx.exec(statement, row...) }, row.fields()...)
}

type rawRow args

func newRawRow(columns int) rawRow { return make(rawRow, columns) }

func (r rawRow) fields() (fields args) {
	for i := range r {
		fields = append(fields, &r[i])
	}
	return fields
}

// ReplaceAnswer gives an order the answer and the time of sending that another ledger has for it.
func (tx *Tx) ReplaceAnswer(r reconciler.Request) error {
	if err := cmp.Or(tx.MarkStarted(r.ID, r.SubmittedAt), tx.DeleteQueued(r.ID)); err != nil {
		return err
	}
	return tx.InsertAnswers([]reconciler.Request{r})
}

// InsertEarlierAttempt stores one order in the place of the last attempt under its ref, which moves up by one.
func (tx *Tx) InsertEarlierAttempt(one []reconciler.Request, importID int64) error {
	err := tx.exec(`UPDATE requests SET attempt = attempt + 1 WHERE ref <> '' AND ref = ? AND attempt = ?`,
		one[0].Ref, one[0].Attempt)
	if err != nil {
		return err
	}
	return tx.InsertRequests(one, importID)
}

// CopyErasedStanding gives an order the standing that it was left with when another ledger erased it.
func (tx *Tx) CopyErasedStanding(from *View, theirID int64, ids NewIDs) error {
	id := ids.Request(theirID)
	var key, retriedBy int64
	rest := newRawRow(5)
	found, err := from.maybe(`SELECT key_id, retried_by, state, ambiguous, activated_account, activated_iccid, activated_at
		FROM standings WHERE request_id = ?`, args{theirID}, append(args{&key, (*integer)(&retriedBy)}, rest.fields()...)...)
	if !found {
		return cmp.Or(err, tx.exec(`DELETE FROM standings WHERE request_id = ?`, id))
	}
	return tx.exec(`INSERT OR REPLACE INTO standings (request_id, key_id, retried_by, next, notification_id,
			state, ambiguous, activated_account, activated_iccid, activated_at)
		VALUES (?1, ?2, ?3, 'nothing',
			(SELECT id FROM notifications WHERE key_id = ?2 AND request_id = ?1 AND role = 'paired'),
			?4, ?5, ?6, ?7, ?8)`, append(args{id, -cmp.Or(ids.Request(-key), id), orNull(ids.Request(retriedBy))}, rest...)...)
}

// CopyErasedRows copies what is left of the erased rows of one file.
func (tx *Tx) CopyErasedRows(from *View, theirFileID int64, ids NewIDs) error {
	var row notificationRow
	return from.each(`SELECT `+notificationColumns+` FROM notifications n WHERE file_id = ? AND +key_id <= 0`,
		args{theirFileID}, func() (err error) {
			n := reconciler.Row{Notification: &row.Notification, Role: row.result.role}
			n.File, n.FirstSeen = &reconciler.File{ID: ids.File(theirFileID)}, fromMillis(row.result.at)
			n.Request = &reconciler.Request{ID: ids.Request(row.result.requestID)}
			if n.ID, err = tx.LastRowID(); err != nil {
				return err
			}
			n.ID++
			err = tx.SaveRows([]*reconciler.Row{&n}, map[int64]StoredRow{n.ID: {KeyID: -ids.Request(-row.keyID)}})
			if err != nil || n.Role != reconciler.RolePaired {
				return err
			}
			return tx.exec(`UPDATE standings SET notification_id = ? WHERE request_id = ? AND key_id < 0`, n.ID, n.Request.ID)
		}, row.fields()...)
}

// CopyTraces copies those of a ledger with the same salt that this one lacks.
func (tx *Tx) CopyTraces(from *View, lastFile func(theirs int64) int64) error {
	const columns = `key_hash, account_hash, iccid_hash, outcome, completed_at, at, add_kind, plan_code, code`
	const equal = `(` + columns + `) IS (?, ?, ?, ?, ?, ?, ?, ?, ?)`
	// Traces are only ever added, so both ledgers start with the same ones.
	shared, err := tx.number(`SELECT max(rowid) FROM traces`)
	row := newRawRow(9)
	for ; shared > 0 && err == nil; shared-- {
		var same bool
		if err = tx.one(`SELECT `+columns+` FROM traces WHERE rowid = ?`, args{shared}, row.fields()...); err == nil {
			same, err = from.maybe(`SELECT 1 FROM traces WHERE rowid = ? AND `+equal, append(args{shared}, row...), new(int))
		}
		if same {
			break
		}
	}
	if err != nil {
		return err
	}
	var theirFile, theirs int64
	return from.each(`SELECT last_file_id, `+columns+` FROM traces WHERE rowid > ?`, args{shared}, func() (err error) {
		if theirs, err = from.number(`SELECT count(*) FROM traces WHERE `+equal, row...); err != nil {
			return err
		}
		if own, err := tx.number(`SELECT count(*) FROM traces WHERE `+equal, row...); err != nil || own >= theirs {
			return err
		}
		return tx.exec(`INSERT INTO traces (last_file_id, `+columns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			append(args{lastFile(theirFile)}, row...)...)
	}, append(args{&theirFile}, row.fields()...)...)
}

// SaveArrival gives a file the times at which another ledger first had it.
func (tx *Tx) SaveArrival(f *reconciler.File, aliveAt time.Time) error {
	return tx.exec(`UPDATE files SET modified_at = ?, received_at = ?, arrived_at = ?, alive_at = ?, seen_again = ?
		WHERE id = ?`, f.ModifiedAt.UnixMilli(), f.ReceivedAt.UnixMilli(), f.ArrivedAt.UnixMilli(), aliveAt.UnixMilli(),
		f.SeenAgain, f.ID)
}

// SaveBase says which version an erased file shared its bytes with. Without bytes, nothing else can show that.
func (tx *Tx) SaveBase(id, baseID int64) error {
	return tx.exec(`UPDATE files SET base_id = nullif(?2, 0),
		base_size = coalesce((SELECT min(base.size, files.size) FROM files base WHERE base.id = ?2), 0)
		WHERE id = ?1 AND erased`, id, baseID)
}

// SaveEventMark makes an order's event the one that another ledger gave it.
func (tx *Tx) SaveEventMark(e EventMark) error {
	return tx.exec(`INSERT OR REPLACE INTO events (request_id, id, at, state_hash) VALUES (?, ?, ?, ?)`,
		e.RequestID, e.ID, e.At.UnixMilli(), e.Hash)
}

// CopyRuns copies the runs since this ledger's last one, and what they have announced. So no alert comes twice.
func (tx *Tx) CopyRuns(from *View) error {
	last, err := tx.number(`SELECT max(at) FROM runs`)
	if err == nil {
		err = tx.copyRows(from, `SELECT command, at, succeeded, failed_at FROM runs WHERE at > ? ORDER BY id`, args{last},
			4, `INSERT INTO runs (command, at, succeeded, failed_at) VALUES (?, ?, ?, ?)`)
	}
	if err != nil {
		return err
	}
	const columns = `finding_id, progress, cause, among, at, request_id, basis`
	return tx.copyRows(from, `SELECT `+columns+` FROM announcements`, nil,
		7, `INSERT OR REPLACE INTO announcements (`+columns+`) VALUES (?, ?, ?, ?, ?, ?, ?)`)
}
