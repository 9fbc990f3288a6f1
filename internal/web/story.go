package web

import (
	"net/http"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/incident"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

// maxRawRows bounds the files that one story reads.
const maxRawRows = 20

type orderPage struct {
	How     string // Which field the search fitted.
	Stories []story
}

// story is all that is known of one EID or one line.
type story struct {
	Orders   []orderItem
	Findings []findingItem
	Events   []event
}

type orderItem struct {
	Card    report.OrderCard
	Actions []form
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

func (v *visit) showTimelines(view *current.View, timelines []reconciler.Timeline, how string) (err error) {
	page := orderPage{How: how, Stories: make([]story, len(timelines))}
	var open []*incident.Incident
	if slices.ContainsFunc(timelines, func(t reconciler.Timeline) bool { return len(t.Findings) > 0 }) {
		if open, err = view.Incidents(current.Filter{}); err != nil {
			return err
		}
	}
	for i, timeline := range timelines {
		s := &page.Stories[i]
		for _, request := range slices.Backward(timeline.Requests) {
			v.opened = append(v.opened, request.ID)
			mark, err := operator.MarkOfOrder(view, &request)
			if err != nil {
				return err
			}
			s.Orders = append(s.Orders,
				orderItem{v.printer.OrderCard(&request), v.orderForms(&request, subject{request.Name(), mark})})
		}
		for _, f := range timeline.Findings {
			s.Findings = append(s.Findings, v.findingItem(&f, open))
		}
		if s.Events, err = v.events(view, timeline); err != nil {
			return err
		}
	}
	return render(v, http.StatusOK, "order", msg("console.order"), page)
}

func (v *visit) orderForms(s *reconciler.Standing, order subject) []form {
	if s.Erased {
		return nil
	}
	answer := v.settleForm(msg("console.record_answer"), v.about("ref", order))
	answer.Open = s.State.Waiting() || s.State == reconciler.StateDisputed
	answer.AsksLine = s.Op == reconciler.OpESIM && s.Account == ""
	forms := []form{answer, v.noteForm(order)}
	if s.Ruling != nil {
		forms = append(forms, v.undoForm("/settle", msg("console.take_answer_back"), v.about("ref", order)))
	}
	return forms
}

func (v *visit) findingItem(f *reconciler.Finding, open []*incident.Incident) findingItem {
	item, finding := findingItem{Card: v.printer.FindingCard(f)}, subject{f.ID(), operator.MarkOfFinding(f)}
	if f.Resolution != nil {
		item.Actions = []form{v.undoForm("/resolve", msg("console.reopen"), v.about("id", finding))}
		return item
	}
	item.Actions = []form{v.resolveForm(msg("console.resolve"), finding, item.Card.Countdown)}
	for _, i := range open {
		if slices.Contains(i.FindingIDs(), finding.term) {
			card := v.printer.Card(i)
			item.Incident, item.Card.Note = report.Link{Text: card.Title, To: "/incidents/" + i.ID}, card.Note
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
			raw, err := view.Stored.Bytes(e.Row.File)
			if err != nil {
				return nil, err
			}
			shown.Raw, rawRows = csvformat.RawLine(e.Row.File, raw, e.Row.Line), rawRows+1
		}
		events = append(events, shown)
	}
	slices.Reverse(events)
	return events, nil
}
