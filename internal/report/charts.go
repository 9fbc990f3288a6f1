package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// chartData gathers what the charts show from orders, oldest first.
type chartData struct {
	first, last time.Time
	byDay       map[int]*[len(outcomeGroups)]int // By days since first.
	delays      []time.Duration
	failures    map[failureKey]*failureCount
}

type failureKey struct {
	op   reconciler.Op // Set for a rejection by the API, whose codes are not the file's.
	code string
}

type failureCount struct {
	count   int
	message string
}

// outcomeGroups are the colours of the chart of days. Ten states would be too many to tell apart.
var outcomeGroups = [...]struct {
	class  string
	label  reconciler.Text
	states []reconciler.State
}{
	{"completed", term(reconciler.StateCompleted), []reconciler.State{reconciler.StateCompleted}},
	{
		"waiting", msg("charts.pending_unknown"),
		[]reconciler.State{reconciler.StatePending, reconciler.StateUnknown},
	},
	{"mismatch", term(reconciler.StateMismatched), []reconciler.State{reconciler.StateMismatched}},
	{"disputed", term(reconciler.StateDisputed), []reconciler.State{reconciler.StateDisputed}},
	{"failed", msg("charts.failed_rejected"), []reconciler.State{reconciler.StateFailed, reconciler.StateRejected}},
	{"other", msg("charts.other_label"), []reconciler.State{
		reconciler.StateSuperseded, reconciler.StateUnsent,
		reconciler.StateUnconfirmed, reconciler.StateCancelled,
	}},
}

func newChartData() chartData {
	return chartData{byDay: map[int]*[len(outcomeGroups)]int{}, failures: map[failureKey]*failureCount{}}
}

func (c *chartData) count(sent time.Time, state reconciler.State, n int) {
	if c.last = reconciler.StartOfDay(sent); c.first.IsZero() {
		c.first = c.last
	}
	nth := c.dayNumber(c.last)
	if c.byDay[nth] == nil {
		c.byDay[nth] = new([len(outcomeGroups)]int)
	}
	for i, group := range outcomeGroups {
		if slices.Contains(group.states, state) {
			c.byDay[nth][i] += n
		}
	}
}

func (c *chartData) add(s *reconciler.Standing) {
	c.count(s.SubmittedAt, s.State, 1)
	if took, timed := s.TimeToComplete(); timed {
		c.delays = append(c.delays, took)
	}
	switch n := s.Notification; {
	case s.State == reconciler.StateFailed && s.Ruling != nil && (n == nil || n.Outcome == reconciler.Success):
		c.addFailure(failureKey{code: s.Ruling.Code}, "")
	case s.State == reconciler.StateFailed:
		c.addFailure(failureKey{code: s.Code()}, n.Message)
	case s.State == reconciler.StateRejected:
		c.addFailure(failureKey{s.Op, s.Answer.Code}, "")
	}
}

func (c *chartData) dayNumber(day time.Time) int { return int(day.Sub(c.first).Hours() / 24) }

func (c *chartData) addFailure(key failureKey, message string) {
	if c.failures[key] == nil {
		key.code = strings.Clone(key.code)
		c.failures[key] = &failureCount{message: strings.Clone(message)}
	}
	c.failures[key].count++
}

func (c *chartData) draw(p Printer) []Chart {
	if len(c.byDay) == 0 {
		return nil
	}
	return []Chart{c.drawDays(p), c.drawDelays(p), c.drawFailures(p)}
}

const maxColumns, maxLabels = 62, 6

// dayStack starts the column of a day, which is labelled if there is room.
func dayStack(start time.Time, nth, columns int) stack {
	s := stack{tip: day(start)}
	if nth%((columns+maxLabels-1)/maxLabels) == 0 {
		s.label = start.Format("01-02")
	}
	return s
}

