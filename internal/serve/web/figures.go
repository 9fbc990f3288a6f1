package web

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
	"reconciler/internal/report/query"
)

type figuresPage struct {
	Period periodInputs
	Groups []choice
	Charts []report.Chart
	Table  report.HTMLTable
	Pager  *pager
}

func (v *visit) figures(view *current.View) error {
	var page figuresPage
	by := current.Grouping(v.Form.Get("group"))
	if !slices.Contains(current.Groupings(), by) {
		by = current.ByDay
	}
	for _, group := range current.Groupings() {
		page.Groups = append(page.Groups, choice{string(group), v.printer.GroupTitle(string(group)), group == by})
	}
	period, err := v.periodOfFigures(view, by)
	if r, refused := asRefusal(err); refused {
		page.Period = v.periodAsTyped(r)
		return renderRefusal(v, r, "figures", msg("console.figures"), page)
	} else if err != nil {
		return err
	}
	figures, err := view.Figures(current.OrderFilter{Period: period}, current.ByDay)
	if err != nil {
		return err
	}
	page.Period, page.Charts = inputsFor(period), v.printer.DayCharts(figures)
	if by == current.ByDay {
		slices.Reverse(figures)
	} else if figures, err = view.Figures(current.OrderFilter{Period: period}, by); err != nil {
		return err
	}
	figures, page.Pager = onePage(v, figures)
	page.Table = v.printer.FiguresTable(string(by), figures)
	for i := 0; i < len(figures) && (by == current.ByDay || by == current.ByMonth); i++ {
		if page.Table.Rows[i].Link = "/orders?day=" + figures[i].Group; figures[i].Partial {
			page.Table.Rows[i].Link = linkToPartOf(figures[i].Group, page.Period)
		}
	}
	return render(v, http.StatusOK, "figures", msg("console.figures"), page)
}

// periodOfFigures is the days asked for, or the recent ones. By month, those start on the first of a month.
func (v *visit) periodOfFigures(view *current.View, by current.Grouping) (reconciler.Period, error) {
	period, err := v.period()
	if err != nil || period != (reconciler.Period{}) {
		return period, err
	}
	if period, err = query.Recent(view, v.policy.Now); by == current.ByMonth {
		period.From = reconciler.MonthOf(period.From).From
	}
	return period, err
}

// linkToPartOf lists the orders of a month, such as "2026-04", that lie in a period.
func linkToPartOf(month string, period periodInputs) string {
	first, _ := time.Parse("2006-01", month) // The figures have spelled it so.
	last := first.AddDate(0, 1, -1).Format(time.DateOnly)
	return "/orders?from=" + max(period.From, first.Format(time.DateOnly)) + "&to=" + min(cmp.Or(period.To, last), last)
}
