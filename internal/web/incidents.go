package web

import (
	"cmp"
	"net/http"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/incident"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

type todayPage struct {
	Overview   report.Overview
	RunTrouble string
	Cards      []report.Card
	Pager      *pager
}

func (v *visit) today(view *current.View) error {
	open, err := view.Incidents(current.Filter{})
	if err != nil {
		return err
	}
	if v.printer.LastRun, err = view.Stored.LastRun(); err != nil {
		return err
	}
	shown, pager := onePage(v, open)
	if err := view.AddShares(shown); err != nil {
		return err
	}
	lastSuccess, err := view.Stored.LastSuccess()
	if err != nil {
		return err
	}
	page := todayPage{Overview: v.printer.Overview(open), RunTrouble: v.printer.RunTrouble(lastSuccess), Pager: pager}
	for i, count := range page.Overview.Counts {
		page.Overview.Counts[i].Link = "/orders?kind=" + count.Class
	}
	for _, i := range shown {
		card := v.printer.Card(i)
		if card.Link = "/incidents/" + i.ID; len(i.Members) == 1 && i.Members[0].RequestID != 0 {
			card.Link = report.OrderLink(i.Members[0].RequestID)
		}
		page.Cards = append(page.Cards, card)
	}
	return render(v, http.StatusOK, "today", msg("console.today"), page)
}

type incidentPage struct {
	Card    report.Card
	List    tickList
	Inquiry string // The address of its letter, if there is anything to ask.
	Actions []form
}

func (v *visit) incident(view *current.View) error {
	i, err := openIncident(view, v.PathValue("id"))
	if err != nil {
		return err
	}
	list, err := v.listOfMembers(view, i.Members)
	if err := cmp.Or(err, view.AddShares([]*incident.Incident{i})); err != nil {
		return err
	}
	page := incidentPage{Card: v.printer.Card(i), List: list}
	if i.Lead.OnlyFreebitKnows() || i.Cause == reconciler.KindStaleFeed {
		page.Inquiry = "/inquiry?incident=" + i.ID
	}
	whole, all := subject{i.ID, operator.MarkOfIncident(i.FindingIDs())}, reconciler.Number(len(i.Members))
	page.Actions = []form{v.noteForm(whole)}
	if !i.First.IsZero() {
		page.Actions = append(page.Actions, v.settleForm(msg("console.record_answer_for_all"), v.about("ref", whole)))
	}
	page.Actions = append(page.Actions, v.resolveForm(msg("console.resolve_all", "all", all), whole, page.Card.Countdown))
	return render(v, http.StatusOK, "incident", msg("console.incident"), page)
}

func openIncident(view *current.View, id string) (*incident.Incident, error) {
	i, err := view.Incident(id)
	if i == nil && err == nil {
		err = refusal{http.StatusNotFound, msg("console.incident_no_longer")}
	}
	return i, err
}
