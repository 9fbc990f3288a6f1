package query

import (
	"cmp"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
)

// recentDays is how far back a page looks, unless it is given days.
const recentDays = 30

// Recent is the period of the last days in which orders were sent.
func Recent(view *current.View, now time.Time) (reconciler.Period, error) {
	last, err := view.LastRequestTime()
	if last.IsZero() || last.After(now) {
		last = now
	}
	return reconciler.Period{From: reconciler.StartOfDay(last).AddDate(0, 0, 1-recentDays)}, err
}

func (f *feeder) printPage() error {
	incidents, err := f.incidents(report.PageIncidents)
	if err != nil {
		return err
	}
	page := f.printer.Page(incidents)
	for _, i := range incidents[:min(len(incidents), report.PageIncidents)] {
		findings, err := f.view.FindingsOf(i.Members[:min(len(i.Members), report.OrdersOfEach)])
		if err != nil {
			return err
		}
		page.AddIncident(i, findings)
	}
	if f.All && f.Name == Findings {
		if err := f.view.Findings(f.findingFilter(), page.AddResolved); err != nil {
			return err
		}
	}
	isList := f.Name == Requests || f.Name == Notifications || f.Name == Files
	if !isList && f.Filter.Period == (reconciler.Period{}) {
		if f.Filter.Period, err = Recent(f.view, f.printer.Now); err != nil {
			return err
		}
	}
	page.Period = f.Filter.Period
	err = cmp.Or(f.view.Requests(f.Filter, page.AddRequest), f.view.Files(f.Filter.Period, page.AddFile))
	if err == nil && f.Name == Notifications {
		err = f.view.Rows(current.Filter{Filter: f.Filter}, f.All, page.AddRow)
	}
	if err != nil {
		return err
	}
	return page.Write()
}
