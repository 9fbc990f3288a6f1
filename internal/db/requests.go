package db

import (
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// unanswered is the answer of a request that has none in the ledger.
var unanswered = reconciler.Answer{Verdict: reconciler.Unknown, Reason: "no answer was recorded"}

// requestColumns are those of requests r and answers a that [requestRow.fields] takes.
const requestColumns = `r.id, r.ref, r.attempt, r.op, r.submitted_at, a.verdict, a.code, a.reason,
	r.eid, r.account, r.add_kind, r.sim_kind, r.contract_line, r.plan_code, r.delivery_code,
	r.product_number, r.temp_account, r.digest, r.reservation_expires, r.after_void,
	(SELECT max(id) FROM rulings WHERE request_id = r.id)`

// requestRow is a request as it is scanned.
type requestRow struct {
	reconciler.Request
	rulingID int64
}

func (r *requestRow) fields() args {
	return slices.Concat(args{
		(*integer)(&r.ID), (*text)(&r.Ref), (*integer)(&r.Attempt), (*text)(&r.Op), (*millis)(&r.SubmittedAt),
		(*text)(&r.Answer.Verdict), (*text)(&r.Answer.Code), (*text)(&r.Answer.Reason),
	}, detailFields(&r.Details), args{
		(*text)(&r.ProductNumber), (*text)(&r.TempAccount), (*text)(&r.Digest),
		(*millis)(&r.ReservationExpires), (*flag)(&r.AfterVoid), (*integer)(&r.rulingID),
	})
}

func (s *session) requestFrom(row *requestRow) (r reconciler.Request, err error) {
	if r = row.Request; row.rulingID != 0 {
		if r.Ruling, err = s.ruling(row.rulingID); err != nil {
			return r, err
		}
	}
	if r.Answer.Verdict == "" {
		r.Answer = unanswered
	}
	if r.Op != reconciler.OpAccount {
		return r, nil
	}
	var accounts []reconciler.AccountResult
	var a reconciler.AccountResult
	err = s.each(`SELECT kind, account, code, ipv4, ipv6 FROM account_answers WHERE request_id = ? ORDER BY position`,
		args{r.ID}, func() error { accounts = append(accounts, a); return nil },
		&a.Kind, &a.Account, &a.ResultCode, &a.IPv4, &a.IPv6)
	r.Answer.Accounts = accounts
	return r, err
}

// requests returns the requests that a WHERE clause picks, whether or not they stand.
func (s *session) requests(where string, params ...any) (found []reconciler.Request, err error) {
	var scanned requestRow
	query := `SELECT ` + requestColumns + ` FROM requests r LEFT JOIN answers a ON a.request_id = r.id WHERE ` + where
	err = s.each(query, params, func() error {
		r, err := s.requestFrom(&scanned)
		found = append(found, r)
		return err
	}, scanned.fields()...)
	return found, err
}

// request returns one request, or nil for the id 0.
func (s *session) request(id int64) (*reconciler.Request, error) {
	if id == 0 {
		return nil, nil
	}
	return only(s.requests(`r.id = ?`, id))
}

// only returns the row that another points to.
func only[T any](found []T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, errDamaged
	}
	return &found[0], nil
}

// byRef returns the attempts under each of these refs, oldest first.
func (s *session) byRef(refs ...string) (map[string][]reconciler.Request, error) {
	found, err := s.requests(`r.ref <> '' AND r.ref IN `+listed+` ORDER BY r.ref, r.attempt`, list(refs))
	attempts := map[string][]reconciler.Request{}
	for _, r := range found {
		attempts[r.Ref] = append(attempts[r.Ref], r)
	}
	return attempts, err
}

