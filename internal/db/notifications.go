package db

import (
	"slices"
	"time"

	"reconciler"
)

// notificationColumns are those of notifications n that [notificationRow.fields] takes.
const notificationColumns = `n.id, n.file_id, n.line, n.op, n.outcome, n.completed_at,
	n.eid, n.account, n.add_kind, n.sim_kind, n.contract_line, n.plan_code, n.delivery_code,
	n.iccid, n.product_number, n.code, n.message, n.at`

// notificationRow is a notification as it is scanned.
type notificationRow struct {
	reconciler.Notification
	fileID, line int64
	at           time.Time
}

func (r *notificationRow) fields() args {
	return slices.Concat(
		args{(*integer)(&r.ID), (*integer)(&r.fileID), (*integer)(&r.line)},
		args{(*text)(&r.Op), (*text)(&r.Outcome), (*millis)(&r.CompletedAt)},
		detailFields(&r.Details),
		args{(*text)(&r.ICCID), (*text)(&r.ProductNumber), (*text)(&r.Code), (*text)(&r.Message), (*millis)(&r.at)},
	)
}

// notificationFrom returns nil for the empty side of a LEFT JOIN.
func (s *session) notificationFrom(row *notificationRow) (n *reconciler.Notification, err error) {
	if row.fileID == 0 {
		return nil, nil
	}
	n = new(row.Notification)
	if n.Line = int(row.line); n.CompletedAt.IsZero() {
		n.FirstSeen = row.at
	}
	n.File, err = s.file(row.fileID)
	return n, err
}

// addNotification takes what matching made of a row, which is nothing yet for one that waits for the commit.
func addNotification(rows *bulk, n *reconciler.Notification, keyID int64, made rowResult) {
	rows.add(n.ID, n.File.ID, int64(n.Line), string(n.Op), string(n.Outcome), timeOrNull(n.CompletedAt),
		n.EID, n.Account, n.AddKind, n.SIMKind, n.ContractLine, n.PlanCode, n.DeliveryCode,
		n.ICCID, n.ProductNumber, n.Code, n.Message, keyID, made.at, string(made.role), orNull(made.requestID))
}

// eachRow visits the stored rows that a WHERE clause picks.
func (s *session) eachRow(where string, params args, visit func(reconciler.Row) error) error {
	var (
		scanned notificationRow
		request requestRow
		role    reconciler.Role
	)
	return s.each(`SELECT n.role, `+notificationColumns+`, `+requestColumns+` FROM notifications n
		LEFT JOIN requests r ON r.id = n.request_id LEFT JOIN answers a ON a.request_id = r.id WHERE `+where, params,
		func() (err error) {
			row := reconciler.Row{Role: role}
			if request.ID != 0 {
				row.Request = new(reconciler.Request)
				if *row.Request, err = s.requestFrom(&request); err != nil {
					return err
				}
			}
			if row.Notification, err = s.notificationFrom(&scanned); err != nil {
				return err
			}
			return visit(row)
		}, slices.Concat(args{(*text)(&role)}, scanned.fields(), request.fields())...)
}

// Rows visits the rows that count, or all readable rows, in the order of the files and their lines.
func (v *View) Rows(filter Filter, all bool, visit func(reconciler.Row) error) error {
	picks, params := Filter{Ops: filter.Ops}.conditions(`n.op`, ``)
	if !all {
		picks += ` AND n.role NOT IN ('duplicate', 'withdrawn')`
	}
	from, until := overlap(filter.Period)
	picks += ` AND (n.completed_at IS NULL OR n.completed_at >= ? AND n.completed_at < ?) ORDER BY n.line`
	params = append(params, from, until)
	inPeriod := func(row reconciler.Row) error {
		if row.Role = v.policy.RoleOf(row); row.File.Void || !filter.Period.Contains(row.Time()) {
			return nil
		}
		return visit(row)
	}

	var share sharing
	var id int64
	return v.each(`SELECT id, rows_in, rows_through FROM files JOIN readings ON file_id = id
		ORDER BY modified_at, name, sha256`, nil, func() (err error) {
		if share.version, err = v.file(id); err == nil && all && share.holder != 0 {
			err = v.eachRow(`n.file_id = ? AND n.line <= ?`+picks, append(args{share.holder, share.through}, params...),
				func(row reconciler.Row) error { return inPeriod(share.copyOf(row.Notification)) })
		}
		if err != nil {
			return err
		}
		return v.eachRow(`n.file_id = ?`+picks, append(args{id}, params...), inPeriod)
	}, &id, (*integer)(&share.holder), &share.through)
}
