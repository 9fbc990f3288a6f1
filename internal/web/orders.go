package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

// maxRawRows bounds the files that one page reads.
const maxRawRows = 20

func orderLink(requestID int64) string { return "/orders/" + strconv.FormatInt(requestID, 10) }

type searchPage struct {
	Tables []report.HTMLTable
	Pager  *pager
}

func (v *visit) search(view *current.View) error {
	hits, err := operator.Search(view, reconciler.Clip(v.Form.Get("q"), 200), true)
	if err != nil {
		return err
	}
	var page searchPage
	hits.Keys, page.Pager = onePage(v, hits.Keys)
	timelines, err := hits.Timelines(view)
	if err != nil {
		return err
	}
	if len(timelines) == 1 && page.Pager == nil {
		return v.showTimelines(view, timelines)
	}
	var requests []reconciler.Standing
	var unordered []reconciler.Row
	for _, timeline := range timelines {
		if requests = append(requests, timeline.Requests...); len(timeline.Requests) == 0 {
			unordered = append(unordered, timeline.Rows...)
		}
	}
	orders, rows := v.printer.RequestTable(requests), v.printer.NotificationTable(unordered)
	for i, s := range requests {
		orders.Rows[i].Link = orderLink(s.ID)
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
	for _, term := range []string{"id:" + id, id} {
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
			return v.showTimelines(view, timelines)
		}
	}
	return refusal{http.StatusNotFound, msg("console.no_such_order")}
}

// story is all that is known of one EID or one line.
type story struct {
	Orders   []item
	Findings []item
	Events   []event
}

// item is an order or a finding, with what can be done about it.
type item struct {
	Card    report.Card
	Actions []form
}

type event struct {
	report.Event
	Raw string
}

func (v *visit) showTimelines(view *current.View, timelines []reconciler.Timeline) error {
	var stories []story
	rawRows, back := 0, field{"back", v.URL.RequestURI()}
	for _, timeline := range timelines {
		var s story
		for _, request := range slices.Backward(timeline.Requests) {
			s.Orders = append(s.Orders, item{v.printer.OrderCard(&request), v.orderForms(&request, back)})
		}
		for _, f := range timeline.Findings {
			action := v.resolveForm(msg("console.resolve"), field{"id", f.ID()}, back)
			if f.Resolution != nil {
				action = v.undoForm("/resolve", msg("console.reopen"), field{"id", f.ID()}, back)
			}
			s.Findings = append(s.Findings, item{v.printer.FindingCard(&f), []form{action}})
		}
		for _, e := range slices.Backward(v.printer.Events(timeline)) {
			shown := event{Event: e}
			if e.Row != nil && rawRows < maxRawRows {
				raw, err := view.Stored.Bytes(e.Row.File)
				if err != nil {
					return err
				}
				shown.Raw, rawRows = csvformat.RawLine(e.Row.File, raw, e.Row.Line), rawRows+1
			}
			s.Events = append(s.Events, shown)
		}
		slices.Reverse(s.Events)
		stories = append(stories, s)
	}
	return render(v, http.StatusOK, "order", msg("console.order"), stories)
}

func (v *visit) orderForms(s *reconciler.Standing, back field) []form {
	ref := field{"ref", cmp.Or(s.Ref, operator.TermFor(s.ID))}
	if s.Ruling != nil {
		return []form{v.undoForm("/settle", msg("console.take_answer_back"), ref, back)}
	}
	action := v.settleForm(msg("console.record_answer"), ref, back)
	action.Open = s.State == reconciler.StatePending || s.State == reconciler.StateUnknown
	return []form{action}
}
