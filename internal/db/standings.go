package db

import (
	"cmp"
	"encoding/json"
	"slices"
	"time"

	"reconciler"
)

// standingColumns are those of standings s that [standingRow.fields] scans, line for line.
const standingColumns = `s.state, s.notification_id, s.ambiguous,
	s.retried_by, s.retry_id, s.next, s.doubt,
	s.double_of, s.double_by, s.not_before, s.failed_before`

type standingRow struct {
	state                                        reconciler.State
	notificationID, retriedBy, retryID, doubleOf int64
	next                                         reconciler.Next
	doubt                                        string
	doubleBy                                     reconciler.DoubleReason
	ambiguous                                    bool
	notBefore                                    time.Time
	failedBefore                                 int64
}

func (r *standingRow) fields() args {
	return args{
		(*text)(&r.state), (*integer)(&r.notificationID), (*flag)(&r.ambiguous),
		(*integer)(&r.retriedBy), (*integer)(&r.retryID), (*text)(&r.next), (*text)(&r.doubt),
		(*integer)(&r.doubleOf), (*text)(&r.doubleBy), (*millis)(&r.notBefore), (*integer)(&r.failedBefore),
	}
}

// These join the tables of a standing. SQLite reads the tables of a CROSS JOIN in the order given.
const (
	fromStandings = `FROM standings s CROSS JOIN request_details r ON r.id = s.request_id
		LEFT JOIN notifications n ON n.id = s.notification_id `
	fromRequests = `FROM request_details r CROSS JOIN standings s ON s.request_id = r.id
		LEFT JOIN notifications n ON n.id = s.notification_id `
)

const standingsByID = fromStandings + `WHERE s.request_id IN (SELECT value FROM json_each(?))`

// eachStanding visits the orders of a query, which is given from its FROM on.
func (v *View) eachStanding(from string, params args, visit func(reconciler.Standing) error) error {
	var (
		row          standingRow
		request      requestRow
		notification notificationRow
	)
	query := `SELECT ` + standingColumns + `, ` + requestColumns + `, ` + notificationColumns + ` ` + from
	return v.each(query, params, func() error {
		s, err := v.standingFrom(&row, &request, &notification)
		if err != nil {
			return err
		}

		return visit(s)
	}, slices.Concat(row.fields(), request.fields(), notification.fields())...)
}

func (v *View) standingFrom(row *standingRow, r *requestRow, n *notificationRow) (s reconciler.Standing, err error) {
	request, err := v.requestFrom(r)
	if err != nil {
		return s, err
	}
	s = reconciler.Standing{
		Request: &request, State: row.state, Ambiguous: row.ambiguous, Next: row.next, NotBefore: row.notBefore,
	}
	if s.FailedBefore, err = v.request(row.failedBefore); err != nil {
		return s, err
	}
	if row.doubt != "" && json.Unmarshal([]byte(row.doubt), &s.Doubt) != nil {
		return s, ErrDamaged
	}
	if row.doubleOf != 0 {
		s.Double = &reconciler.Double{Reason: row.doubleBy}
		if s.Double.Of, err = v.request(row.doubleOf); err != nil {
			return s, err
		}
	}
	if s.Notification, err = v.notificationFrom(n); err != nil {
		return s, err
	}
	if s.Notification != nil {
		s.Differences = s.Request.Differences(&s.Notification.Details)
	}
	if s.RetriedBy, err = v.request(row.retriedBy); err != nil || row.retryID == 0 {
		return s, err
	}
	if s.Retry, err = v.request(row.retryID); err != nil {
		return s, err
	}
	_, err = v.maybe(`SELECT state FROM standings WHERE request_id = ?`, args{row.retryID}, &s.RetryState)
	return s, err
}

// Standings returns, oldest first, those of some orders that count.
func (v *View) Standings(requestIDs ...int64) (found []reconciler.Standing, err error) {
	err = v.eachStanding(standingsByID+` ORDER BY r.submitted_at, r.ref, r.id`, args{list(requestIDs)}, appendTo(&found))
	return found, err
}

// Standing returns that of one order, which must count.
func (v *View) Standing(requestID int64) (*reconciler.Standing, error) {
	return only(v.Standings(requestID))
}

// standingsOf runs a query that gives request ids.
func (v *View) standingsOf(query string, params ...any) ([]reconciler.Standing, error) {
	ids, err := column[int64](v, query, params...)
	if err != nil || len(ids) == 0 {
		return nil, err
	}
	return v.Standings(ids...)
}

