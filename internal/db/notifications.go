package db

import (
	"cmp"
	"math"
	"slices"

	"reconciler"
)

// notificationColumns are those of rows n that [notificationRow.fields] scans, line for line.
const notificationColumns = `n.id, n.file_id, n.line,
	n.op, n.outcome, n.completed_at,
	n.eid, n.account, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code,
	n.iccid, n.product_number, n.code, n.message,
	n.key_id, n.at, n.role, n.request_id,
	n.like_erased`

type notificationRow struct {
	reconciler.Notification
	fileID, keyID int64
	result        rowResult
}

// rowResult is what matching made of a row.
type rowResult struct {
	at        int64
	role      reconciler.Role
	requestID int64
}

// StoredRow is what the ledger has of a row, beside what the row says. A new row has only its key.
type StoredRow struct {
	KeyID  int64
	result rowResult
}

func (r *notificationRow) fields() args {
	return slices.Concat(
		args{(*integer)(&r.ID), (*integer)(&r.fileID), (*count)(&r.Line)},
		args{(*text)(&r.Op), (*text)(&r.Outcome), (*millis)(&r.CompletedAt)},
		detailFields(&r.Details),
		args{(*paddedICCID)(&r.Notification), (*text)(&r.ProductNumber), (*text)(&r.Code), (*text)(&r.Message)},
		args{(*integer)(&r.keyID), (*integer)(&r.result.at), (*text)(&r.result.role), (*integer)(&r.result.requestID)},
		args{(*flag)(&r.LikeErased)},
	)
}

// paddedICCID scans a row's ICCID, which is stored as its file wrote it.
type paddedICCID reconciler.Notification

func (n *paddedICCID) Scan(value any) error {
	err := (*text)(&n.ICCID).Scan(value)
	n.ICCID, n.ICCIDPadding = reconciler.SplitICCID(n.ICCID)
	return err
}

// notificationFrom returns nil for the empty side of a LEFT JOIN.
func (v *View) notificationFrom(row *notificationRow) (n *reconciler.Notification, err error) {
	if row.fileID == 0 {
		return nil, nil
	}
	n = new(row.Notification)
	if n.CompletedAt.IsZero() {
		n.FirstSeen = fromMillis(row.result.at)
	}
	if n.File, err = v.File(row.fileID); err != nil || n.Outcome != reconciler.Undeclared || row.keyID <= 0 {
		return n, err
	}
	n.BadRow, err = v.badRow(row.fileID, n.Line)
	return n, err
}

// eachRow visits the rows of a query, given from after `FROM notifications n`. A row's Request has only its id and ref.
func (v *View) eachRow(clauses string, params args, visit func(reconciler.Row) error) error {
	var stored notificationRow
	var ref string
	query := `SELECT ` + notificationColumns + `, r.ref
		FROM notifications n LEFT JOIN requests r ON r.id = n.request_id ` + clauses
	return v.each(query, params, func() (err error) {
		row := reconciler.Row{Role: stored.result.role}
		if id := stored.result.requestID; id != 0 {
			row.Request = &reconciler.Request{ID: id, Ref: ref}
		}
		if row.Notification, err = v.notificationFrom(&stored); err != nil {
			return err
		}
		return visit(row)
	}, append(stored.fields(), (*text)(&ref))...)
}

func (v *View) notificationsByID(ids []int64) (map[int64]*reconciler.Notification, error) {
	found := make(map[int64]*reconciler.Notification, len(ids))
	return found, v.eachRow(`WHERE n.id IN (SELECT value FROM json_each(?))`,
		args{list(ids)},
		func(row reconciler.Row) error { found[row.ID] = row.Notification; return nil })
}

// Rows visits, in the order of the files and their lines, the rows whose own time is in a period or is not given.
// Those that were sent again or withdrawn come only if all is set.
func (v *View) Rows(period reconciler.Period, all bool, visit func(reconciler.Row) error) error {
	const ofFile = `WHERE n.file_id = ?1 AND n.line <= ?2 AND n.role <> 'staged'
		AND n.outcome <> 'undeclared' AND (?6 OR n.role <> 'quarantined')
			AND (?3 OR n.role NOT IN ('duplicate', 'withdrawn'))
			AND (n.completed_at IS NULL OR n.completed_at >= ?4 AND n.completed_at < ?5)
		ORDER BY n.line`
	from, until := bounds(period)
	var share Sharing
	var id int64
	return v.each(`SELECT id, rows_in, rows_through FROM files JOIN readings ON file_id = id
		WHERE id NOT IN void_files ORDER BY modified_at, name, sha256`, nil, func() (err error) {
		if share.Version, err = v.File(id); err != nil {
			return err
		}
		if all && share.StoredIn != 0 {
			err := v.eachRow(ofFile, args{share.StoredIn, share.Through, all, from, until, true},
				func(row reconciler.Row) error { return visit(share.copyOf(row.Notification)) })
			if err != nil {
				return err
			}
		}
		return v.eachRow(ofFile, args{id, math.MaxInt32, all, from, until, false}, visit)
	}, &id, (*integer)(&share.StoredIn), &share.Through)
}

// RowsOfKey includes those of withdrawn versions.
func (v *View) RowsOfKey(keyID int64) (rows []reconciler.Row, err error) {
	err = v.eachRow(`WHERE n.key_id = ? AND n.role <> 'staged'`,
		args{keyID}, func(row reconciler.Row) error {
			rows = append(rows, row)
			sharers, err := v.Sharers(row.File.ID)
			for _, share := range sharers {
				if row.Line <= share.Through {
					rows = append(rows, share.copyOf(row.Notification))
				}
			}
			return err
		})
	return rows, err
}

