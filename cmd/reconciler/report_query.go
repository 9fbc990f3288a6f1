package main

import (
	"cmp"
	"context"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/report"
)

// chartDays is how far back the HTML report looks, unless it is given days.
const chartDays = 30

// query feeds one report from one snapshot of the ledger.
type query struct {
	ctx     context.Context
	view    *db.View
	printer report.Printer
	filter  db.Filter
	kinds   []reconciler.Kind
	all     bool
	open    int // The open findings that were reported.
}

func (q *query) print(name string) error {
	q.printer.Narrowed = !q.filter.PicksAll() || q.kinds != nil || name == "stuck" && q.printer.Format == report.HTML
	if name == "stuck" {
		q.kinds = []reconciler.Kind{reconciler.KindStuck}
	}
	if q.printer.Format == report.HTML {
		return q.printPage(name)
	}
	switch name {
	case "stuck":
		return q.printStuck()
	case "findings":
		return feed(q.ctx, q.printer.Findings(), func(add func(reconciler.Finding) error) error { return q.findings(false, add) })
	case "requests":
		return feed(q.ctx, q.printer.Requests(), func(add func(reconciler.Standing) error) error { return q.view.Requests(q.filter, add) })
	case "notifications":
		return feed(q.ctx, q.printer.Notifications(), q.rows)
	case "files":
		return feed(q.ctx, q.printer.Files(), func(add func(reconciler.File) error) error { return q.view.Files(q.filter.Period, add) })
	}
	return q.printSummary()
}

// feed fills a list. After a failure it is left unclosed, so that half a report does not look whole.
func feed[T any](ctx context.Context, list report.List[T], source func(add func(T) error) error) error {
	if err := source(func(item T) error { return cmp.Or(ctx.Err(), list.Add(item)) }); err != nil {
		return err
	}
	return list.Close()
}

func (q *query) findings(oldestFirst bool, add func(reconciler.Finding) error) error {
	filter := db.FindingFilter{Kinds: q.kinds, Period: q.filter.Period, Resolved: q.all, OldestFirst: oldestFirst}
	return q.view.Findings(filter, func(f reconciler.Finding) error {
		if !q.filter.PicksFinding(&f) {
			return nil
		}
		if f.Resolution == nil {
			q.open++
		}
		return add(f)
	})
}

func (q *query) rows(add func(reconciler.Row) error) error {
	return q.view.Rows(q.filter, func(row reconciler.Row) error {
		if !q.all && (row.Role == reconciler.RoleDuplicate || row.Role == reconciler.RoleWithdrawn) {
			return nil
		}
		return add(row)
	})
}

func (q *query) printStuck() error {
	err := feed(q.ctx, q.printer.Stuck(), func(add func(reconciler.Finding) error) error { return q.findings(true, add) })
	if err != nil || q.printer.Format != report.Table || q.open == 0 {
		return err
	}
	// Someone about to chase these orders should know if the feed is the likelier culprit.
	return q.view.Findings(db.FindingFilter{Kinds: []reconciler.Kind{reconciler.KindStaleFeed}}, q.printer.Aside)
}

func (q *query) printSummary() error {
	summary, err := q.view.Summary()
	if err != nil {
		return err
	}
	// The running counts cannot be narrowed, so a filter means counting afresh.
	if !q.filter.PicksAll() {
		clear(summary.Requests)
		err = q.view.Requests(q.filter, func(s reconciler.Standing) error { summary.Requests[s.State]++; return nil })
	}
	if err == nil && q.printer.Narrowed {
		clear(summary.Open)
		err = q.findings(false, func(f reconciler.Finding) error { summary.Open[f.Kind]++; return nil })
	}
	if q.open = summary.Open.Total(); err != nil {
		return err
	}
	return q.printer.Summary(summary)
}

func (q *query) printPage(name string) error {
	page := q.printer.Page()
	if err := q.findings(false, page.AddFinding); err != nil {
		return err
	}
	if period := &q.filter.Period; name != "requests" && name != "notifications" && name != "files" && *period == (reconciler.Period{}) {
		last, err := q.view.LastRequestTime()
		if err != nil {
			return err
		}
		if last.IsZero() || last.After(q.printer.Now) {
			last = q.printer.Now
		}
		period.From = reconciler.StartOfDay(last).AddDate(0, 0, 1-chartDays)
	}
	err := cmp.Or(q.view.Requests(q.filter, page.AddRequest), q.view.Files(q.filter.Period, page.AddFile))
	if err == nil && name == "notifications" {
		err = q.rows(page.AddRow)
	}
	if err != nil {
		return err
	}
	return page.Write()
}
