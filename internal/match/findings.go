package match

import (
	"sync"

	"reconciler"
)

// findingsOf lists what the orders and the rows raise.
func findingsOf(result Result, conflicts conflictRows, keys reconciler.Keys) (findings []reconciler.Finding) {
	standingOf := sync.OnceValue(result.byRequest) // Few results need it.
	raisedByBadRow := map[*reconciler.Request]bool{}
	for _, row := range result.Rows {
		f := reconciler.Finding{Notification: row.Notification, File: row.File}
		switch {
		case row.Role == reconciler.RoleLeftOver && row.Request == nil:
			f.Kind, f.At = reconciler.KindUnexpected, row.Time()
		case row.Role == reconciler.RoleUndeclared:
			f.Kind, f.At, f.BadRow = reconciler.KindBadRow, row.File.ModifiedAt, row.BadRow
			if s := standingOf()[row.Request]; s != nil && s.Next != reconciler.NextNothing {
				f.Request, raisedByBadRow[row.Request] = s, true
			}
		default:
			continue
		}
		findings = append(findings, f)
	}
	for i := range result.Requests {
		s := &result.Requests[i]
		for _, kind := range kindsRaisedBy(s) {
			f := reconciler.Finding{Kind: kind, At: s.SubmittedAt, Request: s, Notification: s.Notification}
			f.UntilStuck = kind == reconciler.KindUnknownOutcome && keys.Confirms(s.Op)
			if kind == reconciler.KindConflict {
				f.Notification = conflicts[s.Request]
			}
			if n := f.Notification; n != nil {
				if n.Outcome == reconciler.Undeclared && raisedByBadRow[s.Request] {
					continue // The bad_row already says that the order is disputed.
				}
				if f.File = n.File; kind == reconciler.KindConflict && !f.RowWasDropped() {
					f.At = n.Time()
				}
			}
			findings = append(findings, f)
		}
	}
	return findings
}

// kindOfState is what an order raises in each state, unless there is nothing to do about it.
var kindOfState = map[reconciler.State]reconciler.Kind{
	reconciler.StateDisputed: reconciler.KindConflict, reconciler.StateUnknown: reconciler.KindUnknownOutcome,
	reconciler.StateMismatched: reconciler.KindMismatch, reconciler.StateFailed: reconciler.KindFailed,
	reconciler.StateRejected: reconciler.KindRejected, reconciler.StateUnsent: reconciler.KindUnsent,
}

func kindsRaisedBy(s *reconciler.Standing) (kinds []reconciler.Kind) {
	if s.Double != nil {
		kinds = append(kinds, reconciler.KindDouble)
	}
	if s.NumberUnclear() {
		return append(kinds, reconciler.KindNumberUnclear)
	} else if s.Next != reconciler.NextNothing && kindOfState[s.State] != "" {
		return append(kinds, kindOfState[s.State])
	}
	return kinds
}

func (r Result) byRequest() map[*reconciler.Request]*reconciler.Standing {
	found := make(map[*reconciler.Request]*reconciler.Standing, len(r.Requests))
	for i := range r.Requests {
		found[r.Requests[i].Request] = &r.Requests[i]
	}
	return found
}

// StuckFinding is the finding of an order for as long as it is stuck.
func StuckFinding(s *reconciler.Standing) reconciler.Finding {
	return reconciler.Finding{Kind: reconciler.KindStuck, At: s.SubmittedAt, Request: s}
}
