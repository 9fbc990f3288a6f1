// Package deadline holds the rules that depend on the clock: which orders are stuck, and whether a file is missing.
// They apply when the ledger is read, so nothing that they decide is stored. It does no I/O.
package deadline

import (
	"time"

	"reconciler"
	"reconciler/internal/rules/calendar"
	"reconciler/internal/spelling"
)

// Policy is the clock and the settings that decide which findings hold. They are
// applied when the ledger is read, so changing them needs no replay.
type Policy struct {
	Now        time.Time
	StuckAfter time.Duration
	// ExpectWithin, if set, is how long after an eSIM order a file should have its result.
	ExpectWithin time.Duration
	Calendar     calendar.Calendar // Only its open hours count toward those two.
	RemindAfter  time.Duration     // Zero reminds only of reservations.
	IgnoreBefore time.Time         // Zero ignores nothing.
	// Advice is the operator's own, by failure code. The codes are folded with [spelling.Fold].
	Advice map[string]string
	// HasJustFetched is set inside `run`, which knows that no further file is on the server.
	HasJustFetched bool
}

// Window is the period in which a finding's At must lie for it to hold.
// Being a period, it lets the ledger skip the others by an index.
func (p Policy) Window(kind reconciler.Kind) reconciler.Period {
	if kind == reconciler.KindUnexpected || kind == reconciler.KindRejected || kind == reconciler.KindUnsent {
		return reconciler.Period{From: p.IgnoreBefore}
	}
	return reconciler.Period{}
}

// RoleOf is the row's role once ignore_before is applied.
func (p Policy) RoleOf(row reconciler.Row) reconciler.Role {
	unexpected := row.Role == reconciler.RoleLeftOver && row.Request == nil
	if unexpected && !p.Window(reconciler.KindUnexpected).Contains(row.Time()) {
		return reconciler.RoleIgnored
	}
	return row.Role
}

// Deadlines are a policy worked out for one ledger.
type Deadlines struct {
	Policy
	// StuckIfSentBy is the last moment at which a waiting order can have been sent and be stuck now.
	StuckIfSentBy time.Time
	// MissedIfSentBy is the same for an eSIM order that the newest file should have had, or zero.
	MissedIfSentBy time.Time
	// LastFile is when the feed last showed life, or zero.
	LastFile time.Time
	// Missing is the file that was due since then, or nil. See [Deadlines.MissingFile].
	Missing *reconciler.DueFile
	// Quarantined are the files that could not be read, oldest first, but for those that an operator has closed.
	Quarantined []*reconciler.File
	// LastImport is when `import` last added an order, or zero.
	LastImport  time.Time
	keys        reconciler.Keys
	lastWritten time.Time
}

// Deadlines walks the calendar once, for any number of orders.
func (p Policy) Deadlines(keys reconciler.Keys, lastFile time.Time) Deadlines {
	return Deadlines{Policy: p, StuckIfSentBy: p.Calendar.Before(p.Now, p.StuckAfter), LastFile: lastFile, keys: keys}
}

// WithFileWritten applies expect_within, given when the newest readable file of eSIM results was written.
func (d Deadlines) WithFileWritten(at time.Time) Deadlines {
	if d.ExpectWithin > 0 && !at.IsZero() {
		d.lastWritten = reconciler.Earlier(at, d.Now)
		d.MissedIfSentBy = d.Calendar.Before(d.lastWritten, d.ExpectWithin)
	}
	return d
}

// AwaitsAFile reports whether only a completion file, or a ruling, can move an order on.
func (d Deadlines) AwaitsAFile(s *reconciler.Standing) bool {
	return s.State.Waiting() && !s.Sending && d.keys.Confirms(s.Op)
}

// IsStuck reports whether an order has waited too long for its result.
func (d Deadlines) IsStuck(s *reconciler.Standing) bool {
	late, missed := d.StuckIfSentBy, d.MissedIfSentBy
	if reconciler.LapsesSoon(s.ReservationExpires, d.Now) {
		late, missed = d.byEveryHour()
	}
	return d.AwaitsAFile(s) && (!s.SubmittedAt.After(late) || s.Op == reconciler.OpESIM && !s.SubmittedAt.After(missed))
}

