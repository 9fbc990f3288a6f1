package match

import (
	"time"

	"reconciler/internal/calendar"

	"reconciler"
)

// Policy is the clock and the settings that decide which findings hold. They are
// applied when the ledger is read, so changing them needs no replay.
type Policy struct {
	Now          time.Time
	StuckAfter   time.Duration
	Calendar     calendar.Calendar // Only its open days count toward StuckAfter.
	IgnoreBefore time.Time         // Zero ignores nothing.
}

// StuckIfSentBy is the last moment at which a waiting request can have been sent and be stuck now.
func (p Policy) StuckIfSentBy() time.Time { return p.Calendar.Before(p.Now, p.StuckAfter) }

// stillYoung is the next moment after that, in the ledger's whole milliseconds.
func (p Policy) stillYoung() time.Time {
	return p.StuckIfSentBy().Truncate(time.Millisecond).Add(time.Millisecond)
}

// Window returns the period in which a finding's At must lie for it to hold.
// Being a period, it lets the ledger skip the others by an index.
func (p Policy) Window(kind reconciler.Kind, untilStuck bool) reconciler.Period {
	switch {
	case kind == reconciler.KindStuck:
		return reconciler.Period{Until: p.stillYoung()}
	case kind == reconciler.KindUnexpected, kind == reconciler.KindRejected, kind == reconciler.KindUnsent:
		return reconciler.Period{From: p.IgnoreBefore}
	case untilStuck:
		return reconciler.Period{From: p.stillYoung()}
	}
	return reconciler.Period{}
}

// Holds reports whether a finding of [Result.Findings] is true now.
func (p Policy) Holds(f *reconciler.Finding) bool {
	return p.Window(f.Kind, f.UntilStuck).Contains(f.At)
}

// RoleOf is the row's role once ignore_before is applied.
func (p Policy) RoleOf(row reconciler.Row) reconciler.Role {
	unexpected := row.Role == reconciler.RoleLeftOver && row.Request == nil
	if unexpected && !p.Window(reconciler.KindUnexpected, false).Contains(row.Time()) {
		return reconciler.RoleIgnored
	}
	return row.Role
}

// StaleWindow returns the period in which a stuck request must have been sent for
// the feed to be suspected: no file is newer than it. lastFile is zero if there is none.
func (p Policy) StaleWindow(lastFile time.Time) reconciler.Period {
	window := p.Window(reconciler.KindStuck, false)
	window.From = lastFile
	return window
}