// StandingsOfKeys returns, oldest first, those of some keys.
func (v *View) StandingsOfKeys(keyIDs ...int64) ([]reconciler.Standing, error) {
	return v.standingsOf(`SELECT request_id FROM standings WHERE key_id IN (SELECT value FROM json_each(?))`, list(keyIDs))
}

// KeysWithoutRequests picks, of some keys, those that only rows have.
func (v *View) KeysWithoutRequests(keyIDs []int64) ([]int64, error) {
	return column[int64](v, `SELECT value FROM json_each(?)
		WHERE NOT EXISTS (SELECT 1 FROM standings WHERE key_id = value)`, list(keyIDs))
}

// StandingsOfLine returns those that have an order's EID, its account or its product number,
// and those in dispute whose row gave them that account.
func (v *View) StandingsOfLine(r *reconciler.Request) ([]reconciler.Standing, error) {
	return v.standingsOf(`SELECT id FROM requests WHERE ?1 <> '' AND `+hasEID("?1")+`
		UNION SELECT id FROM requests WHERE `+hasAccount("?2")+`
		UNION SELECT request_id FROM account_answers WHERE account = nullif(?2, '')
		UNION SELECT id FROM requests WHERE product_number <> '' AND product_number = ?3
		UNION SELECT s.request_id FROM standings s CROSS JOIN notifications n ON n.id = s.notification_id
			WHERE s.state <> 'completed' AND s.state = 'disputed' AND n.account = nullif(?2, '')`,
		r.EID, r.Account, r.ProductNumber)
}

// Filter narrows a list. Its zero value picks all.
type Filter struct {
	Period reconciler.Period
	Ops    []reconciler.Op
	States []reconciler.State // Not for rows.
}

// PicksAll reports whether the filter narrows nothing.
func (f Filter) PicksAll() bool {
	return f.Period == (reconciler.Period{}) && len(f.Ops)+len(f.States) == 0
}

// picksOnlyUnfinished holds if the index of the few that are not completed is the quickest way.
func (f Filter) picksOnlyUnfinished() bool {
	return f.Period == (reconciler.Period{}) && len(f.States) > 0 && !slices.Contains(f.States, reconciler.StateCompleted)
}

// params are the period's two ends, and then the lists of operations and states.
func (f Filter) params() args {
	from, until := bounds(f.Period)
	ops, states := f.Ops, f.States
	if len(ops) == 0 {
		ops = reconciler.Ops()
	}
	if len(states) == 0 {
		states = reconciler.States()
	}
	return args{from, until, list(ops), list(states)}
}

// Requests visits orders, oldest first.
func (v *View) Requests(filter Filter, visit func(reconciler.Standing) error) error {
	if filter.picksOnlyUnfinished() {
		return v.eachStanding(fromStandings+`WHERE s.state <> 'completed' AND r.op IN (SELECT value FROM json_each(?3))
				AND s.state IN (SELECT value FROM json_each(?4))
			ORDER BY r.submitted_at, r.ref, r.id`, filter.params(), visit)
	}
	return v.eachStanding(fromRequests+`WHERE r.submitted_at >= ? AND r.submitted_at < ?
			AND r.op IN (SELECT value FROM json_each(?)) AND s.state IN (SELECT value FROM json_each(?))
		ORDER BY r.submitted_at, r.ref, r.id`, filter.params(), visit)
}

// LatestRequests returns one page of those that a filter picks, the newest first.
func (v *View) LatestRequests(filter Filter, skip, limit int) ([]reconciler.Standing, error) {
	const page = ` AND r.submitted_at >= ?1 AND r.submitted_at < ?2 AND r.op IN (SELECT value FROM json_each(?3))
		AND s.state IN (SELECT value FROM json_each(?4)) ORDER BY r.submitted_at DESC, r.id DESC LIMIT ?5 OFFSET ?6`
	query := `SELECT r.id FROM requests r CROSS JOIN standings s ON s.request_id = r.id WHERE true` + page
	if filter.picksOnlyUnfinished() {
		query = `SELECT r.id FROM standings s CROSS JOIN requests r ON r.id = s.request_id WHERE s.state <> 'completed'` +
			page
	}
	found, err := v.standingsOf(query, append(filter.params(), limit, skip)...)
	slices.SortFunc(found, func(a, b reconciler.Standing) int {
		return cmp.Or(b.SubmittedAt.Compare(a.SubmittedAt), cmp.Compare(b.ID, a.ID))
	})
	return found, err
}

