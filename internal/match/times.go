package match

import (
	"cmp"
	"time"

	"reconciler"
)

const (
	// ClockSkew is how far Freebit's clock usually differs from ours, at most.
	ClockSkew = 10 * time.Minute
	// worstClockLag is how far it may lag when it is set wrongly, as to another time zone.
	worstClockLag = 24 * time.Hour
)

// sentEarlyEnough is a rule: a row can be an order's result only if the order was sent before the row's time.
func sentEarlyEnough(r *reconciler.Request, n *reconciler.Notification) bool {
	return !r.SubmittedAt.After(n.Time().Add(ClockSkew)) && !arrivedBeforeTheOrder(r, n)
}

// arrivedBeforeTheOrder is a rule: a row cannot report the future, whatever time it bears.
func arrivedBeforeTheOrder(r *reconciler.Request, n *reconciler.Notification) bool {
	return !n.ArrivedAt.IsZero() && r.SubmittedAt.After(n.ArrivedAt.Add(ClockSkew))
}

// datedByASlowClock is a rule: a row from a file after the result's may correct it, though dated before the order.
func (o *order) datedByASlowClock(r, result *rowWithCopies) bool {
	return result != nil && result.File != r.File && !r.FirstSeen.Before(result.FirstSeen) &&
		o.SubmittedAt.Sub(r.Time()) <= worstClockLag
}

// standsFor is a rule: a date alone, which was read as the end of its day, may mean any time of that day.
// A time that ends in :00 may have lost its seconds to a spreadsheet.
func standsFor(t time.Time) reconciler.Period {
	const day = 24 * time.Hour
	switch t = t.Truncate(time.Second); {
	case t.Sub(reconciler.StartOfDay(t)) == day-time.Second:
		return reconciler.Period{From: t.Add(time.Second - day), Until: t.Add(time.Second)}
	case t.Second() == 0:
		return reconciler.Period{From: t, Until: t.Add(time.Minute)}
	}
	return reconciler.Period{From: t, Until: t.Add(time.Second)}
}

// TimesAgree reports whether two rows' times can be the same moment. A zero time agrees with any.
func TimesAgree(a, b time.Time) bool {
	return a.IsZero() || b.IsZero() || standsFor(a).Contains(b) || standsFor(b).Contains(a)
}

// SurelyAfter reports whether a row's time is later than a moment on our clock.
func SurelyAfter(completedAt, moment time.Time) bool {
	return standsFor(completedAt).From.After(moment.Add(ClockSkew))
}

// IsTimeOfDay reports whether a row's time is more exact than a date.
func IsTimeOfDay(t time.Time) bool {
	span := standsFor(t)
	return !t.IsZero() && span.Until.Sub(span.From) <= time.Minute
}

// earliestTime is a rule: a row that has only a date, its own or in its file's name, may be from that day's start.
func earliestTime(n *reconciler.Notification) time.Time {
	if n.CompletedAt.IsZero() {
		return reconciler.Earlier(n.Time(), n.File.NamedDay())
	}
	return standsFor(n.CompletedAt).From
}

// surelyOlder is a rule: of two rows, the one with the earlier time is older. Without a time, their files decide.
func surelyOlder(a, b *reconciler.Notification) bool {
	if b.CompletedAt.IsZero() || datedByAFastClock(b) && a.File != b.File {
		return a.FirstSeen.Before(b.FirstSeen) && !namedAsLater(a.File, b.File)
	}
	return a.Time().Before(standsFor(b.CompletedAt).From)
}

// datedByAFastClock is a rule: a time after the row's file was written says nothing of which row is older.
func datedByAFastClock(n *reconciler.Notification) bool {
	return SurelyAfter(n.CompletedAt, n.FirstSeen)
}

// namedAsLater is a rule: dated names go before the files' times, since a file that was replaced has a newer time.
func namedAsLater(a, b *reconciler.File) bool {
	return !a.NotAfter.IsZero() && !b.NotAfter.IsZero() &&
		cmp.Or(a.NotAfter.Compare(b.NotAfter), cmp.Compare(a.Name, b.Name)) > 0
}

// cameBefore is a rule: a success or a failure precedes another only if its file is no newer, since clocks can be off.
func cameBefore(r, other *rowWithCopies) bool {
	return surelyOlder(r.Notification, other.Notification) && !r.FirstSeen.After(other.FirstSeen) &&
		!namedAsLater(r.File, other.File)
}

// writtenBeforeALaterDay is a rule: however late its file came, a row is older than a file named for a later day.
func writtenBeforeALaterDay(r *rowWithCopies, files []*reconciler.File) (at time.Time) {
	for _, f := range files {
		if !r.File.NotAfter.IsZero() && r.File.NotAfter.Before(f.NotAfter) {
			at = reconciler.Earlier(at, f.Time())
		}
	}
	return at
}

// timeOfACopy is a rule: a row without a time takes that of a copy which has one.
func timeOfACopy(r *rowWithCopies) (at time.Time) {
	for _, row := range r.copies {
		at = reconciler.Earlier(at, row.CompletedAt)
	}
	return at
}

// failuresFirst is a rule: at equal times, a failure and then a successful retry is likelier than the reverse.
func failuresFirst(a, b *rowWithCopies) int {
	return oneIf(b.Outcome == reconciler.Failure) - oneIf(a.Outcome == reconciler.Failure)
}

// firstSeen is when any file first had a row. Without it, a row would grow younger each time that it is sent again,
// and could then settle an order that was sent after it was written. Zero values are not known.
type firstSeen struct {
	written, arrived time.Time
	fileID           int64
}

// firstSeenOf goes by the row's own file, and by what the row already says of older versions of that file.
func firstSeenOf(n *reconciler.Notification) firstSeen {
	return firstSeenIn(n.File).or(firstSeen{n.FirstSeen, n.ArrivedAt, n.FirstFileID})
}

func firstSeenIn(file *reconciler.File) firstSeen {
	if file.Void {
		return firstSeen{}
	}
	return firstSeen{file.Time(), file.ArrivedAt, file.ID}
}

// or keeps the earlier of each value.
func (s firstSeen) or(other firstSeen) firstSeen {
	if s.fileID == 0 || other.fileID != 0 && other.fileID < s.fileID {
		s.fileID = other.fileID
	}
	return firstSeen{reconciler.Earlier(s.written, other.written), reconciler.Earlier(s.arrived, other.arrived), s.fileID}
}

// withFirstSeen returns the row itself if it is dated so already, and otherwise a copy that is.
func withFirstSeen(n *reconciler.Notification, first firstSeen) *reconciler.Notification {
	if n.FirstSeen.Equal(first.written) && n.ArrivedAt.Equal(first.arrived) && n.FirstFileID == first.fileID {
		return n
	}
	dated := *n
	dated.FirstSeen, dated.ArrivedAt, dated.FirstFileID = first.written, first.arrived, first.fileID
	return &dated
}

// SeenIn dates a row, before it is matched, by its own file and by the withdrawn versions that had it too.
func SeenIn(n *reconciler.Notification, versions ...*reconciler.File) {
	first := firstSeenIn(n.File)
	for _, version := range versions {
		first = first.or(firstSeenIn(version))
	}
	n.FirstSeen, n.ArrivedAt, n.FirstFileID = first.written, first.arrived, first.fileID
}