// rowCounts is a condition on a row n: it is not erased, outdated or staged.
// The plus sign keeps SQLite from choosing such a range as its index.
const rowCounts = `+n.key_id > 0 AND +n.id > (SELECT outdated_through FROM counters)
	AND +n.id <= coalesce((SELECT staged_after FROM counters), n.id)`

// RowsOfKeys visits the rows that some keys are decided by.
func (v *View) RowsOfKeys(keys []int64, visit func(*reconciler.Notification, StoredRow)) error {
	var row notificationRow
	return v.each(`SELECT `+notificationColumns+`
		FROM json_each(?) k CROSS JOIN notifications n ON n.key_id = k.value WHERE `+rowCounts, args{list(keys)},
		func() error {
			n, err := v.notificationFrom(&row)
			if err == nil {
				visit(n, StoredRow{row.keyID, row.result})
			}
			return err
		}, row.fields()...)
}

// RowsOfFile returns the rows that count and are stored under a file, from after a line on. A limit of -1 is none.
func (v *View) RowsOfFile(fileID int64, afterLine, limit int) (rows []reconciler.Notification, err error) {
	err = v.eachRow(`WHERE n.file_id = ? AND n.line > ? AND `+rowCounts+` ORDER BY n.line LIMIT ?`,
		args{fileID, afterLine, limit}, func(row reconciler.Row) error { rows = append(rows, *row.Notification); return nil })
	return rows, err
}

// RowsAfterLine returns the next rows of a file, without their File. Only rows with an id above afterID are read.
func (v *View) RowsAfterLine(
	fileID int64, line int, afterID int64, limit int,
) (rows []reconciler.Notification, err error) {
	var row notificationRow
	err = v.each(`SELECT `+notificationColumns+` FROM notifications n
		WHERE file_id = ? AND line > ? AND +id > ? AND +key_id > 0 ORDER BY line LIMIT ?`, args{fileID, line, afterID, limit},
		func() error { rows = append(rows, row.Notification); return nil }, row.fields()...)
	return rows, err
}

// LastRowID is the highest id that a row has.
func (v *View) LastRowID() (int64, error) {
	return v.number(`SELECT max(coalesce((SELECT max(id) FROM notifications), 0), outdated_through) FROM counters`)
}

// KeysOfFile lists the keys of the rows that are stored under a file.
func (v *View) KeysOfFile(fileID int64) ([]int64, error) {
	return column[int64](v, `SELECT key_id FROM notifications WHERE file_id = ?`, fileID)
}

// KeysWithOnlyRows lists the keys that no order has. It reads every row.
func (v *View) KeysWithOnlyRows() ([]int64, error) {
	return column[int64](v,
		`SELECT key_id FROM notifications n WHERE NOT EXISTS (SELECT 1 FROM standings WHERE key_id = n.key_id)`)
}

// SaveRows stores new rows whole. Of the others, it stores the role and what goes with it, if that has changed.
func (tx *Tx) SaveRows(rows []*reconciler.Row, stored map[int64]StoredRow) error {
	added := tx.bulk(`INSERT INTO notifications (id, file_id, line, op, outcome, completed_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
			iccid, product_number, code, message, key_id, at, role, request_id, like_erased, names_a_number)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	changed := tx.bulk(`UPDATE notifications SET at = new.column2, role = new.column3, request_id = new.column4
		FROM (VALUES (?, ?, ?, ?)) new WHERE id = new.column1`)
	for _, n := range rows {
		switch old, now := stored[n.ID], (rowResult{n.Time().UnixMilli(), n.Role, idOf(n.Request)}); {
		case old.result.role == "":
			added.add(n.ID, n.File.ID, int64(n.Line), string(n.Op), string(n.Outcome), timeOrNull(n.CompletedAt),
				n.EID, n.Account, n.AddKind, n.SIMKind, n.ContractLine, n.PlanCode, n.DeliveryCode,
				n.ICCID+n.ICCIDPadding, n.ProductNumber, n.Code, n.Message,
				old.KeyID, now.at, string(now.role), orNull(now.requestID), n.LikeErased, n.MayNameANumber())
		case old.result != now:
			changed.add(n.ID, now.at, string(now.role), orNull(now.requestID))
		}
		if err := cmp.Or(added.err, changed.err); err != nil {
			return err
		}
	}
	if err := added.flush(); err != nil {
		return err
	}
	return changed.flush()
}

// DeleteRowsOfFile deletes the rows and the bad rows that are stored under a file. Its erased rows may stay.
func (tx *Tx) DeleteRowsOfFile(fileID int64, erasedToo bool) error {
	for _, statement := range []string{
		`UPDATE standings SET notification_id = NULL WHERE ?2 AND (request_id, notification_id) IN (
			SELECT request_id, id FROM notifications WHERE file_id = ?1 AND +key_id <= 0)`,
		`DELETE FROM notifications WHERE file_id = ?1 AND (?2 OR +key_id > 0)`,
		`DELETE FROM problems WHERE file_id = ?1`,
	} {
		if err := tx.exec(statement, fileID, erasedToo); err != nil {
			return err
		}
	}
	return nil
}
