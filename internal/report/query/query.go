// Package query decides what each report holds, and feeds it from one snapshot of the ledger to a printer.
package query

import (
	"cmp"
	"math"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// Name is a report.
type Name string

// The reports.
const (
	Summary       Name = "summary"
	Incidents     Name = "incidents"
	Stats         Name = "stats"
	Inquiry       Name = "inquiry"
	AnswerSheet   Name = "answer-sheet"
	Stuck         Name = "stuck"
	Findings      Name = "findings"
	Requests      Name = "requests"
	Notifications Name = "notifications"
	Files         Name = "files"
	Activity      Name = "activity"
)

// Names lists every report.
func Names() []Name {
	return []Name{
		Summary, Incidents, Stuck, Findings, Requests, Notifications, Files, Stats, Inquiry, AnswerSheet, Activity,
	}
}

// Query is one report to print.
type Query struct {
	Name     Name
	Filter   current.OrderFilter
	Kinds    []reconciler.Kind
	Group    current.Grouping     // For Stats. By default, days.
	Incident *incident.Incident   // For Inquiry and AnswerSheet: only its orders.
	Order    *reconciler.Standing // For those too: only this order, and those that are in doubt with it.
	All      bool                 // Add resolved findings, or the rows that do not count.
}

// Print prints the report, and returns how many open findings it covers.
func (q Query) Print(view *current.View, printer report.Printer) (open int, err error) {
	if printer.LastRun, err = view.LastRun(); err != nil {
		return 0, err
	}
	printer.Narrowed = !q.Filter.PicksAll() || q.Kinds != nil || q.Name == Stuck && printer.Format == report.HTML
	if q.Name == Stuck {
		q.Kinds = []reconciler.Kind{reconciler.KindStuck}
	}
	f := &feeder{Query: q, view: view, printer: printer}
	err = f.print()
	return f.open, err
}

type feeder struct {
	Query
	view    *current.View
	printer report.Printer
	open    int
}

func (f *feeder) print() error {
	if f.printer.Format == report.HTML {
		return f.printPage()
	}
	switch f.Name {
	case Incidents:
		incidents, err := f.incidents(math.MaxInt)
		if err != nil {
			return err
		}
		return f.printer.Incidents(incidents)
	case Stats:
		by := cmp.Or(f.Group, current.ByDay)
		figures, err := f.view.Figures(f.Filter, by)
		if err != nil {
			return err
		}
		return f.printer.Figures(string(by), figures)
	case Inquiry, AnswerSheet:
		return f.printInquiry()
	case Stuck:
		return f.printStuck()
	case Findings:
		list := f.printer.Findings()
		return closeIfWhole(list, f.view.Findings(f.findingFilter(), f.counting(list.Add)))
	case Requests:
		list := f.printer.Requests()
		return closeIfWhole(list, f.view.Requests(f.Filter, list.Add))
	case Notifications:
		list := f.printer.Notifications()
		return closeIfWhole(list, f.view.Rows(current.Filter{Filter: f.Filter}, f.All, list.Add))
	case Activity:
		list := f.printer.Activity()
		return closeIfWhole(list, f.view.Entries(f.Filter.Period, list.Add))
	case Files:
		list := f.printer.Files()
		return closeIfWhole(list, f.view.Files(f.Filter.Period, list.Add))
	}
	summary, err := f.view.Summary(f.findingFilter())
	if err != nil {
		return err
	}
	f.open = summary.Open.Total()
	return f.printer.Summary(summary)
}

// closeIfWhole closes a list, unless there was a failure: half a report must not look whole.
func closeIfWhole[T any](list report.List[T], err error) error {
	if err != nil {
		return err
	}
	return list.Close()
}

func (f *feeder) findingFilter() current.Filter {
	return current.Filter{Filter: f.Filter, Kinds: f.Kinds, Resolved: f.All}
}

func (f *feeder) counting(add func(reconciler.Finding) error) func(reconciler.Finding) error {
	return func(finding reconciler.Finding) error {
		if finding.Resolution == nil {
			f.open++
		}
		return add(finding)
	}
}

// incidents returns them all, with the shares of the first so many.
func (f *feeder) incidents(shown int) ([]*incident.Incident, error) {
	incidents, err := f.view.Incidents(f.findingFilter())
	if err != nil {
		return nil, err
	}
	f.open = incident.Counts(incidents).Total()
	return incidents, f.view.AddShares(incidents[:min(len(incidents), shown)])
}

func (f *feeder) printStuck() error {
	list := f.printer.Stuck()
	err := closeIfWhole(list, f.view.Stuck(f.findingFilter(), f.counting(list.Add)))
	if err != nil || f.printer.Format != report.Table || f.open == 0 {
		return err
	}
	// Someone about to chase these orders should know if the feed is the likelier culprit.
	stale, err := f.view.StaleFeed()
	if stale == nil || stale.Resolution != nil {
		return err
	}
	return f.printer.Aside(*stale)
}
