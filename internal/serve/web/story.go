package web

import (
	"cmp"
	"net/http"
	"slices"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// maxRawRows bounds the files that one story reads.
const maxRawRows = 20

type orderPage struct {
	How     string // Which field the search fitted.
	NoOrder bool   // Only a row has the number that was asked for.
	Stories []story
}

// story is all that is known of one EID or one line.
type story struct {
	Orders   []orderItem   // The one that was asked for comes first.
	Findings []findingItem // Those that are about no order.
	Events   []event
}

type orderItem struct {
	Heading  string // How it is related to the first. The first has none.
	Card     report.OrderCard
	Findings []findingItem
	Inquiry  *inquiryLinks
	Actions  []form
}

type findingItem struct {
	Card     report.Card
	Incident report.Link
	Actions  []form
}

type event struct {
	report.TimelineEntry
	Raw string
}

func (v *visit) showStories(view *current.View, found current.Found) error {
	timelines, err := found.Timelines(view)
	if err != nil {
		return err
	}
	return v.showTimelines(view, found, timelines, func(t reconciler.Timeline) ([]reconciler.Standing, error) {
		return ordersInTurn(view, t, found)
	})
}

// showLine tells the orders of one phone number as one story, in the order given.
func (v *visit) showLine(view *current.View, found current.Found, line []reconciler.Standing) error {
	timeline, err := view.Timeline(found.Keys...)
	if err != nil {
		return err
	}
	place := func(s reconciler.Standing) uint { // The phone's other orders are not in the line, and so come last.
		return uint(slices.IndexFunc(line, func(other reconciler.Standing) bool { return other.ID == s.ID }))
	}
	orders := slices.SortedStableFunc(slices.Values(timeline.Requests),
		func(a, b reconciler.Standing) int { return cmp.Compare(place(a), place(b)) })
	return v.showTimelines(view, found, []reconciler.Timeline{timeline},
		func(reconciler.Timeline) ([]reconciler.Standing, error) { return orders, nil })
}

func (v *visit) showTimelines(
	view *current.View, found current.Found, timelines []reconciler.Timeline,
	ordersOf func(reconciler.Timeline) ([]reconciler.Standing, error),
) (err error) {
	var open []*incident.Incident
	if slices.ContainsFunc(timelines, func(t reconciler.Timeline) bool { return len(t.Findings) > 0 }) {
		if open, err = view.Incidents(current.Filter{}); err != nil {
			return err
		}
	}
	page := orderPage{How: v.in(found.How()), NoOrder: found.FitsOnlyRows(), Stories: make([]story, len(timelines))}
	for i, timeline := range timelines {
		orders, err := ordersOf(timeline)
		if err != nil {
			return err
		}
		if page.Stories[i], err = v.story(view, timeline, orders, open); err != nil {
			return err
		}
	}
	return render(v, http.StatusOK, "order", msg("console.order"), page)
}

func (v *visit) story(
	view *current.View, timeline reconciler.Timeline, orders []reconciler.Standing, open []*incident.Incident,
) (s story, err error) {
	position := map[int64]int{}
	for i := range orders {
		item, err := v.orderItem(view, &orders[i])
		if err != nil {
			return s, err
		}
		if i > 0 {
			item.Heading = v.in(relations[relationOf(&orders[0], &orders[i])])
		}
		position[orders[i].ID], s.Orders, v.opened = i, append(s.Orders, item), append(v.opened, orders[i].ID)
	}
	for _, f := range timeline.Findings {
		list := &s.Findings
		if f.Request != nil && len(s.Orders) > 0 {
			list = &s.Orders[position[f.Request.ID]].Findings
		}
		*list = append(*list, v.findingItem(&f, open))
	}
	s.Events, err = v.events(view, timeline)
	return s, err
}

// relation is what an order has to do with the one that was asked for. The nearest comes first.
type relation int

const (
	itself relation = iota
	anotherTry
	inDoubtWith
	sameNumber
	aChange
	anotherLine
)

var relations = map[relation]reconciler.Text{
	anotherTry: msg("console.another_try"), inDoubtWith: msg("console.in_doubt_with"),
	sameNumber: msg("console.same_number"), aChange: msg("console.change_to_this_line"),
	anotherLine: msg("console.another_line"),
}

func relationOf(asked, other *reconciler.Standing) relation {
	switch number := asked.LiveLine().Account; {
	case asked.ID == other.ID:
		return itself
	case asked.IsTryWith(other):
		return anotherTry
	case asked.SharesDoubtWith(other):
		return inDoubtWith
	case number != "" && number == other.LiveLine().Account && other.Op.OpensALine():
		return sameNumber
	case number != "" && number == other.Account:
		return aChange
	}
	return anotherLine
}

// ordersInTurn puts the order that was asked for first. It adds that order's retry, which may be on another EID.
func ordersInTurn(view *current.View, t reconciler.Timeline, found current.Found) ([]reconciler.Standing, error) {
	orders := slices.Clone(t.Requests)
	for i := range t.LeftOut {
		if len(t.Requests) == 0 && found.NamesVoid(&t.LeftOut[i]) {
			orders = append(orders, reconciler.Standing{Request: &t.LeftOut[i]})
		}
	}
	if len(orders) == 0 {
		return nil, nil
	}
	slices.Reverse(orders)
	asked := found.AskedAmong(orders)[0]
	retry := cmp.Or(asked.Retry, asked.RetriedBy)
	if retry != nil && !slices.ContainsFunc(orders, func(s reconciler.Standing) bool { return s.ID == retry.ID }) {
		elsewhere, err := view.Standings(retry.ID)
		if err != nil {
			return nil, err
		}
		orders = append(orders, elsewhere...)
	}
	slices.SortStableFunc(orders, func(a, b reconciler.Standing) int {
		return cmp.Compare(relationOf(&asked, &a), relationOf(&asked, &b))
	})
	return orders, nil
}

func (v *visit) orderItem(view *current.View, s *reconciler.Standing) (item orderItem, err error) {
	if s.State == "" || s.Erased {
		return orderItem{Card: v.printer.OrderCard(s, time.Time{})}, nil
	}
	item.Card = v.printer.OrderCard(s, view.Deadlines.DueBy(s))
	if s.ToAskAbout() {
		item.Inquiry = v.linksToInquiry("order=" + strconv.FormatInt(s.ID, 10))
	}
	order := subject{term: s.Name()}
	if order.mark, err = operator.MarkOfOrder(view, s); err != nil {
		return item, err
	}
	answer := v.settleForm(msg("console.record_answer"), v.about("ref", order))
	answer.Open = s.State.Waiting() || s.State == reconciler.StateDisputed
	answer.AsksNumber, answer.AsksICCID = asksNumber(s), s.Op == reconciler.OpESIM
	item.Actions = []form{answer, v.noteForm(order)}
	if s.Ruling != nil {
		item.Actions = append(item.Actions, v.undoForm("/settle", msg("console.take_answer_back"), v.about("ref", order)))
	}
	return item, nil
}

// findingItem shows the notes on the finding's own order and on its incident, and none on another order.
func (v *visit) findingItem(f *reconciler.Finding, open []*incident.Incident) findingItem {
	item, finding := findingItem{Card: v.printer.FindingCard(f)}, subject{f.ID(), operator.MarkOfFinding(f)}
	if f.Resolution != nil {
		item.Actions = []form{v.undoForm("/resolve", msg("console.reopen"), v.about("id", finding))}
		return item
	}
	item.Actions = []form{v.resolveForm(msg("console.resolve"), finding, item.Card.Countdown)}
	for _, i := range open {
		at := slices.Index(i.FindingIDs(), finding.term)
		if at < 0 {
			continue
		}
		item.Incident = report.Link{Text: v.printer.Card(i).Title, To: "/incidents/" + i.ID}
		own := i.Members[at].Note
		item.Card.Note = v.printer.Note(own)
		if whole := cmp.Or(i.Members[at].GroupNote, i.Note()); whole != nil && (own == nil || own.ID != whole.ID) {
			item.Card.NotesApart = []string{v.say("console.note_on_its_incident", "note", v.printer.Note(whole))}
		}
	}
	return item
}

// events gives the newest rows their text as it came.
func (v *visit) events(view *current.View, timeline reconciler.Timeline) (events []event, err error) {
	rawRows := 0
	for _, e := range slices.Backward(v.printer.TimelineEntries(timeline)) {
		shown := event{TimelineEntry: e}
		if e.Row != nil && !e.Row.File.Erased && rawRows < maxRawRows {
			raw, err := view.Bytes(e.Row.File)
			if err != nil {
				return nil, err
			}
			shown.Raw, rawRows = v.layouts.RawLine(e.Row.File, raw, e.Row.Line), rawRows+1
		}
		events = append(events, shown)
	}
	slices.Reverse(events)
	return events, nil
}
