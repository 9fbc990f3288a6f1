package match

import (
	"reconciler"
)

// findingsOf lists what the orders and the rows raise.
func findingsOf(result Result, conflicts conflictRows, keys reconciler.Keys) (findings []reconciler.Finding) {
	var standingOf map[*reconciler.Request]*reconciler.Standing
	raisedByBadRow := map[*reconciler.Request]*reconciler.Notification{}
	for _, row := range result.Rows {
		f := reconciler.Finding{Notification: row.Notification, File: row.File}
		switch {
		case row.Role == reconciler.RoleLeftOver && row.Request == nil:
			f.Kind, f.At = reconciler.KindUnexpected, row.Time()
		case row.Role == reconciler.RoleUndeclared:
			f.Kind, f.At, f.BadRow = reconciler.KindBadRow, row.File.ModifiedAt, row.BadRow
			if standingOf == nil {
				standingOf = byRequest(result.Requests)
			}
			if s := standingOf[row.Request]; s != nil && s.Next != reconciler.NextNothing {
				f.Request, raisedByBadRow[row.Request] = s, row.Notification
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
				if n.Outcome == reconciler.Undeclared && raisedByBadRow[s.Request] != nil {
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

func kindsRaisedBy(s *reconciler.Standing) (kinds []reconciler.Kind) {
	if s.Double != nil {
		kinds = append(kinds, reconciler.KindDouble)
	}
	switch {
	case s.State == reconciler.StateDisputed:
		return append(kinds, reconciler.KindConflict)
	case s.NumberUnclear():
		return append(kinds, reconciler.KindNumberUnclear)
	case s.State == reconciler.StateUnknown:
		return append(kinds, reconciler.KindUnknownOutcome)
	case s.State == reconciler.StateMismatched:
		return append(kinds, reconciler.KindMismatch)
	case s.Next == reconciler.NextNothing:
	case s.State == reconciler.StateFailed:
		return append(kinds, reconciler.KindFailed)
	case s.State == reconciler.StateRejected:
		return append(kinds, reconciler.KindRejected)
	case s.State == reconciler.StateUnsent:
		return append(kinds, reconciler.KindUnsent)
	}
	return kinds
}

func byRequest(standings []reconciler.Standing) map[*reconciler.Request]*reconciler.Standing {
	found := make(map[*reconciler.Request]*reconciler.Standing, len(standings))
	for i := range standings {
		found[standings[i].Request] = &standings[i]
	}
	return found
}

// StuckFinding is the finding of an order for as long as it is stuck.
func StuckFinding(s *reconciler.Standing) reconciler.Finding {
	return reconciler.Finding{Kind: reconciler.KindStuck, At: s.SubmittedAt, Request: s}
}
