package query

import (
	"slices"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/report"
	"reconciler/internal/rules/incident"
)

// printInquiry prints the letter or the answer sheet. Both have each order once whose outcome only Freebit can tell.
func (f *feeder) printInquiry() error {
	letter, err := f.Letter(f.view)
	if err != nil {
		return err
	}
	if f.Name == AnswerSheet {
		list := f.printer.AnswerSheet()
		for i := 0; i < len(letter.Orders) && err == nil; i++ {
			err = list.Add(letter.Orders[i])
		}
		return closeIfWhole(list, err)
	}
	if f.printer.Sender.OEMID == "" { // Without the settings, the ledger knows whose it is.
		identity, err := f.view.Identity()
		if err != nil {
			return err
		}
		f.printer.Sender.OEMID = identity.OEMID
	}
	return f.printer.Inquiry(letter)
}

// Letter says what to ask Freebit about.
func (q Query) Letter(view *current.View) (letter report.Letter, err error) {
	listed := map[int64]bool{}
	add := func(s *reconciler.Standing) {
		if !listed[s.ID] {
			listed[s.ID], letter.Orders = true, append(letter.Orders, s)
		}
	}
	if slices.Contains(q.Filter.States, reconciler.StateUnconfirmed) { // No finding stands for those.
		unconfirmed := q.Filter
		unconfirmed.States = []reconciler.State{reconciler.StateUnconfirmed}
		if err := view.Requests(unconfirmed, func(s reconciler.Standing) error { add(&s); return nil }); err != nil {
			return letter, err
		}
	}
	if q.Order != nil {
		add(q.Order)
	}
	incidents, err := q.incidentsToAskAbout(view)
	if err != nil {
		return letter, err
	}
	letter.Feed = slices.DeleteFunc(incidents, func(i *incident.Incident) bool { return !i.LacksAFile() })
	err = q.eachFinding(view, func(finding reconciler.Finding) error {
		if finding.OnlyFreebitKnows() && (q.Order == nil || q.Order.SharesDoubtWith(finding.Request)) {
			add(finding.Request)
		}
		if finding.Kind == reconciler.KindDouble && (q.Order == nil || q.Order.ID == finding.Request.ID) {
			letter.Doubles = append(letter.Doubles, finding.Request)
		}
		return nil
	})
	return letter, err
}

func (q Query) incidentsToAskAbout(view *current.View) (incidents []*incident.Incident, err error) {
	if incidents = []*incident.Incident{q.Incident}; q.Incident == nil {
		if incidents, err = view.Incidents(current.Filter{Filter: q.Filter}); err != nil {
			return nil, err
		}
	}
	if q.Order != nil {
		incidents = slices.DeleteFunc(incidents,
			func(i *incident.Incident) bool { return !slices.Contains(i.RequestIDs(), q.Order.ID) })
	}
	return incidents, view.AddShares(incidents)
}

func (q Query) eachFinding(view *current.View, visit func(reconciler.Finding) error) error {
	if q.Incident == nil {
		return view.Findings(current.Filter{Filter: q.Filter}, visit)
	}
	findings, err := view.FindingsOf(q.Incident.Members)
	for i := 0; i < len(findings) && err == nil; i++ {
		err = visit(findings[i])
	}
	return err
}
