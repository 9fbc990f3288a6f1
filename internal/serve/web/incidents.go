package web

import (
	"cmp"
	"net/http"
	"slices"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

type todayPage struct {
	Overview   report.Overview
	RunTrouble string
	Cards      []report.Card
	Pager      *pager
	Inquiry    *inquiryLinks
}

func (v *visit) today(view *current.View) error {
	open, err := view.Incidents(current.Filter{})
	if err != nil {
		return err
	}
	if v.printer.LastRun, err = view.LastRun(); err != nil {
		return err
	}
	shown, pager := onePage(v, open)
	if err := view.AddShares(shown); err != nil {
		return err
	}
	lastSuccess, err := view.LastSuccess()
	if err != nil {
		return err
	}
	page := todayPage{Overview: v.printer.Overview(open), RunTrouble: v.printer.RunTrouble(lastSuccess), Pager: pager}
	if len(open) > 0 {
		page.Inquiry = v.linksToInquiry("")
	}
	for i, count := range page.Overview.Counts {
		page.Overview.Counts[i].Link = "/orders?kind=" + count.Class
	}
	for _, i := range shown {
		page.Cards = append(page.Cards, v.linkedCard(i))
	}
	return render(v, http.StatusOK, "today", msg("console.today"), page)
}

// linkedCard opens the incident or, if that is one order, the order.
func (v *visit) linkedCard(i *incident.Incident) report.Card {
	card := v.printer.Card(i)
	if card.Link = "/incidents/" + i.ID; len(i.Members) == 1 && i.Members[0].RequestID != 0 {
		card.Link = report.OrderLink(i.Members[0].RequestID)
	}
	return card
}

type incidentPage struct {
	Card    report.Card
	List    tickList
	Inquiry *inquiryLinks // Nil if there is nothing to ask.
	Actions []form
}

func (v *visit) incident(view *current.View) error {
	i, remains, err := incidentOrRemains(view, v.PathValue("id"))
	if err != nil {
		return err
	}
	if i == nil {
		return v.showRemains(view, remains)
	}
	list, err := v.listOfMembers(view, i.Affected())
	if err := cmp.Or(err, view.AddShares([]*incident.Incident{i})); err != nil {
		return err
	}
	page := incidentPage{Card: v.printer.Card(i), List: list}
	if i.Lead.OnlyFreebitKnows() || i.LacksAFile() {
		page.Inquiry = v.linksToInquiry("incident=" + i.ID)
	}
	whole, all := subject{term: i.ID}, reconciler.Number(len(i.Affected()))
	if whole.mark, err = operator.MarkOfIncident(view, i); err != nil {
		return err
	}
	page.Actions = []form{v.noteForm(whole)}
	if !i.First.IsZero() {
		page.Actions = append(page.Actions, v.settleForm(msg("console.record_answer_for_all"), v.about("ref", whole)))
	}
	page.Actions = append(page.Actions, v.resolveForm(msg("console.resolve_all", "all", all), whole, page.Card.Countdown))
	return render(v, http.StatusOK, "incident", msg("console.incident"), page)
}

// incidentOrRemains returns the open incident of an id or, if that is gone, those that now hold its findings.
func incidentOrRemains(view *current.View, id string) (*incident.Incident, []*incident.Incident, error) {
	open, err := view.Incidents(current.Filter{})
	if at := slices.IndexFunc(open, func(i *incident.Incident) bool { return i.ID == id }); at >= 0 {
		return open[at], nil, nil
	}
	return nil, incident.Remains(open, id), err
}

type remainsPage struct {
	Cards []report.Card
	List  tickList
}

func (v *visit) showRemains(view *current.View, remains []*incident.Incident) (err error) {
	if len(remains) == 0 {
		return refuse("console.incident_is_closed").withStatus(http.StatusNotFound)
	}
	if err := view.AddShares(remains); err != nil {
		return err
	}
	var page remainsPage
	var members []incident.Member
	for _, i := range remains {
		page.Cards, members = append(page.Cards, v.linkedCard(i)), append(members, i.Affected()...)
	}
	if page.List, err = v.listOfMembers(view, members); err != nil {
		return err
	}
	return render(v, http.StatusOK, "remains", msg("console.incident"), page)
}
