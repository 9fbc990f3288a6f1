package match

import (
	"time"

	"reconciler"
	"reconciler/internal/calendar"
)

// Policy is the clock and the settings that decide which findings hold. They are
// applied when the ledger is read, so changing them needs no replay.
type Policy struct {
	Now          time.Time
	StuckAfter   time.Duration
	Calendar     calendar.Calendar // Only its open days count toward StuckAfter.
	IgnoreBefore time.Time         // Zero ignores nothing.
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
	// StuckIfSentBy is the last moment at which a waiting request can have been sent and be stuck now.
	StuckIfSentBy time.Time
	// LastFile is when the feed last showed life, or zero.
	LastFile time.Time
	// Quarantined are the files that could not be read, oldest first, but for those that an operator has closed.
	Quarantined []*reconciler.File
	// LastImport is when `import` last added a request, or zero.
	LastImport time.Time
	keys       reconciler.Keys
}

// Deadlines walks the calendar once, for any number of requests.
func (p Policy) Deadlines(keys reconciler.Keys, lastFile time.Time) Deadlines {
	return Deadlines{Policy: p, StuckIfSentBy: p.Calendar.Before(p.Now, p.StuckAfter), LastFile: lastFile, keys: keys}
}

// AwaitsAFile reports whether only a completion file, or a ruling, can move a request on.
func (d Deadlines) AwaitsAFile(s *reconciler.Standing) bool {
	return s.State.Waiting() && !s.Sending && d.keys.Confirms(s.Op)
}

// IsStuck reports whether a request has waited too long for its result.
func (d Deadlines) IsStuck(s *reconciler.Standing) bool {
	return d.AwaitsAFile(s) && !s.SubmittedAt.After(d.StuckIfSentBy)
}

// MayBeStuck is a period in which every stuck request was sent. The ledger counts in whole milliseconds.
func (d Deadlines) MayBeStuck() reconciler.Period {
	return reconciler.Period{Until: d.StuckIfSentBy.Add(time.Millisecond)}
}

// StuckFinding is the finding of a request for as long as it is stuck.
func StuckFinding(s *reconciler.Standing) reconciler.Finding {
	return reconciler.Finding{Kind: reconciler.KindStuck, At: s.SubmittedAt, Request: s}
}

// StaleFeed returns the finding that holds if any request sent in a period is stuck: no file is newer than those.
func (d Deadlines) StaleFeed() (reconciler.Finding, reconciler.Period) {
	period := d.MayBeStuck()
	period.From = d.LastFile
	return reconciler.Finding{Kind: reconciler.KindStaleFeed, At: d.LastFile}, period
}

// Holds reports whether a finding of [Result.Findings] is true now.
func (d Deadlines) Holds(f *reconciler.Finding) bool {
	if f.UntilStuck && d.IsStuck(f.Request) || f.Request != nil && f.Request.Sending {
		return false
	}
	return d.Window(f.Kind).Contains(f.At)
}

// unreadWithin is how long after an order a file can have been written, and be suspected of holding its result.
const unreadWithin = 4 * 24 * time.Hour

// Explain adds to a finding what else the ledger knows that may be its cause.
func (d Deadlines) Explain(f *reconciler.Finding) {
	switch f.Kind {
	case reconciler.KindStuck:
		for _, file := range d.Quarantined {
			if after := file.Time().Sub(f.At); f.Unread == nil && after >= 0 && after <= unreadWithin {
				f.Unread = file
			}
		}
	case reconciler.KindUnexpected:
		if d.LastImport.Before(f.At) {
			f.LastImport = d.LastImport
		}
	}
}
