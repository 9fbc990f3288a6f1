package web

import (
	"bytes"
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/query"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

type figuresPage struct {
	From, To string
	Groups   []choice
	Charts   []report.Chart
	Table    report.HTMLTable
	Pager    *pager
}

func (v *visit) figures(view *current.View) error {
	period, err := v.period(view)
	if err != nil {
		return err
	}
	days, err := view.Figures(db.Filter{Period: period}, current.ByDay)
	if err != nil {
		return err
	}
	page := figuresPage{From: v.Form.Get("from"), To: v.Form.Get("to"), Charts: v.printer.DayCharts(days)}
	by, figures := current.Grouping(v.Form.Get("group")), days
	if by == current.ByDay || !slices.Contains(current.Groupings(), by) {
		by = current.ByDay
		slices.Reverse(figures)
	} else if figures, err = view.Figures(db.Filter{Period: period}, by); err != nil {
		return err
	}
	for _, group := range current.Groupings() {
		page.Groups = append(page.Groups, choice{string(group), v.printer.GroupTitle(string(group)), group == by})
	}
	figures, page.Pager = onePage(v, figures)
	page.Table = v.printer.FiguresTable(string(by), figures)
	for i := 0; i < len(figures) && (by == current.ByDay || by == current.ByMonth); i++ {
		page.Table.Rows[i].Link = "/orders?day=" + figures[i].Group
	}
	return render(v, http.StatusOK, "figures", msg("console.figures"), page)
}

// day reads a field of the form. An empty one is zero.
func (v *visit) day(name string) (time.Time, error) {
	text := spelling.Trim(v.Form.Get(name))
	if text == "" {
		return time.Time{}, nil
	}
	moment, err := spelling.ParseTime(text)
	if err != nil {
		return time.Time{}, refusal{http.StatusBadRequest, msg("console.write_day_like")}
	}
	return reconciler.StartOfDay(moment.Time), nil
}

// period is the days asked for, or the recent ones.
func (v *visit) period(view *current.View) (period reconciler.Period, err error) {
	from, fromErr := v.day("from")
	to, toErr := v.day("to")
	err = cmp.Or(fromErr, toErr)
	if err == nil && from.IsZero() && to.IsZero() {
		period, err = query.Recent(view, v.policy.Now)
		v.Form.Set("from", period.From.Format(time.DateOnly))
		return period, err
	}
	if period.From = from; !to.IsZero() {
		period.Until = to.AddDate(0, 0, 1)
	}
	return period, err
}

func (v *visit) inquiry(view *current.View) (err error) {
	var body bytes.Buffer
	printer, ending, contentType := v.printer, "csv", "text/csv; charset=utf-8"
	printer.Out, printer.Format, printer.ForExcel = &body, report.CSV, true
	switch v.Form.Get("format") {
	case "text":
		printer.Format, ending, contentType = report.Table, "txt", "text/plain; charset=utf-8"
	case "xlsx":
		printer.Format, ending = report.XLSX, "xlsx"
		contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	}
	letter := query.Query{Name: query.Inquiry}
	if id := v.Form.Get("incident"); id != "" {
		if letter.Incident, err = openIncident(view, id); err != nil {
			return err
		}
	}
	if _, err := letter.Print(view, printer); err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", contentType)
	v.w.Header().Set("Content-Disposition",
		fmt.Sprintf(`attachment; filename="inquiry-%s.%s"`, v.policy.Now.In(reconciler.Japan).Format(time.DateOnly), ending))
	_, _ = body.WriteTo(v.w) // A client that has left needs no answer.
	return nil
}