// addRequests stores requests and gives them their ids. Each takes the place of the earlier attempts under its ref.
func (w *writer) addRequests(requests []reconciler.Request, importID int64) error {
	id, err := w.number(`SELECT max(id) FROM requests`)
	if err != nil {
		return err
	}
	rows := w.bulk(`requests`, ``)
	var triedAgain []string
	for i := range requests {
		r := &requests[i]
		id++
		r.ID, r.Attempt, r.SubmittedAt = id, max(r.Attempt, 1), fromMillis(r.SubmittedAt.UnixMilli())
		rows.add(r.ID, r.Ref, r.Attempt, string(r.Op), r.SubmittedAt.UnixMilli(),
			r.EID, r.Account, r.AddKind, r.SIMKind, r.ContractLine, r.PlanCode, r.DeliveryCode,
			r.ProductNumber, r.TempAccount, r.Digest, timeOrNull(r.ReservationExpires), orNull(importID), r.AfterVoid)
		if r.Attempt > 1 {
			triedAgain = append(triedAgain, r.Ref)
		}
	}
	if err := rows.flush(); err != nil {
		return err
	}
	if err := w.leaveOut(`ref <> '' AND ref IN `+listed, list(triedAgain)); err != nil {
		return err
	}
	return w.takeInAndTouch(requests)
}

func (w *writer) addAnswers(requests ...reconciler.Request) error {
	answers := w.bulk(`answers`, ``)
	for _, r := range requests {
		answers.add(r.ID, string(r.Answer.Verdict), r.Answer.Code, r.Answer.Reason)
	}
	if err := answers.flush(); err != nil {
		return err
	}
	accounts := w.bulk(`account_answers`, ``)
	for _, r := range requests {
		for i, a := range r.Answer.Accounts {
			accounts.add(r.ID, i, a.Kind, a.Account, a.ResultCode, a.IPv4, a.IPv6)
		}
	}
	return accounts.flush()
}

func (w *writer) takeInAndTouch(requests []reconciler.Request) error {
	keyIDs, err := w.takeIn(requests)
	for _, key := range keyIDs {
		w.due[key]++
	}
	return err
}

// takeIn makes stored requests take part in matching, and returns their keys.
func (w *writer) takeIn(requests []reconciler.Request) (map[string]int64, error) {
	values, accounts := make([]string, len(requests)), make([]string, len(requests))
	for i := range requests {
		values[i], accounts[i] = w.keyOf(&requests[i]), requests[i].Account
	}
	keyIDs, err := w.keyIDs(values)
	if err != nil {
		return nil, err
	}
	rows := w.bulk(`standings (request_id, key_id, state, ambiguous, stuck_resolved)`, ``)
	for i := range requests {
		s := reconciler.Standing{Request: &requests[i]}
		stuck := reconciler.Finding{Kind: reconciler.KindStuck, Request: &s}
		resolved := len(w.resolvedStuck) > 0 && w.resolvedStuck[stuck.ID()]
		rows.add(s.ID, keyIDs[values[i]], string(match.StateOnItsOwn(s.Request, w.keys)), false, resolved)
	}
	if err := rows.flush(); err != nil {
		return nil, err
	}
	return keyIDs, w.exec(`UPDATE standings SET shares_account = 1 WHERE NOT shares_account AND request_id IN (
		SELECT id FROM requests WHERE account <> '' AND account IN (
			SELECT account FROM requests WHERE account <> '' AND account IN `+listed+` GROUP BY 1 HAVING count(*) > 1))`,
		list(accounts))
}

// leaveOut takes the requests that a WHERE clause picks out of matching and reports.
func (w *writer) leaveOut(where string, params ...any) error {
	err := w.touch(keysOfAccounts+`(SELECT account FROM requests WHERE `+where+`)`, params...) // They may be retries.
	if err != nil {
		return err
	}
	return w.touch(`DELETE FROM standings WHERE request_id IN (SELECT id FROM requests WHERE `+where+`) RETURNING key_id`,
		params...)
}

// keysOfAccounts is a query that ends with a list of accounts.
const keysOfAccounts = `SELECT s.key_id` + fromRequests + `WHERE r.account <> '' AND r.account IN `

// noteResolvedStuck prepares for taking in requests that have stood before, and so may have been resolved.
func (w *writer) noteResolvedStuck() error {
	ids, err := column[string](w.session, `SELECT finding_id FROM standing_resolutions WHERE kind = 'stuck'`)
	w.resolvedStuck = setOf(ids)
	return err
}

func setOf[T comparable](items []T) map[T]bool {
	set := make(map[T]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

func distinct[T string | int64](items []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(items)))
}

// Conditions on requests r.
const (
	isVoid     = `EXISTS (SELECT 1 FROM void_requests WHERE request_id = r.id)`
	isReplaced = `EXISTS (SELECT 1 FROM requests later
		WHERE later.ref <> '' AND later.ref = r.ref AND later.attempt > r.attempt)`
)
