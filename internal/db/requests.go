package db

import (
	"slices"

	"reconciler"
)

// requestColumns are those of the view request_details r that [requestRow.fields] scans, line for line.
const requestColumns = `r.id, r.ref, r.attempt, r.op, r.submitted_at,
	r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line, r.plan_code, r.delivery_code,
	r.product_number, r.temp_account, r.digest, r.reservation_expires,
	r.after_void, r.replaces, r.alongside, r.conflict_id,
	r.sent_by, r.erased,
	r.verdict, r.code, r.reason, r.reason_ja,
	r.ruling_id, r.batch`

type requestRow struct {
	reconciler.Request
	rulingID int64
	batch    string
}

func (r *requestRow) fields() args {
	return slices.Concat(
		args{(*integer)(&r.ID), (*text)(&r.Ref), (*integer)(&r.Attempt), (*text)(&r.Op), (*millis)(&r.SubmittedAt)},
		detailFields(&r.Details),
		args{(*text)(&r.ProductNumber), (*text)(&r.TempAccount), (*text)(&r.Digest), (*millis)(&r.ReservationExpires)},
		args{(*flag)(&r.AfterVoid), (*text)(&r.Replaces), (*text)(&r.Alongside), (*text)(&r.ConflictID)},
		args{(*text)(&r.SentBy), (*flag)(&r.Erased)},
		args{(*text)(&r.Answer.Verdict), (*text)(&r.Answer.Code), (*text)(&r.Answer.Reason), (*text)(&r.Answer.ReasonJA)},
		args{(*integer)(&r.rulingID), (*text)(&r.batch)},
	)
}

func (v *View) requestFrom(row *requestRow) (r reconciler.Request, err error) {
	r = row.Request
	if row.rulingID != 0 {
		if r.Ruling, err = v.Ruling(row.rulingID); err != nil {
			return r, err
		}
	}
	if r.Answer.Verdict == "" {
		if err := v.addPlaceInQueue(&r, row.batch); err != nil {
			return r, err
		}
	}
	if r.Op != reconciler.OpAccount {
		return r, nil
	}
	var accounts []reconciler.AccountResult
	var a reconciler.AccountResult
	err = v.each(`SELECT kind, account, code, ipv4, ipv6 FROM account_answers WHERE request_id = ? ORDER BY position`,
		args{r.ID}, func() error { accounts = append(accounts, a); return nil },
		&a.Kind, &a.Account, &a.ResultCode, &a.IPv4, &a.IPv6)
	r.Answer.Accounts = accounts
	return r, err
}

// orders takes the end of a query on request_details r.
func (v *View) requests(clauses string, params ...any) (found []reconciler.Request, err error) {
	var row requestRow
	err = v.each(`SELECT `+requestColumns+` FROM request_details r `+clauses, params, func() error {
		r, err := v.requestFrom(&row)
		found = append(found, r)
		return err
	}, row.fields()...)
	return found, err
}

// request returns one order, or nil for the id 0.
func (v *View) request(id int64) (*reconciler.Request, error) {
	if id == 0 {
		return nil, nil
	}
	return only(v.requests(`WHERE id = ?`, id))
}

// RequestsByID returns orders whether or not they count.
func (v *View) RequestsByID(ids []int64) ([]reconciler.Request, error) {
	return v.requests(`WHERE id IN (SELECT value FROM json_each(?)) ORDER BY id`, list(ids))
}

// Attempts returns every order under some refs, the earlier attempts first.
func (v *View) Attempts(refs ...string) ([]reconciler.Request, error) {
	return v.requests(`WHERE ref <> '' AND ref IN (SELECT value FROM json_each(?)) ORDER BY ref, attempt`, list(refs))
}

// RequestsOfEID returns every order with an EID that is not void, the newest first.
func (v *View) RequestsOfEID(eid string) ([]reconciler.Request, error) {
	return v.requests(`WHERE ?1 <> '' AND `+hasEID("?1")+` AND NOT `+isVoid+` ORDER BY id DESC`, eid)
}

