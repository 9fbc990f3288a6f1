// Package incident groups open findings by their cause, so that forty equal failures are one line
// and a lone lost order always has a line of its own. It does no I/O.
package incident

import (
	"slices"
	"time"

	"reconciler"
)

// Cause is why an incident's findings belong together: [MissingResults], or the kind that they share.
type Cause = reconciler.Kind

// MissingResults is the cause of many stuck orders from one day.
const MissingResults Cause = "missing_results"

// Incident is some open findings with one cause.
type Incident struct {
	ID      string // It stays the same while the incident grows.
	Cause   Cause
	Members []Member
	Lead    reconciler.Finding // The oldest of them, in full. Of a file's bad rows, it is the first.

	// First and Last are when its orders were sent. They are zero if it has none.
	First, Last time.Time
	// LapsesBy is the soonest reservation that can still be saved or, if all have lapsed, the last of those.
	LapsesBy            time.Time
	LapsesExact, Lapsed bool
	Retrying            int      // Its orders whose retry is out.
	Failures            int      // Its rows that report one.
	FailedBefore        []string // The names of its orders' [reconciler.Standing.FailedBefore].

	// For [MissingResults], the ledger adds how many orders were sent that day, and between First and Last.
	SentThatDay, SentMeanwhile int
}

// Member stands for a finding in little space, since there may be a million.
type Member struct {
	FindingID, Ref string
	Kind           reconciler.Kind
	RequestID      int64
	Basis          string // See [reconciler.Finding.Basis].
	Announced      Announcement
	Note           *reconciler.Entry // The latest on its order or itself.
	GroupNote      *reconciler.Entry // The latest on an incident that it was part of.
	Remind         bool

	groupNoteOn string    // The id of that incident.
	answeredAt  time.Time // When its order's ruling or row came.
	urgency     int64
	lastDay     time.Time // Of its reservation, if that is known and no retry is out.
}

// Affected lists its members, less the finding of a stale feed if orders wait for that feed. That finding is no order.
func (i *Incident) Affected() []Member {
	if i.Cause == reconciler.KindStaleFeed && len(i.Members) > 1 {
		return i.Members[1:]
	}
	return i.Members
}

// RequestIDs lists its orders.
func (i *Incident) RequestIDs() (ids []int64) {
	for _, m := range i.Members {
		if m.RequestID != 0 {
			ids = append(ids, m.RequestID)
		}
	}
	return ids
}

// Refs lists the refs of its orders.
func (i *Incident) Refs() []string {
	refs := []string{}
	for _, m := range i.Members {
		if m.Ref != "" {
			refs = append(refs, m.Ref)
		}
	}
	return refs
}

// FindingIDs lists its findings.
func (i *Incident) FindingIDs() []string {
	ids := make([]string, len(i.Members))
	for n, m := range i.Members {
		ids[n] = m.FindingID
	}
	return ids
}

// Code is the result code that a failure or a rejection has in common.
func (i *Incident) Code() string { return codeOf(&i.Lead) }

func codeOf(f *reconciler.Finding) string {
	switch n := f.Notification; {
	case f.Kind == reconciler.KindFailed && f.Request.Ruling != nil && f.Request.Ruling.Code != "":
		return f.Request.Ruling.Code
	case f.Kind == reconciler.KindRejected:
		return f.Request.Answer.Code
	case f.Kind == reconciler.KindFailed && n != nil && n.Outcome == reconciler.Failure:
		return n.Code
	}
	return ""
}

// causesOf is [codeOf], followed by the codes that the single accounts of a refused call got.
func causesOf(f *reconciler.Finding) []string {
	var own []string
	for _, account := range f.Request.Answer.Accounts {
		own = append(own, account.ResultCode)
	}
	slices.Sort(own)
	if own = slices.Compact(own); slices.Equal(own, []string{codeOf(f)}) {
		return own
	}
	return append([]string{codeOf(f)}, own...)
}

// FileProbablyMissing holds if most of a day has no result, or nearly all of some stretch of it.
// Orders that are lost one by one are spread among those that completed.
func (i *Incident) FileProbablyMissing() bool {
	stuck := len(i.Members)
	return i.Cause == MissingResults && (2*stuck >= i.SentThatDay || 10*stuck >= 8*i.SentMeanwhile)
}

// LacksAFile reports whether Freebit is to be asked for a file, and not only about orders.
func (i *Incident) LacksAFile() bool {
	return i.Cause == reconciler.KindStaleFeed || i.Cause == reconciler.KindShortFile && !i.Lead.File.Shortened ||
		i.FileProbablyMissing() && i.Lead.Unread == nil
}

// Counts adds up the findings of some incidents.
func Counts(incidents []*Incident) reconciler.Counts {
	counts := reconciler.Counts{}
	for _, i := range incidents {
		for _, m := range i.Members {
			counts[m.Kind]++
		}
	}
	return counts
}
