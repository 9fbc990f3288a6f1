package match

import (
	"reconciler"
)

// Findings lists what the result raises at any time. [Deadlines] say which of them hold now, and what is stuck.
func (r Result) Findings() []reconciler.Finding {
	var findings []reconciler.Finding
	for i := range r.Requests {
		findings = r.appendRequestFindings(findings, &r.Requests[i])
	}
	var standingOf map[*reconciler.Request]*reconciler.Standing
	for _, row := range r.Rows {
		if row.Role != reconciler.RoleLeftOver && row.Role != reconciler.RoleUndeclared {
			continue
		}
		finding := reconciler.Finding{
			Kind: reconciler.KindUnexpected, At: row.Time(), Notification: row.Notification,
			File: row.File,
		}
		if row.Request != nil {
			if standingOf == nil {
				standingOf = r.standingsByRequest()
			}
			finding.Kind, finding.Request = reconciler.KindConflict, standingOf[row.Request]
		}
		if row.Role == reconciler.RoleUndeclared {
			finding.Kind, finding.At, finding.BadRow = reconciler.KindBadRow, row.File.ModifiedAt, row.BadRow
		}
		findings = append(findings, finding)
	}
	return findings
}

func (r Result) appendRequestFindings(findings []reconciler.Finding, s *reconciler.Standing) []reconciler.Finding {
	raise := func(kind reconciler.Kind, untilStuck bool) {
		f := reconciler.Finding{
			Kind: kind, At: s.SubmittedAt, Request: s, Notification: s.Notification,
			UntilStuck: untilStuck,
		}
		if s.Notification != nil {
			f.File = s.Notification.File
		}
		findings = append(findings, f)
	}
	switch {
	case r.doubts.dropped[s.Request]:
		raise(reconciler.KindConflict, false)
	case s.State == reconciler.StateUnknown:
		raise(reconciler.KindUnknownOutcome, r.keys.Confirms(s.Op))
	case s.State == reconciler.StateMismatched:
		raise(reconciler.KindMismatch, false)
	case s.RetriedBy != nil:
	case s.State == reconciler.StateFailed:
		raise(reconciler.KindFailed, false)
	case s.State == reconciler.StateRejected:
		raise(reconciler.KindRejected, false)
	case s.State == reconciler.StateUnsent:
		raise(reconciler.KindUnsent, false)
	}
	return findings
}

func (r Result) standingsByRequest() map[*reconciler.Request]*reconciler.Standing {
	standings := make(map[*reconciler.Request]*reconciler.Standing, len(r.Requests))
	for i := range r.Requests {
		standings[r.Requests[i].Request] = &r.Requests[i]
	}
	return standings
}
