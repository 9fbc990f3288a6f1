package web

import (
	"net/http"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/incident"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

// tickList is a page of orders, of which some can be ticked and answered for together.
type tickList struct {
	Table  report.HTMLTable
	Answer *form // Nil if none can be ticked.
	Pager  *pager
}

// addTick links a row to its order, and lets it be ticked.
func (v *visit) addTick(view *current.View, list *tickList, row int, s *reconciler.Standing) error {
	if list.Answer == nil {
		list.Answer = new(v.settleForm(msg("console.answer_for_ticked"), v.hidden()))
	}
	mark, err := operator.MarkOfOrder(view, s)
	list.Table.Rows[row].Link, list.Table.Rows[row].Tick = report.OrderLink(s.ID), s.Name()
	list.Answer.Fields = append(list.Answer.Fields, field{"seen", mark})
	return err
}

func (v *visit) listOfMembers(view *current.View, members []incident.Member) (list tickList, err error) {
	members, list.Pager = onePage(v, members)
	findings, err := view.FindingsOf(members)
	list.Table = v.printer.FindingTable(findings)
	for i := 0; i < len(findings) && err == nil; i++ {
		if list.Table.Rows[i].Link = "/orders/" + findings[i].ID(); findings[i].Request != nil {
			err = v.addTick(view, &list, i, findings[i].Request)
		}
	}
	return list, err
}

type ordersPage struct {
	Day       string
	Shortcuts []report.Link
	States    []choice
	List      tickList
}

// orderList lists the orders of a day or a month and a state, or those with open findings of a kind.
func (v *visit) orderList(view *current.View) (err error) {
	today := v.policy.Now.In(reconciler.Japan)
	page := ordersPage{Day: v.Form.Get("day"), Shortcuts: []report.Link{
		{Text: v.say("console.sent_today"), To: "/orders?day=" + today.Format(time.DateOnly)},
		{Text: v.say("console.sent_yesterday"), To: "/orders?day=" + today.AddDate(0, 0, -1).Format(time.DateOnly)},
	}}
	for _, state := range reconciler.States() {
		page.States = append(page.States,
			choice{string(state), v.printer.StateName(state), string(state) == v.Form.Get("state")})
	}
	if kind := reconciler.Kind(v.Form.Get("kind")); kind != "" {
		page.List, err = v.listOfKind(view, kind)
	} else {
		page.List, err = v.listOfOrders(view)
	}
	if err != nil {
		return err
	}
	return render(v, http.StatusOK, "orders", msg("console.orders"), page)
}

func (v *visit) listOfKind(view *current.View, kind reconciler.Kind) (tickList, error) {
	open, err := view.Incidents(current.Filter{})
	if err != nil {
		return tickList{}, err
	}
	var members []incident.Member
	for _, i := range open {
		members = append(members, i.Members...)
	}
	return v.listOfMembers(view, slices.DeleteFunc(members, func(m incident.Member) bool { return m.Kind != kind }))
}

func (v *visit) listOfOrders(view *current.View) (list tickList, err error) {
	var filter db.Filter
	if month, err := time.ParseInLocation("2006-01", v.Form.Get("day"), reconciler.Japan); err == nil {
		filter.Period = reconciler.Period{From: month, Until: month.AddDate(0, 1, 0)}
	} else if day, err := v.day("day"); err != nil {
		return list, err
	} else if !day.IsZero() {
		filter.Period = reconciler.Period{From: day, Until: day.AddDate(0, 0, 1)}
	}
	if state := reconciler.State(v.Form.Get("state")); slices.Contains(reconciler.States(), state) {
		filter.States = []reconciler.State{state}
	} else if state != "" {
		return list, refusal{http.StatusBadRequest, msg("console.no_such_state")}
	}
	orders, err := view.Stored.LatestRequests(filter, v.skipped(), pageSize+1)
	orders, list.Pager = fetchedPage(v, orders)
	list.Table = v.printer.RequestTable(orders)
	for i := 0; i < len(orders) && err == nil; i++ {
		err = v.addTick(view, &list, i, &orders[i])
	}
	return list, err
}