// Waiting visits, oldest first, the orders of a period that are pending or unknown.
// It takes those whose stuck finding is resolved, or else all the others.
func (v *View) Waiting(period reconciler.Period, resolved bool, visit func(reconciler.Standing) error) error {
	from, until := bounds(period)
	// The first condition is that of the index standings_unfinished, which SQLite otherwise would not use.
	return v.eachStanding(fromStandings+`WHERE s.state <> 'completed' AND s.state IN ('pending', 'unknown')
		AND s.stuck_resolved = ?
			AND r.submitted_at >= ? AND r.submitted_at < ?
		ORDER BY r.submitted_at, r.ref, r.id`, args{resolved, from, until}, visit)
}

// CountStates counts the orders that a filter picks.
func (v *View) CountStates(filter Filter) (map[reconciler.State]int, error) {
	query, params := `SELECT s.state, count(*) FROM requests r CROSS JOIN standings s ON s.request_id = r.id
		WHERE r.submitted_at >= ? AND r.submitted_at < ?
			AND r.op IN (SELECT value FROM json_each(?)) AND s.state IN (SELECT value FROM json_each(?))
		GROUP BY 1`, filter.params()
	if filter.PicksAll() { // SQLite counts a whole table without reading its rows.
		query, params = `WITH others (state, n) AS (
				SELECT state, count(*) FROM standings WHERE state <> 'completed' GROUP BY 1)
			SELECT state, n FROM others
			UNION ALL SELECT 'completed', (SELECT count(*) FROM standings) - coalesce(sum(n), 0) FROM others`, nil
	}
	counts := map[reconciler.State]int{}
	var state reconciler.State
	var n int
	return counts, v.each(query, params, func() error {
		if n > 0 {
			counts[state] = n
		}
		return nil
	}, &state, &n)
}

// LastRequestTime is when the newest order was sent, or zero.
func (v *View) LastRequestTime() (time.Time, error) {
	return v.timeOf(`SELECT submitted_at FROM requests CROSS JOIN standings ON request_id = id
		ORDER BY submitted_at DESC LIMIT 1`)
}

// UnfinishedStates returns, by id, the state of each order that is not completed.
func (v *View) UnfinishedStates() (map[int64]reconciler.State, error) {
	states := map[int64]reconciler.State{}
	var id int64
	var state reconciler.State
	return states, v.each(`SELECT request_id, state FROM standings WHERE state <> 'completed'`, nil,
		func() error { states[id] = state; return nil }, &id, &state)
}

// StandingsOfEID returns, oldest first, those of the orders with an EID.
func (v *View) StandingsOfEID(eid string) ([]reconciler.Standing, error) {
	return v.standingsOf(`SELECT id FROM requests WHERE `+hasEID("?1"), eid)
}

// Double is a live order, and an earlier live one for the same thing.
type Double struct {
	RequestID, OfID int64
	Reason          reconciler.DoubleReason
}

// Doubles lists them all, resolved or not.
func (v *View) Doubles() (found []Double, err error) {
	var d Double
	err = v.each(`SELECT s.request_id, double_of, double_by FROM findings f CROSS JOIN standings s USING (request_id)
		WHERE kind = 'double' AND double_of IS NOT NULL`, nil, func() error { found = append(found, d); return nil },
		&d.RequestID, &d.OfID, &d.Reason)
	return found, err
}

// havingValue is, for each field that may be a key, a condition that its index serves.
var havingValue = map[reconciler.Field]string{
	reconciler.FieldEID:          hasEID("wanted.value"),
	reconciler.FieldAccount:      hasAccount("wanted.value"),
	reconciler.FieldDeliveryCode: `delivery_code <> '' AND delivery_code = wanted.value`,
}

// CountByValue counts the orders that have each of some EIDs, accounts or delivery codes.
func (v *View) CountByValue(field reconciler.Field, values []string) (map[string]int, error) {
	counts := map[string]int{}
	var value string
	var n int
	return counts, v.each(`SELECT wanted.value, count(*) FROM json_each(?) wanted CROSS JOIN requests r ON `+
		havingValue[field]+` CROSS JOIN standings s ON s.request_id = r.id WHERE wanted.value <> '' GROUP BY 1`,
		args{list(distinct(slices.Clone(values)))}, func() error { counts[value] = n; return nil }, &value, &n)
}

// StandingsOfDeliveryCode returns, oldest first, those of the orders with a delivery code.
func (v *View) StandingsOfDeliveryCode(code string) ([]reconciler.Standing, error) {
	return v.standingsOf(`SELECT id FROM requests WHERE delivery_code <> '' AND delivery_code = ?`, code)
}
