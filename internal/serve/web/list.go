package web

import (
	"net/http"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// tickList is a page of orders, of which some can be ticked and answered for together.
type tickList struct {
	Table  report.HTMLTable
	Answer *form // Nil if none can be ticked.
	Pager  *pager
}

// addTick links a row to its order, and lets it be ticked by a user who may answer for it.
func (v *visit) addTick(view *current.View, list *tickList, row int, s *reconciler.Standing) error {
	list.Table.Rows[row].Link = report.OrderLink(s.ID)
	if v.readOnly || s.Erased || s.State == "" {
		return nil
	}
	if list.Answer == nil {
		list.Answer = new(v.settleForm(msg("console.answer_for_ticked"), v.hidden()))
	}
	v.letTick(&list.Table.Rows[row], s, *list.Answer)
	mark, err := operator.MarkOfOrder(view, s)
	list.Answer.Fields = append(list.Answer.Fields, field{"seen", mark}, listed(s.Name()))
	return err
}

// listed tells a form which orders its page has, so that it can come back with them if none was ticked.
func listed(order string) field { return field{"listed", "order " + order} }

// letTick gives a row its box, and inputs for what only this order's line has.
func (v *visit) letTick(row *report.HTMLRow, s *reconciler.Standing, f form) {
	row.Tick, row.Ticked = s.Name(), slices.Contains(f.Typed["ref"], s.Name())
	add := func(field, label string) {
		row.Inputs = append(row.Inputs, f.Input(ownField(field, s.Name()), "tel", label))
	}
	if asksNumber(s) {
		add(operator.FieldAccount, v.say("console.new_number"))
	}
	if s.Op == reconciler.OpESIM {
		add(operator.FieldICCID, "ICCID")
	}
}

// asksNumber holds for a new line, whose number only Freebit can give.
func asksNumber(s *reconciler.Standing) bool { return s.Op == reconciler.OpESIM && s.Account == "" }

func (v *visit) listOfStandings(view *current.View, orders []reconciler.Standing) (tickList, error) {
	return v.withTicks(view, v.printer.RequestTable(orders), orders)
}

func (v *visit) withTicks(view *current.View, table report.HTMLTable, orders []reconciler.Standing) (list tickList,
	err error,
) {
	list.Table = table
	for i := 0; i < len(orders) && err == nil; i++ {
		err = v.addTick(view, &list, i, &orders[i])
	}
	return list, err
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
	Period    periodInputs
	Shortcuts []report.Link
	States    []choice
	Shown     string // How many there are, and what they were picked by.
	List      tickList
}

// orderList lists the orders of a period and a state, or those with open findings of a kind.
func (v *visit) orderList(view *current.View) (err error) {
	today := v.policy.Now.In(reconciler.Japan)
	page := ordersPage{Shortcuts: []report.Link{
		{Text: v.say("console.sent_today"), To: "/orders?day=" + today.Format(time.DateOnly)},
		{Text: v.say("console.sent_yesterday"), To: "/orders?day=" + today.AddDate(0, 0, -1).Format(time.DateOnly)},
	}}
	for _, state := range reconciler.States() {
		page.States = append(page.States,
			choice{string(state), v.printer.StateName(state), string(state) == v.Form.Get("state")})
	}
	if kind := reconciler.Kind(v.Form.Get("kind")); slices.Contains(reconciler.Kinds(), kind) {
		err = v.listKind(view, kind, &page)
	} else if kind == "" {
		err = v.listOrders(view, &page)
	}
	if r, refused := asRefusal(err); refused {
		page.Period = v.periodAsTyped(r)
		return renderRefusal(v, r, "orders", msg("console.orders"), page)
	} else if err != nil {
		return err
	}
	return render(v, http.StatusOK, "orders", msg("console.orders"), page)
}

func (v *visit) listKind(view *current.View, kind reconciler.Kind, page *ordersPage) error {
	open, err := view.Incidents(current.Filter{})
	if err != nil {
		return err
	}
	var members []incident.Member
	for _, i := range open {
		members = append(members, i.Members...)
	}
	members = slices.DeleteFunc(members, func(m incident.Member) bool { return m.Kind != kind })
	page.Shown = v.say("console.open_of_kind", "count", len(members), "kind", v.printer.KindName(kind))
	page.List, err = v.listOfMembers(view, members)
	return err
}

func (v *visit) listOrders(view *current.View, page *ordersPage) (err error) {
	var filter current.OrderFilter
	if filter.Period, err = v.period(); err != nil {
		return err
	}
	if state := reconciler.State(v.Form.Get("state")); slices.Contains(reconciler.States(), state) {
		filter.States = []reconciler.State{state}
	} else if state != "" {
		return refuse("console.no_such_state")
	}
	counts, err := view.CountStates(filter)
	if err != nil {
		return err
	}
	total := 0
	for _, n := range counts {
		total += n
	}
	page.Period, page.Shown = inputsFor(filter.Period), v.printer.OrdersPicked(total, filter.Period, filter.States)
	skip, pager := v.pageAmong(total)
	orders, err := view.LatestRequests(filter, skip, pageSize)
	if err != nil {
		return err
	}
	page.List, err = v.listOfStandings(view, orders)
	page.List.Pager = pager
	return err
}
