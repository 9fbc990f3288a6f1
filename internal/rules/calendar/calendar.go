// Package calendar says on which days Freebit is closed, so that no order is called late because of one.
package calendar

import (
	"slices"
	"sync"
	"time"

	"github.com/rickar/cal/v2"
	"github.com/rickar/cal/v2/jp"

	"reconciler"
)

// Calendar is the closed days and hours, in Japan. Its zero value has none.
type Calendar struct {
	weekdays [7]bool
	holidays bool
	spans    []span
	// The closed hours of an open day: before it opens, and after it closes.
	morning, evening time.Duration
}

// span is days from first to last, as YYYY-MM-DD or, if they come every year, as MM-DD.
type span struct{ first, last string }

func (s span) contains(day time.Time) bool {
	date := day.Format(time.DateOnly)
	date = date[len(date)-len(s.first):]
	if s.first > s.last { // Over the new year.
		return date >= s.first || date <= s.last
	}
	return date >= s.first && date <= s.last
}

var (
	japan = cal.Calendar{Holidays: jp.Holidays}
	// Each lookup writes that year's vernal equinox into jp.Holidays, and the console serves pages side by side.
	japanLock sync.Mutex
)

// isHoliday follows today's law. The library's formula for the equinoxes is good through 2099.
func isHoliday(day time.Time) bool {
	japanLock.Lock()
	defer japanLock.Unlock()
	if actual, substitute, _ := japan.IsHoliday(day); actual || substitute {
		return true
	}
	// A day between two holidays is one too. That happens only in September, and the library knows it only until 2032.
	before, _, _ := japan.IsHoliday(day.AddDate(0, 0, -1))
	after, _, _ := japan.IsHoliday(day.AddDate(0, 0, 1))
	return before && after
}

// Closed reports whether the day of t is closed.
func (c Calendar) Closed(t time.Time) bool {
	day := t.In(reconciler.Japan)
	return c.weekdays[day.Weekday()] || c.holidays && isHoliday(day) ||
		slices.ContainsFunc(c.spans, func(s span) bool { return s.contains(day) })
}

// Before returns the latest moment from which the open hours, up to now, add up to d.
func (c Calendar) Before(now time.Time, d time.Duration) time.Time {
	for d > 0 {
		midnight := reconciler.StartOfDay(now.Add(-time.Nanosecond))
		if closes := midnight.Add(24*time.Hour - c.evening); now.After(closes) {
			now = closes
		}
		if open := now.Sub(midnight.Add(c.morning)); open > 0 && !c.Closed(midnight) {
			if open >= d {
				break
			}
			d -= open
		}
		now = midnight
	}
	return now.Add(-d)
}

// After returns the earliest moment by which the open hours, from start on, add up to d.
func (c Calendar) After(start time.Time, d time.Duration) time.Time {
	for d > 0 {
		midnight := reconciler.StartOfDay(start)
		if opens := midnight.Add(c.morning); start.Before(opens) {
			start = opens
		}
		if open := midnight.Add(24*time.Hour - c.evening).Sub(start); open > 0 && !c.Closed(midnight) {
			if open >= d {
				break
			}
			d -= open
		}
		start = midnight.AddDate(0, 0, 1)
	}
	return start.Add(d)
}
