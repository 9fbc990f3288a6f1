package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

type searchPage struct {
	How    string
	Tables []report.HTMLTable
	Pager  *pager
}

func (v *visit) search(view *current.View) error {
	hits, err := operator.Search(view, reconciler.Clip(v.Form.Get("q"), 200), true)
	if err != nil {
		return err
	}
	page := searchPage{How: v.in(hits.How())}
	hits.Keys, page.Pager = onePage(v, hits.Keys)
	if len(hits.Keys) <= 1 && !hits.Empty() && page.Pager == nil && !hits.Unlikely {
		timelines, err := hits.Timelines(view)
		if err != nil {
			return err
		}
		return v.showTimelines(view, timelines, page.How)
	}
	requests, unordered, err := view.Choices(hits.Keys)
	if err != nil {
		return err
	}
	orders, rows := v.printer.RequestTable(requests), v.printer.NotificationTable(unordered)
	for i, s := range requests {
		orders.Rows[i].Link = report.OrderLink(s.ID)
	}
	for i, row := range unordered {
		rows.Rows[i].Link = "/search?q=" + url.QueryEscape(cmp.Or(row.EID, row.Account))
	}
	page.Tables = slices.DeleteFunc([]report.HTMLTable{orders, rows},
		func(table report.HTMLTable) bool { return len(table.Rows) == 0 })
	return render(v, http.StatusOK, "search", msg("console.search"), page)
}

// order takes a request's id, or else whatever `show` takes.
func (v *visit) order(view *current.View) error {
	id := v.PathValue("id")
	for _, term := range []string{reconciler.IDPrefix + id, id} {
		hits, err := operator.Search(view, term, false)
		if err != nil {
			return err
		}
		if !hits.Empty() {
			hits.Keys = hits.Keys[:min(len(hits.Keys), pageSize)]
			timelines, err := hits.Timelines(view)
			if err != nil {
				return err
			}
			return v.showTimelines(view, timelines, v.in(hits.How()))
		}
	}
	return refusal{http.StatusNotFound, msg("console.no_such_order")}
}
