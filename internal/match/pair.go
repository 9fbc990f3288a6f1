package match

import (
	"slices"
	"time"

	"reconciler"
)

const (
	// clockSkew allows for Freebit's clock running behind ours.
	clockSkew = 10 * time.Minute
	// usualDelay is how long a result normally takes. A request older than that was probably lost.
	usualDelay = 24 * time.Hour
)

// comparedFields are the fields on which a request and its notification can differ.
var comparedFields = [...]reconciler.Field{
	reconciler.FieldAccount, reconciler.FieldAddKind, reconciler.FieldSIMKind,
	reconciler.FieldContractLine, reconciler.FieldPlanCode, reconciler.FieldDeliveryCode,
}

// compared returns the values of comparedFields, in their order.
func compared(d *reconciler.Details) [len(comparedFields)]string {
	return [...]string{d.Account, d.AddKind, d.SIMKind, d.ContractLine, d.PlanCode, d.DeliveryCode}
}

// Differences lists the fields that both sides have, with other values.
func Differences(r *reconciler.Request, n *reconciler.Notification) []reconciler.Difference {
	var found []reconciler.Difference
	requested, notified := compared(&r.Details), compared(&n.Details)
	for i, field := range comparedFields {
		if differ(requested[i], notified[i]) {
			found = append(found, reconciler.Difference{Field: field, Requested: requested[i], Notified: notified[i]})
		}
	}
	return found
}

func differ(a, b string) bool { return a != "" && b != "" && a != b }

func countDiffering(a, b *reconciler.Details) (n int) {
	others := compared(b)
	for i, value := range compared(a) {
		if differ(value, others[i]) {
			n++
		}
	}
	return n
}

func mayHaveArrived(r *reconciler.Request) bool {
	return r.Answer.Verdict == reconciler.Accepted || r.Answer.Verdict == reconciler.Unknown
}

// latestSending is the last moment at which the request that a row is about can have been sent.
// A row cannot report the future, whatever time it bears.
func latestSending(n *reconciler.Notification) time.Time {
	return earlier(n.Time(), n.ArrivedAt).Add(clockSkew)
}

func sentEarlyEnough(r *reconciler.Request, n *reconciler.Notification) bool {
	return !r.SubmittedAt.After(latestSending(n))
}

// pair lets each result settle at most one request. Exact fits go first, so that
// a near fit cannot take a request from the row that is really its own.
func pair(standings []reconciler.Standing, events []*event) {
	for _, exactOnly := range [...]bool{true, false} {
		for _, e := range events {
			row := e.row()
			if !isResult(row) || row.Role == reconciler.RolePaired || row.Role == reconciler.RoleRepeat && !exactOnly {
				continue
			}
			chosen, ambiguous := choose(standings, row.Notification)
			if chosen == nil {
				continue
			}
			found := Differences(chosen.Request, row.Notification)
			if len(found) > 0 && exactOnly || belongsToASettledOrder(standings, chosen, row) {
				continue
			}
			chosen.Notification, chosen.Differences, chosen.Ambiguous = row.Notification, found, ambiguous
			row.Role, row.Request = reconciler.RolePaired, chosen.Request
		}
	}
}

func isResult(row *reconciler.Row) bool {
	return row.Outcome == reconciler.Success || row.Outcome == reconciler.Failure
}

// belongsToASettledOrder keeps a row that may take a result back from being used up on another request:
// on one of another kind, such as the line's reissue, or on an older try that has no row of its own.
func belongsToASettledOrder(standings []reconciler.Standing, chosen *reconciler.Standing, row *reconciler.Row) bool {
	for i := range standings {
		s := &standings[i]
		// A new line's number is as much its own as its ICCID.
		namesIt := sameICCID(s, row.Notification) || chosen.Account == "" && sameActivation(s, row.Notification)
		if namesIt && (row.Outcome == reconciler.Success || seemsLive(s)) {
			return true
		}
		if s == chosen || !isSettled(s) || !mayBeAbout(s, row.Notification) || countDiffering(&s.Details, &row.Details) > 0 {
			continue
		}
		// The correction of a failure must not hide behind an earlier order that has its ruling, or behind a near fit.
		if row.Outcome == reconciler.Success && !seemsLive(s) && s.Ruling == nil &&
			(chosen.Ruling != nil && s.SubmittedAt.After(chosen.SubmittedAt) || differ(chosen.PlanCode, row.PlanCode)) {
			return true
		}
		if lateSuccessOf(s, row) && chosen.SubmittedAt.After(s.Notification.FirstSeen) {
			return true
		}
		likelier := s.SubmittedAt.After(chosen.SubmittedAt) || countDiffering(&chosen.Details, &row.Details) > 0
		if differ(chosen.AddKind, row.AddKind) ||
			row.Outcome == reconciler.Failure && seemsLive(s) && likelier {
			return true
		}
	}
	return false
}

// lateSuccessOf holds for a success without a time, in a file that is named for a day before that of an order's
// failure. However late that file came, it cannot tell of the retry.
func lateSuccessOf(s *reconciler.Standing, row *reconciler.Row) bool {
	own := s.Notification
	return own != nil && own.Outcome == reconciler.Failure && row.Outcome == reconciler.Success &&
		row.CompletedAt.IsZero() && !row.File.NotAfter.IsZero() && row.File.NotAfter.Before(own.File.NotAfter)
}

// choose picks the request that n settles from requests that are in order, oldest first.
func choose(
	standings []reconciler.Standing, n *reconciler.Notification,
) (chosen *reconciler.Standing, ambiguous bool) {
	var best [3]int
	for i := range standings {
		s := &standings[i]
		if s.Notification != nil || !mayHaveArrived(s.Request) || !sentEarlyEnough(s.Request, n) ||
			contradictsRuling(s.Request, n) {
			continue
		}
		fit := misfit(s.Request, n)
		switch order := slices.Compare(fit[:], best[:]); {
		case chosen == nil || order < 0:
			chosen, best, ambiguous = s, fit, false
		case order == 0:
			// Still level: the oldest within the usual delay, else the newest.
			ambiguous = true
			if chosen.SubmittedAt.Before(n.Time().Add(-usualDelay)) {
				chosen = s
			}
		}
	}
	return chosen, ambiguous
}

// misfit ranks a candidate; lower is better. In order, we prefer fewer
// differences, sent no later than the notification, and accepted over unknown.
func misfit(r *reconciler.Request, n *reconciler.Notification) [3]int {
	fit := [3]int{countDiffering(&r.Details, &n.Details)}
	if r.SubmittedAt.After(n.Time()) {
		fit[1] = 1
	}
	if r.Answer.Verdict != reconciler.Accepted {
		fit[2] = 1
	}
	return fit
}
