package web

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
)

type searchPage struct {
	How, Count string
	Cautions   []string // What was not found, and what the search did not do.
	Orders     tickList
	Rows       report.HTMLTable // Those that have no order.
}

// search opens the story of the one thing that was found, and otherwise lists what was.
func (v *visit) search(view *current.View) error {
	results, err := view.SearchAll([]string{v.Form.Get("q")})
	if errors.Is(err, current.ErrTooManyTerms) {
		return refusal{status: http.StatusUnprocessableEntity, why: reconciler.TextOf(err)}
	} else if err != nil {
		return err
	}
	var page searchPage
	if len(results.Missing) > 0 && len(results.Missing)+len(results.Found) > 1 {
		page.Cautions = []string{v.say("search.not_found", "terms", strings.Join(results.Missing, ", "))}
	}
	for _, note := range results.Notes {
		page.Cautions = append(page.Cautions, v.in(note))
	}
	if len(results.Found) == 1 && page.Cautions == nil {
		found := results.Found[0]
		if line, err := found.Line(view); err != nil {
			return err
		} else if line != nil {
			return v.showLine(view, found, line)
		}
		if found.IsAboutOneOrder() {
			return v.showStories(view, found)
		}
		page.How = v.in(found.How())
	}
	list, err := results.List(view)
	if err != nil {
		return err
	}
	if len(list.Orders) > 0 {
		page.Count = v.say("search.count", "count", len(list.Orders))
	}
	var pager *pager
	list.Orders, pager = onePage(v, list.Orders)
	if page.Orders, err = v.withTicks(view, v.printer.FoundTable(list), list.Orders); err != nil {
		return err
	}
	rows := list.Rows[:min(len(list.Rows), pageSize)]
	if len(rows) < len(list.Rows) {
		page.Cautions = append(page.Cautions, v.say("search.first_rows", "shown", len(rows), "all", len(list.Rows)))
	}
	page.Orders.Pager, page.Rows = pager, v.printer.NotificationTable(rows)
	for i, row := range rows {
		page.Rows.Rows[i].Link = "/search?q=" + url.QueryEscape(cmp.Or(row.EID, row.Account))
	}
	return render(v, http.StatusOK, "search", msg("console.search"), page)
}

// order takes an order's id, or else whatever `show` takes.
func (v *visit) order(view *current.View) error {
	id := v.PathValue("id")
	for _, term := range []string{reconciler.IDPrefix + id, id} {
		found, err := view.SearchWhole(term)
		if err == nil && found.Empty() && term == id {
			found, err = view.Search(term)
		}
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
