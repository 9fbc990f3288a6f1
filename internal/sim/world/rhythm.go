package world

import (
	"slices"
	"strings"
	"time"
)

// In a steady seed nothing goes wrong, but that one night's file does not come. The files come within a quarter of an
// hour of 02:00. So the truth says just when the feed must be called stale: on that night, and on no other.

// isSteady picks those seeds.
func (w *World) isSteady() bool { return w.seed%20 == 6 || w.restsOnHolidays() }

// restsOnHolidays picks the steady seeds that have no file after a weekend's day or a holiday.
// They play through Golden Week before their file is lost.
func (w *World) restsOnHolidays() bool { return w.seed%20 == 4 }

var holidays = []string{"04-29", "05-04", "05-05", "05-06"}

func (w *World) drawSteadyFeed() {
	w.odds, w.feed.hours = map[trouble]float64{}, []int{26}
	lostDay := 14 + w.random.IntN(4)
	if w.restsOnHolidays() {
		w.odds[closedWeekends], lostDay = 1, 41+w.random.IntN(3) // From Tuesday to Thursday.
	}
	w.tradingDays, w.feed.lostAt = lostDay+3, firstDay.AddDate(0, 0, lostDay).Add(26*time.Hour)
}

// judgeTheFeed follows each run of a steady seed.
func (w *World) judgeTheFeed() {
	isStale := slices.ContainsFunc(w.report("findings"), func(f item) bool { return f.Kind == "stale_feed" })
	alerted := slices.ContainsFunc(w.desk.alerts, func(a alert) bool {
		return a.at.Equal(w.now) && strings.Contains(a.text, "stale_feed") && strings.Contains(a.text, "usually come")
	})
	if isLost := len(w.feed.lost) > 0; isStale != isLost || alerted != isLost {
		w.fail(nil, "a file is missing: %v, but the feed is stale: %v, and an alert says so: %v", isLost, isStale, alerted)
	}
}
