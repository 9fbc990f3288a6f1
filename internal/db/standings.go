package db

import (
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/match"
)

// standingColumns are those that [standingRow.fields] takes: of standings s, its request, and notifications n.
const standingColumns = `s.state, s.ambiguous, s.retried_by, s.retry_id, ` + requestColumns + `, ` + notificationColumns

// The two ways into the requests that stand. The order of the tables says which index to start from.
const (
	fromStandings = ` FROM standings s CROSS JOIN requests r ON r.id = s.request_id `
	fromRequests  = ` FROM requests r CROSS JOIN standings s ON s.request_id = r.id `
	andResults    = ` LEFT JOIN answers a ON a.request_id = r.id LEFT JOIN notifications n ON n.id = s.notification_id `
	oldestFirst   = ` ORDER BY r.submitted_at, r.ref, r.id`
)

// standingRow is a standing as it is scanned.
type standingRow struct {
	state              reconciler.State
	ambiguous          bool
	retriedBy, retryID int64
	request            requestRow
	notification       notificationRow
}

func (r *standingRow) fields() args {
	return slices.Concat(args{(*text)(&r.state), (*flag)(&r.ambiguous), (*integer)(&r.retriedBy), (*integer)(&r.retryID)},
		r.request.fields(), r.notification.fields())
}

func (s *session) standingFrom(row *standingRow) (standing reconciler.Standing, err error) {
	request, err := s.requestFrom(&row.request)
	if err != nil {
		return standing, err
	}
	standing = reconciler.Standing{Request: &request, State: row.state, Ambiguous: row.ambiguous}
	if standing.Notification, err = s.notificationFrom(&row.notification); err != nil {
		return standing, err
	}
	if standing.Notification != nil {
		standing.Differences = match.Differences(standing.Request, standing.Notification)
	}
	if standing.RetriedBy, err = s.request(row.retriedBy); err != nil || row.retryID == 0 {
		return standing, err
	}
	if standing.Retry, err = s.request(row.retryID); err == nil {
		_, err = s.maybe(`SELECT state FROM standings WHERE request_id = ?`, args{row.retryID}, &standing.RetryState)
	}
	return standing, err
}

// eachStanding visits the requests that stand, and that a WHERE clause picks.
func (s *session) eachStanding(from, where string, params args, visit func(reconciler.Standing) error) error {
	var row standingRow
	return s.each(`SELECT `+standingColumns+from+andResults+`WHERE `+where, params, func() error {
		standing, err := s.standingFrom(&row)
		if err != nil {
			return err
		}
		return visit(standing)
	}, row.fields()...)
}

func (s *session) standings(from, where string, params ...any) (found []reconciler.Standing, err error) {
	err = s.eachStanding(from, where, params, appendTo(&found))
	return found, err
}

func (s *session) standing(requestID int64) (*reconciler.Standing, error) {
	return only(s.standings(fromStandings, `s.request_id = ?`, requestID))
}

func appendTo[T any](items *[]T) func(T) error {
	return func(item T) error { *items = append(*items, item); return nil }
}

// Requests visits requests, oldest first.
func (v *View) Requests(filter Filter, visit func(reconciler.Standing) error) error {
	from, where, params := filter.ofRequests()
	return v.eachStanding(from, where+oldestFirst, params, visit)
}

// LastRequestTime is when the newest request was sent, or zero.
func (v *View) LastRequestTime() (time.Time, error) {
	return v.timeOf(`SELECT r.submitted_at` + fromRequests + `ORDER BY r.submitted_at DESC LIMIT 1`)
}
