package calendar

import (
	"slices"
	"strings"
	"time"

	"reconciler"
)

// Suggest returns the entries of calendar.closed that a history of active days calls for, and c lacks.
// A weekday must have been quiet twice, and every time, while most others were active.
func (c Calendar) Suggest(activity []time.Time) (entries []string) {
	if len(activity) == 0 {
		return nil
	}
	active := map[time.Time]bool{}
	for _, t := range activity {
		active[reconciler.StartOfDay(t)] = true
	}
	type count struct{ days, active int }
	var weekdays [7]count
	var holidays []time.Time
	last := slices.MaxFunc(activity, time.Time.Compare)
	for day := reconciler.StartOfDay(slices.MinFunc(activity, time.Time.Compare)); !day.After(last); day = day.AddDate(0,
		0, 1) {
		if isHoliday(day) {
			holidays = append(holidays, day)
		} else if weekdays[day.Weekday()].days++; active[day] {
			weekdays[day.Weekday()].active++
		}
	}
	busy := func(n count) bool { return 2*n.active > n.days }
	if len(slices.DeleteFunc(slices.Clone(weekdays[:]), busy)) > 3 {
		return nil // Too thin to show a pattern.
	}
	for i := range 7 {
		if day := time.Weekday((i + 1) % 7); weekdays[day].days >= 2 && weekdays[day].active == 0 && !c.weekdays[day] {
			entries = append(entries, strings.ToLower(day.String()[:3]))
		}
	}
	holidays = slices.DeleteFunc(holidays, func(day time.Time) bool { return !busy(weekdays[day.Weekday()]) })
	if !c.holidays && len(holidays) > 0 &&
		!slices.ContainsFunc(holidays, func(day time.Time) bool { return active[day] }) {
		entries = append(entries, holidaysWord)
	}
	return entries
}
