package report

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"reconciler"
)

type figuresJSON struct {
	Group         string                   `json:"group"`
	Requests      int                      `json:"requests"`
	States        map[reconciler.State]int `json:"states"`
	SuccessRate   *float64                 `json:"successRate,omitempty"`
	MedianSeconds *int64                   `json:"medianSeconds,omitempty"`
	P95Seconds    *int64                   `json:"p95Seconds,omitempty"`
}

func figuresAsJSON(f reconciler.Figures) figuresJSON {
	j := figuresJSON{Group: f.Group, Requests: f.Requests, States: map[reconciler.State]int{}}
	for _, state := range reconciler.States() {
		j.States[state] = f.States[state]
	}
	if rate, ok := f.SuccessRate(); ok {
		j.SuccessRate = &rate
	}
	if f.Timed > 0 {
		j.MedianSeconds, j.P95Seconds = new(int64(f.Median.Seconds())), new(int64(f.P95.Seconds()))
	}
	return j
}

func optional[N int64 | float64](n *N) string {
	if n == nil {
		return ""
	}
	return strconv.FormatFloat(float64(*n), 'f', -1, 64)
}

var groupTitles = map[string]reconciler.Text{
	"day": msg("list.day"), "month": msg("list.month"), "addKind": titleOrder, "planCode": msg("inquiry.plan"),
	"code": msg("list.code"),
}

func (p Printer) figuresListing(by string) listing[reconciler.Figures, figuresJSON] {
	columns := []csvColumn[figuresJSON]{
		{"group", func(f *figuresJSON) string { return f.Group }, by == "day"},
		{"requests", func(f *figuresJSON) string { return strconv.Itoa(f.Requests) }, true},
		{"successRate", func(f *figuresJSON) string { return optional(f.SuccessRate) }, true},
		{"medianSeconds", func(f *figuresJSON) string { return optional(f.MedianSeconds) }, true},
		{"p95Seconds", func(f *figuresJSON) string { return optional(f.P95Seconds) }, true},
	}
	for _, state := range reconciler.States() {
		count := func(f *figuresJSON) string { return strconv.Itoa(f.States[state]) }
		columns = append(columns, csvColumn[figuresJSON]{"states." + string(state), count, true})
	}
	return listing[reconciler.Figures, figuresJSON]{
		asJSON: figuresAsJSON, csv: columns, none: msg("list.no_such_requests"),
		footer: p.say("list.what_success_counts"),
		titles: []reconciler.Text{
			groupTitles[by], msg("list.requests"), msg("list.success"), msg("list.median"), msg("list.p95"),
			msg("list.states"),
		},
		cells: func(f reconciler.Figures) []string {
			group := cmp.Or(p.in(spelled(reconciler.Field(by), f.Group)), p.say("list.none"))
			if f.Partial {
				group = p.say("list.part_of", "month", group)
			}
			cells := []string{group, reconciler.Number(f.Requests), "", "", "", p.in(countsOf(reconciler.States(), f.States))}
			if rate, ok := f.SuccessRate(); ok { // Rounded down, so that one failure in thousands is not 100%.
				cells[2] = fmt.Sprintf("%.1f%%", math.Floor(1000*rate+1e-9)/10)
			}
			if f.Timed > 0 {
				cells[3], cells[4] = p.in(span(f.Median)), p.in(spanAtMost(f.P95))
			}
			return cells
		},
	}
}

// Figures prints the outcomes of each group. by is what they are grouped by.
func (p Printer) Figures(by string, figures []reconciler.Figures) error {
	return printAll(p.figuresListing(by).open(p), figures)
}
