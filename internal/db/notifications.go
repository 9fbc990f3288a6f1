package db

import (
	"math"
	"slices"

	"reconciler"
)

// notificationColumns are those of notifications n that [notificationRow.fields] scans, line for line.
const notificationColumns = `n.id, n.file_id, n.line,
	n.op, n.outcome, n.completed_at,
	n.eid, n.account, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code,
	n.iccid, n.product_number, n.code, n.message,
	n.key_id, n.at, n.role, n.request_id`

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

func (r *notificationRow) fields() args {
	return slices.Concat(
		args{(*integer)(&r.ID), (*integer)(&r.fileID), (*count)(&r.Line)},
		args{(*text)(&r.Op), (*text)(&r.Outcome), (*millis)(&r.CompletedAt)},
		detailFields(&r.Details),
		args{(*text)(&r.ICCID), (*text)(&r.ProductNumber), (*text)(&r.Code), (*text)(&r.Message)},
		args{(*integer)(&r.keyID), (*integer)(&r.result.at), (*text)(&r.result.role), (*integer)(&r.result.requestID)},
	)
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
	if n.File, err = v.file(row.fileID); err != nil || n.Outcome != reconciler.Undeclared {
		return n, err
	}
	n.BadRow, err = v.badRow(row.fileID, n.Line)
	return n, err
}

// eachRow takes the end of a query on notifications n. A row's Request has only its id and its ref.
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
	const ofFile = `WHERE n.file_id = ?1 AND n.line <= ?2 AND n.outcome <> 'undeclared' AND (?6 OR n.role <> 'quarantined')
			AND (?3 OR n.role NOT IN ('duplicate', 'withdrawn'))
			AND (n.completed_at IS NULL OR n.completed_at >= ?4 AND n.completed_at < ?5)
		ORDER BY n.line`
	from, until := bounds(period)
	var share sharing
	var id int64
	return v.each(`SELECT id, rows_in, rows_through FROM files JOIN readings ON file_id = id
		WHERE id NOT IN void_files ORDER BY modified_at, name, sha256`, nil, func() (err error) {
		if share.version, err = v.file(id); err != nil {
			return err
		}
		if all && share.holder != 0 {
			err := v.eachRow(ofFile, args{share.holder, share.through, all, from, until, true},
				func(row reconciler.Row) error { return visit(share.copyOf(row.Notification)) })
			if err != nil {
				return err
			}
		}
		return v.eachRow(ofFile, args{id, math.MaxInt32, all, from, until, false}, visit)
	}, &id, (*integer)(&share.holder), &share.through)
}

// RowsOfKey includes those of withdrawn versions.
func (v *View) RowsOfKey(keyID int64) (rows []reconciler.Row, err error) {
	err = v.eachRow(`WHERE n.key_id = ?`,
		args{keyID}, func(row reconciler.Row) error {
			rows = append(rows, row)
			sharers, err := v.sharers(row.File.ID)
			for _, share := range sharers {
				if row.Line <= share.through {
					rows = append(rows, share.copyOf(row.Notification))
				}
			}
			return err
		})
	return rows, err
}

// addRows takes rows of a file, and stores them once there is a batch.
func (tx *Tx) addRows(rows []reconciler.Notification) error {
	if tx.newRows == nil {
		tx.newRows = make([]reconciler.Notification, 0, BatchRows)
	}
	for _, row := range rows {
		tx.newRows = append(tx.newRows, row)
		if len(tx.newRows) == BatchRows {
			if err := tx.storeNewRows(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (tx *Tx) storeNewRows() error {
	rows := tx.newRows
	if len(rows) == 0 {
		return nil
	}
	tx.newRows = rows[:0]
	last, err := tx.number(`SELECT max(id) FROM notifications`)
	if err != nil {
		return err
	}
	for i := range rows {
		rows[i].ID = last + 1 + int64(i)
	}
	return tx.rematch(nil, nil, rows)
}
