package report

import (
	"time"

	"reconciler"
)

// DayCharts draws the outcomes and the time to completion of each day, from figures that are oldest first.
func (p Printer) DayCharts(days []reconciler.Figures) []Chart {
	if len(days) == 0 {
		return nil
	}
	c, byDay := newChartData(), map[int]reconciler.Figures{}
	for _, f := range days {
		sent, _ := time.ParseInLocation(time.DateOnly, f.Group, reconciler.Japan) // The ledger spelled it.
		for state, n := range f.States {
			c.count(sent, state, n)
		}
		byDay[c.dayNumber(sent)] = f
	}
	return []Chart{c.drawDays(p), c.drawDelaysByDay(p, byDay)}
}

func (c *chartData) drawDelaysByDay(p Printer, byDay map[int]reconciler.Figures) Chart {
	last := c.dayNumber(c.last)
	first := max(0, last+1-maxColumns)
	unit, title := time.Minute, msg("charts.time_completion_minutes")
	for nth := first; nth <= last; nth++ {
		if byDay[nth].P95 > 12*time.Hour {
			unit, title = time.Hour, msg("charts.time_completion_hours")
		}
	}
	units := func(d time.Duration) int { return int((d + unit - 1) / unit) }
	median, p95 := p.say("charts.median"), p.say("charts.p95")
	stacks := make([]stack, last+1-first)
	for i := range stacks {
		stacks[i] = dayStack(c.first.AddDate(0, 0, first+i), i, len(stacks))
		if f := byDay[first+i]; f.Timed > 0 {
			stacks[i].classes, stacks[i].counts = []string{"completed", "other"},
				[]int{units(f.Median), units(f.P95) - units(f.Median)}
			stacks[i].tip += "\n" + median + " " + p.in(span(f.Median)) + "\n" + p95 + " " + p.in(spanAtMost(f.P95))
		}
	}
	drawn := drawColumns(stacks)
	drawn.Title, drawn.Legend = p.in(title), []Count{{Class: "completed", Label: median}, {Class: "other", Label: p95}}
	if first > 0 {
		drawn.Note = p.say("charts.last_days", "maxColumns", maxColumns)
	}
	return drawn
}
