package world

import (
	"slices"
	"time"

	"reconciler"
)

var startOfDay = reconciler.StartOfDay

// isClosed reports whether Freebit does no work at some time.
func (w *World) isClosed(at time.Time) bool {
	return w.odds[closedWeekends] > 0 && (at.Weekday() == time.Saturday || at.Weekday() == time.Sunday) ||
		w.restsOnHolidays() && slices.Contains(holidays, at.Format("01-02"))
}

// whenOpen is the first hour from some time on at which Freebit works.
func (w *World) whenOpen(at time.Time) time.Time {
	for w.isClosed(at) {
		at = at.Add(time.Hour)
	}
	return at
}

// openTimeSince counts the whole hours that Freebit has had for an order.
func (w *World) openTimeSince(at time.Time) (open time.Duration) {
	for ; at.Before(w.now); at = at.Add(time.Hour) {
		if !w.isClosed(at) {
			open += time.Hour
		}
	}
	return open
}