// DueBy is when an order that is waiting, and not stuck, becomes stuck at the latest. It is zero for any other order.
func (d Deadlines) DueBy(s *reconciler.Standing) time.Time {
	switch {
	case !d.AwaitsAFile(s) || d.IsStuck(s):
		return time.Time{}
	case reconciler.LapsesSoon(s.ReservationExpires, d.Now):
		return s.SubmittedAt.Add(d.StuckAfter)
	}
	return d.Calendar.After(s.SubmittedAt, d.StuckAfter)
}

// byEveryHour gives the two deadlines as if Freebit never closed: a reservation lapses on a closed day too.
func (d Deadlines) byEveryHour() (late, missed time.Time) {
	return d.Now.Add(-d.StuckAfter), d.lastWritten.Add(-d.ExpectWithin)
}

// StampedAhead is the period of orders that were stamped by a clock that was ahead, and so do not age.
func (p Policy) StampedAhead() reconciler.Period {
	return reconciler.Period{From: p.Now.Add(time.Hour)}
}

// MayBeStuck is a period in which every stuck order was sent. The ledger counts in whole milliseconds.
func (d Deadlines) MayBeStuck() reconciler.Period {
	return reconciler.Period{Until: reconciler.Later(d.byEveryHour()).Add(time.Millisecond)}
}

// StaleFeed is the finding that holds while an order waits for the feed. It keeps its id until a file comes.
func (d Deadlines) StaleFeed() reconciler.Finding {
	return reconciler.Finding{Kind: reconciler.KindStaleFeed, At: d.LastFile, Missing: d.Missing}
}

// WaitsForTheFeed reports whether an order shows that the feed has stopped. Either the missing file could have had
// its result, or it is stuck and no file is newer than it.
func (d Deadlines) WaitsForTheFeed(s *reconciler.Standing) bool {
	if d.Missing != nil && d.AwaitsAFile(s) && s.SubmittedAt.Before(d.Missing.DueAt) {
		return true
	}
	return d.IsStuck(s) && !s.SubmittedAt.Before(d.LastFile) && !s.SubmittedAt.After(d.StuckIfSentBy)
}

// MayWaitForTheFeed is a period in which every such order was sent.
func (d Deadlines) MayWaitForTheFeed() reconciler.Period {
	if d.Missing != nil {
		return reconciler.Period{}
	}
	return reconciler.Period{From: d.LastFile, Until: d.StuckIfSentBy.Add(time.Millisecond)}
}

// Holds reports whether a stored finding is true now.
func (d Deadlines) Holds(f *reconciler.Finding) bool {
	if f.UntilStuck && d.IsStuck(f.Request) || f.Request != nil && f.Request.Sending {
		return false
	}
	return d.Window(f.Kind).Contains(f.At)
}

// unreadWithin is how long after an order a file can have been written, and be suspected of holding its result.
const unreadWithin = 4 * 24 * time.Hour

// Explain adds to a finding what else the ledger knows that may be its cause, and the operator's own advice.
func (d Deadlines) Explain(f *reconciler.Finding) {
	switch f.Kind {
	case reconciler.KindStuck:
		for _, file := range d.Quarantined {
			if after := file.Time().Sub(f.At); f.Unread == nil && after >= 0 && after <= unreadWithin {
				f.Unread = file
			}
		}
	case reconciler.KindFailed:
		if !f.FailureInDoubt() {
			f.OwnAdvice = d.Advice[spelling.Fold(f.Request.Code())]
		}
	case reconciler.KindUnexpected:
		if d.LastImport.Before(f.At) {
			f.LastImport = d.LastImport
		}
	}
}

// Update brings a stored Next up to the present. Waiting ends once the order, or its other try, is stuck.
func (d Deadlines) Update(s *reconciler.Standing) {
	awaited := s
	if s.State.FailedOrRefused() && s.Retry != nil {
		awaited = &reconciler.Standing{Request: s.Retry, State: s.RetryState}
	}
	switch {
	case s.Sending, awaited.Sending:
		s.Next, s.NotBefore = reconciler.NextWait, time.Time{}
	case s.Next == reconciler.NextWait && d.IsStuck(awaited):
		s.Next = reconciler.NextAskFreebit
	}
}