// RequestsWithoutRef returns those that were sent at some times, in Unix milliseconds.
func (v *View) RequestsWithoutRef(times []int64) ([]reconciler.Request, error) {
	return v.requests(`WHERE ref = '' AND submitted_at IN (SELECT value FROM json_each(?))`, list(times))
}

// counts is a condition on an order r: it is the last attempt under its ref, and is not void.
const counts = `NOT ` + isVoid + ` AND NOT EXISTS (SELECT 1 FROM requests later
	WHERE later.ref <> '' AND later.ref = r.ref AND later.attempt > r.attempt)`

// RequestsThatCount returns a batch of those that are not erased, from after an id on.
func (v *View) RequestsThatCount(afterID int64) ([]reconciler.Request, error) {
	return v.requests(`WHERE id > ? AND NOT erased AND `+counts+` ORDER BY id LIMIT ?`, afterID, BatchRows)
}

// LackingAStanding picks, of some orders, those that count and are not erased, but have no standing.
func (v *View) LackingAStanding(ids []int64) ([]int64, error) {
	return column[int64](v, `SELECT id FROM requests r WHERE id IN (SELECT value FROM json_each(?)) AND NOT erased
		AND `+counts+` AND NOT EXISTS (SELECT 1 FROM standings WHERE request_id = r.id)`, list(ids))
}

// LastRequestID is that of the newest order, or 0.
func (v *View) LastRequestID() (int64, error) { return v.number(`SELECT max(id) FROM requests`) }

// RequestsOfKeys visits the orders that count on some keys.
func (v *View) RequestsOfKeys(keys []int64, visit func(r reconciler.Request, key int64)) error {
	var row requestRow
	var key int64
	return v.each(`SELECT s.key_id, `+requestColumns+` FROM json_each(?) k
		CROSS JOIN standings s ON s.key_id = k.value CROSS JOIN request_details r ON r.id = s.request_id`,
		args{list(keys)}, func() error {
			r, err := v.requestFrom(&row)
			visit(r, key)
			return err
		}, append(args{(*integer)(&key)}, row.fields()...)...)
}

// InsertRequests stores orders, and gives them their ids. importID is 0 for those that we send.
func (tx *Tx) InsertRequests(requests []reconciler.Request, importID int64) error {
	id, err := tx.LastRequestID()
	if err != nil {
		return err
	}
	rows := tx.bulk(`INSERT INTO requests (id, ref, attempt, op, submitted_at,
		eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code,
		product_number, temp_account, digest, reservation_expires, import_id, after_void, replaces, alongside, sent_by,
			erased) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	for i := range requests {
		r := &requests[i]
		id++
		r.ID, r.Attempt, r.SubmittedAt = id, max(r.Attempt, 1), fromMillis(r.SubmittedAt.UnixMilli())
		rows.add(r.ID, r.Ref, r.Attempt, string(r.Op), r.SubmittedAt.UnixMilli(),
			r.EID, r.Account, r.AddKind, r.SIMKind, r.ContractLine, r.PlanCode, r.DeliveryCode,
			r.ProductNumber, r.TempAccount, r.Digest, timeOrNull(r.ReservationExpires),
			orNull(importID), r.AfterVoid, r.Replaces, r.Alongside, r.SentBy, r.Erased)
	}
	return rows.flush()
}

// InsertAnswers stores what the API said of some orders.
func (tx *Tx) InsertAnswers(requests []reconciler.Request) error {
	answers := tx.bulk(`INSERT INTO answers (request_id, verdict, code, reason, reason_ja) VALUES (?, ?, ?, ?, ?)`)
	for i := range requests {
		a := &requests[i].Answer
		answers.add(requests[i].ID, string(a.Verdict), a.Code, a.Reason, a.ReasonJA)
	}
	if err := answers.flush(); err != nil {
		return err
	}
	accounts := tx.bulk(`INSERT INTO account_answers (request_id, position, kind, account, code, ipv4, ipv6)
		VALUES (?, ?, ?, ?, ?, ?, ?)`)
	for i := range requests {
		for position, a := range requests[i].Answer.Accounts {
			accounts.add(requests[i].ID, position, a.Kind, a.Account, a.ResultCode, a.IPv4, a.IPv6)
		}
	}
	return accounts.flush()
}
