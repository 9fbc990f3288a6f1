package web

import (
	"cmp"
	"net/http"
	"net/url"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

type searchPage struct {
	How, Missing string
	Orders       tickList
	Rows         report.HTMLTable // Those that have no order.
}

// search opens the story of the one thing that was found, and otherwise lists what was.
func (v *visit) search(view *current.View) error {
	results, err := operator.SearchAll(view, []string{v.Form.Get("q")}, true)
	if err != nil {
		return err
	}
	var page searchPage
	var pager *pager
	if len(results.Missing) > 0 && len(results.Missing)+len(results.Found) > 1 {
		page.Missing = v.say("search.not_found", "terms", strings.Join(results.Missing, ", "))
	}
	if len(results.Found) == 1 && page.Missing == "" {
		found := &results.Found[0]
		if line, err := found.Line(view); err != nil {
			return err
		} else if line != nil {
			return v.showLine(view, *found, line)
		}
		if len(found.Keys) <= 1 && !found.Unlikely {
			return v.showStories(view, *found)
		}
		page.How = v.in(found.How())
		found.Keys, pager = onePage(v, found.Keys)
	}
	orders, unordered, err := results.Orders(view)
	if err != nil {
		return err
	}
	if pager == nil {
		orders, pager = onePage(v, orders)
	}
	if page.Orders, err = v.listOfStandings(view, orders); err != nil {
		return err
	}
	page.Orders.Pager, page.Rows = pager, v.printer.NotificationTable(unordered)
	for i, row := range unordered {
		page.Rows.Rows[i].Link = "/search?q=" + url.QueryEscape(cmp.Or(row.EID, row.Account))
	}
	return render(v, http.StatusOK, "search", msg("console.search"), page)
}

// order takes a request's id, or else whatever `show` takes.
func (v *visit) order(view *current.View) error {
	id := v.PathValue("id")
	for _, term := range []string{reconciler.IDPrefix + id, id} {
		found, err := operator.Search(view, term, false)
		if err != nil {
			return err
		}
		if !found.Empty() {
			found.Keys = found.Keys[:min(len(found.Keys), pageSize)]
			return v.showStories(view, found)
		}
	}
	return refuse("console.no_such_order").withStatus(http.StatusNotFound)
}
