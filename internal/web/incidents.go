package web

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/incident"
	"reconciler/internal/report"
)

type todayPage struct {
	Overview report.Overview
	Cards    []report.Card
	Pager    *pager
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
	page := todayPage{Overview: v.printer.Overview(open), Pager: pager}
	for _, i := range shown {
		card := v.printer.Card(i)
		if card.Link = "/incidents/" + i.ID; len(i.Members) == 1 && i.Members[0].RequestID != 0 {
			card.Link = orderLink(i.Members[0].RequestID)
		}
		page.Cards = append(page.Cards, card)
	}
	return render(v, http.StatusOK, "today", msg("console.today"), page)
}

type incidentPage struct {
	Card    report.Card
	Orders  report.HTMLTable
	Pager   *pager
	Actions []form
}

func (v *visit) incident(view *current.View) error {
	i, err := openIncident(view, v.PathValue("id"))
	if err != nil {
		return err
	}
	members, pager := onePage(v, i.Members)
	findings, err := view.FindingsOf(members)
	if err := cmp.Or(err, view.AddShares([]*incident.Incident{i})); err != nil {
		return err
	}
	page := incidentPage{Card: v.printer.Card(i), Orders: v.printer.FindingTable(findings), Pager: pager}
	for n, f := range findings {
		if page.Orders.Rows[n].Link = "/orders/" + f.ID(); f.Request != nil {
			page.Orders.Rows[n].Link = orderLink(f.Request.ID)
		}
	}
	all, seen := reconciler.Number(len(i.Members)), field{"seen", fingerprint(i)}
	if !i.First.IsZero() {
		page.Actions = append(page.Actions, v.settleForm(
			msg("console.record_answer_for_all"), field{"ref", i.ID}, seen))
	}
	page.Actions = append(page.Actions,
		v.resolveForm(msg("console.resolve_all", "all", all), field{"id", i.ID}, seen))
	return render(v, http.StatusOK, "incident", msg("console.incident"), page)
}

func openIncident(view *current.View, id string) (*incident.Incident, error) {
	open, err := view.Incidents(current.Filter{})
	if n := slices.IndexFunc(open, func(i *incident.Incident) bool { return i.ID == id }); n >= 0 {
		return open[n], nil
	}
	return nil, cmp.Or[error](err,
		refusal{http.StatusNotFound, msg("console.incident_no_longer")})
}

// fingerprint changes when an incident gains or loses a finding.
func fingerprint(i *incident.Incident) string {
	return reconciler.ShortID(strings.Join(i.FindingIDs(), " "))
}
