package report

import (
	"strconv"
	"time"

	"reconciler"
)

type summaryJSON struct {
	Requests        map[reconciler.State]int `json:"requests"`
	Findings        reconciler.Counts        `json:"findings"`
	OldestPendingAt string                   `json:"oldestPendingAt,omitempty"`
	LastFileAt      string                   `json:"lastFileAt,omitempty"`
	LastRunAt       string                   `json:"lastRunAt,omitempty"`
	LastSuccessAt   string                   `json:"lastSuccessAt,omitempty"`
}

type summaryRow struct{ section, name, value string }

// Summary prints the ledger at a glance.
func (p Printer) Summary(s reconciler.Summary) error {
	j := summaryJSON{
		Requests: map[reconciler.State]int{}, Findings: reconciler.Counts{},
		OldestPendingAt: rfc3339(s.OldestPending), LastFileAt: rfc3339(s.LastFile), LastSuccessAt: rfc3339(s.LastSuccess),
	}
	if s.LastRun != nil {
		j.LastRunAt = rfc3339(s.LastRun.At)
	}
	var rows []summaryRow
	for _, state := range reconciler.States() {
		j.Requests[state], rows = s.Requests[state],
			append(rows, summaryRow{"requests", string(state), strconv.Itoa(s.Requests[state])})
	}
	for _, kind := range reconciler.Kinds() {
		j.Findings[kind], rows = s.Open[kind], append(rows, summaryRow{"findings", string(kind), strconv.Itoa(s.Open[kind])})
	}
	switch p.Format {
	case JSON:
		return WriteJSON(p, j)
	case CSV, XLSX:
		return p.summaryCSV(append(rows,
			summaryRow{"times", "oldestPendingAt", j.OldestPendingAt}, summaryRow{"times", "lastFileAt", j.LastFileAt},
			summaryRow{"times", "lastRunAt", j.LastRunAt}, summaryRow{"times", "lastSuccessAt", j.LastSuccessAt}))
	}
	return p.write(p.summaryText(s))
}

func (p Printer) summaryCSV(rows []summaryRow) error {
	list := listing[summaryRow, summaryRow]{
		asJSON: func(r summaryRow) summaryRow { return r },
		csv: []csvColumn[summaryRow]{
			{"section", func(r *summaryRow) string { return r.section }, true},
			{"name", func(r *summaryRow) string { return r.name }, true},
			{"value", func(r *summaryRow) string { return r.value }, true},
		},
	}
	return printAll(list.open(p), rows)
}

func (p Printer) summaryText(s reconciler.Summary) string {
	when := func(at time.Time) string {
		if at.IsZero() {
			return p.say("inspect.none")
		}
		return p.when(at)
	}
	listed := func(counts reconciler.Text) string {
		if counts.EN == "" {
			return p.say("inspect.none")
		}
		return p.in(counts)
	}
	next := p.in(p.nothingOpen())
	if s.Open.Total() > 0 {
		next = p.say("overview.pointer_to_incidents")
	}
	return p.table(nil, [][]string{
		{p.say("overview.open_findings"), listed(kindCounts(s.Open))},
		{p.say("page.requests"), listed(countsOf(reconciler.States(), s.Requests))},
		{p.say("overview.oldest_pending"), when(s.OldestPending)},
		{p.say("overview.last_file"), when(s.LastFile)},
	}) + "\n" + p.lastRun() + "\n" + next + "\n"
}
