package reconciler

import "time"

// Japan is the zone of every time that names none. It has had no daylight
// saving since 1951, so a fixed offset is exact and needs no zone database.
var Japan = time.FixedZone("JST", 9*60*60)

// StartOfDay returns midnight in Japan on the day of t.
func StartOfDay(t time.Time) time.Time {
	year, month, day := t.In(Japan).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, Japan)
}

// Period is the time from From up to, but not including, Until. A zero end is open.
type Period struct {
	From, Until time.Time
}

// Contains reports whether t lies in the period.
func (p Period) Contains(t time.Time) bool {
	return (p.From.IsZero() || !t.Before(p.From)) && (p.Until.IsZero() || t.Before(p.Until))
}

// MonthOf is the month in Japan that a time lies in.
func MonthOf(t time.Time) Period {
	first := StartOfDay(t).AddDate(0, 0, 1-t.In(Japan).Day())
	return Period{From: first, Until: first.AddDate(0, 1, 0)}
}

// Covers reports whether all of another period, which must have both its ends, lies in this one.
func (p Period) Covers(other Period) bool {
	return p.Contains(other.From) && p.Contains(other.Until.Add(-time.Nanosecond))
}

// Earlier returns the earlier of two times. A zero time is one that is not known, so the other is returned.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

// Later returns the later of two times.
func Later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