func (c *chartData) drawDays(p Printer) Chart {
	days := c.dayNumber(c.last) + 1
	daysPerColumn := (days + maxColumns - 1) / maxColumns
	stacks := make([]stack, (days+daysPerColumn-1)/daysPerColumn)
	var totals [len(outcomeGroups)]int
	for i := range stacks {
		s := dayStack(c.first.AddDate(0, 0, i*daysPerColumn), i, len(stacks))
		for g, group := range outcomeGroups {
			n := 0
			for nth := i * daysPerColumn; nth < (i+1)*daysPerColumn; nth++ {
				if counts := c.byDay[nth]; counts != nil {
					n += counts[g]
				}
			}
			if totals[g] += n; n > 0 {
				s.classes, s.counts, s.tip = append(s.classes, group.class), append(s.counts, n),
					s.tip+"\n"+p.in(group.label)+" "+reconciler.Number(n)
			}
		}
		stacks[i] = s
	}
	drawn := drawColumns(stacks)
	drawn.Title = p.say("charts.outcomes_day_sent")
	if daysPerColumn > 1 {
		drawn.Note = p.say("charts.each_column_days", "daysPerColumn", daysPerColumn)
	}
	for g, group := range outcomeGroups {
		if totals[g] > 0 {
			drawn.Legend = append(drawn.Legend, Count{group.class, p.in(group.label), reconciler.Number(totals[g]), ""})
		}
	}
	return drawn
}

var delayBands = []struct {
	below time.Duration
	label reconciler.Text
}{
	{15 * time.Minute, msg("charts.under_15m")},
	{30 * time.Minute, msg("charts.under_30m")},
	{time.Hour, msg("charts.under_1h")},
	{3 * time.Hour, msg("charts.under_3h")},
	{6 * time.Hour, msg("charts.under_6h")},
	{24 * time.Hour, msg("charts.under_1d")},
	{72 * time.Hour, msg("charts.under_3d")},
	{math.MaxInt64, msg("charts.over_3d")},
}

func (c *chartData) drawDelays(p Printer) Chart {
	title := p.say("charts.time_completion")
	if len(c.delays) == 0 {
		return Chart{Title: title, Note: p.say("charts.no_file_completed")}
	}
	slices.Sort(c.delays)
	var stacks []stack
	counted := 0
	for _, band := range delayBands {
		upTo, _ := slices.BinarySearch(c.delays, band.below)
		stacks = append(stacks, stack{
			p.in(band.label), reconciler.Number(upTo - counted),
			[]string{"completed"},
			[]int{upTo - counted},
		})
		counted = upTo
	}
	drawn := drawColumns(stacks)
	drawn.Title = title
	drawn.Note = p.say("charts.median_95th_percentile", "duration", span(reconciler.Percentile(c.delays, 50)),
		"otherDuration", spanAtMost(reconciler.Percentile(c.delays, 95)))
	return drawn
}

func (c *chartData) drawFailures(p Printer) Chart {
	const maxBars = 7
	drawn := Chart{Title: p.say("charts.failures_code")}
	keys := slices.SortedFunc(maps.Keys(c.failures), func(a, b failureKey) int {
		return cmp.Or(c.failures[b].count-c.failures[a].count, cmp.Compare(a.code, b.code), cmp.Compare(a.op, b.op))
	})
	for _, key := range keys[:min(len(keys), maxBars)] {
		failure := c.failures[key]
		label := joinFilled(" ", cmp.Or(key.code, p.say("charts.no_code")), failure.message)
		if key.op != "" {
			meaning := p.Explain(key.op, reconciler.Answer{Code: key.code}).Meaning
			label = joinFilled(" ", "API", key.code, p.in(meaning))
		}
		drawn.Bars = append(drawn.Bars, bar{
			reconciler.Printable(reconciler.Clip(label, 60)), reconciler.Number(failure.count),
			100 * float64(failure.count) / float64(c.failures[keys[0]].count),
		})
	}
	switch {
	case len(keys) == 0:
		drawn.Note = p.say("charts.none_failed")
	case len(keys) > maxBars:
		drawn.Note = p.say("charts.commonest_codes", "maxBars", maxBars, "count", len(keys))
	}
	return drawn
}
