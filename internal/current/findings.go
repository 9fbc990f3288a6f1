package current

import (
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
	"reconciler/internal/rules/incident"
)

// Filter narrows the findings that hold now. Its zero value picks all open ones.
type Filter struct {
	db.Filter
	Kinds    []reconciler.Kind
	Resolved bool // Include the resolved.
}

func (filter Filter) picks(f *reconciler.Finding) bool {
	var op reconciler.Op
	var state reconciler.State
	if f.Request != nil {
		op, state = f.Request.Op, f.Request.State
	} else if f.Notification != nil {
		op = f.Notification.Op
	}
	return among(filter.Kinds, f.Kind) && among(filter.Ops, op) && among(filter.States, state) &&
		filter.Period.Contains(f.At)
}

func (filter Filter) picking(visit func(reconciler.Finding) error) func(reconciler.Finding) error {
	return func(f reconciler.Finding) error {
		if !filter.picks(&f) {
			return nil
		}
		return visit(f)
	}
}

// each visits, kind by kind, the findings that hold now and are resolved, or else the open ones.
func (v *View) each(resolved bool, visit func(reconciler.Finding) error) error {
	for _, kind := range reconciler.Kinds() {
		if err := v.eachOfKind(kind, resolved, visit); err != nil {
			return err
		}
	}
	return nil
}

func (v *View) eachOfKind(kind reconciler.Kind, resolved bool, visit func(reconciler.Finding) error) error {
	switch kind {
	case reconciler.KindStaleFeed:
		f, err := v.StaleFeed()
		if f == nil || (f.Resolution != nil) != resolved {
			return err
		}
		return visit(*f)
	case reconciler.KindStuck:
		return v.waiting(v.Deadlines.MayBeStuck(), resolved, func(s reconciler.Standing) (err error) {
			if !v.Deadlines.IsStuck(&s) {
				return nil
			}
			f := match.StuckFinding(&s)
			v.Deadlines.Explain(&f)
			if resolved {
				if f.Resolution, err = v.stored.ResolutionOf(f.ID()); err != nil {
					return err
				}
			}
			return visit(f)
		})
	}
	return v.stored.Findings(kind, v.Deadlines.Window(kind), resolved, func(f reconciler.Finding) error {
		if f.Request != nil {
			v.Deadlines.Update(f.Request)
		}
		if !v.Deadlines.Holds(&f) {
			return nil
		}
		v.Deadlines.Explain(&f)
		return visit(f)
	})
}

// StaleFeed returns that finding if it holds, resolved or not.
func (v *View) StaleFeed() (_ *reconciler.Finding, err error) {
	f, period := v.Deadlines.StaleFeed(), v.Deadlines.MayWaitForTheFeed()
	if f.Resolution, err = v.stored.ResolutionOf(f.ID()); err != nil {
		return nil, err
	}
	// A stuck order that an operator has resolved is no sign that the feed has stopped.
	waiting, err := v.firstWaiting(period, false, v.Deadlines.WaitsForTheFeed)
	if waiting == nil && err == nil && f.Resolution != nil {
		waiting, err = v.firstWaiting(period, true, v.Deadlines.WaitsForTheFeed)
	}
	if waiting == nil {
		return nil, err
	}
	return &f, nil
}

// Stuck visits the open findings of that kind, oldest first.
func (v *View) Stuck(filter Filter, visit func(reconciler.Finding) error) error {
	return v.eachOfKind(reconciler.KindStuck, false, filter.picking(visit))
}

// Findings visits the open findings in the order of their incidents, and then any resolved ones.
func (v *View) Findings(filter Filter, visit func(reconciler.Finding) error) error {
	incidents, err := v.Incidents(filter)
	if err != nil {
		return err
	}
	var members []incident.Member
	for _, i := range incidents {
		members = append(members, i.Members...)
	}
	visit = filter.picking(visit)
	for some := range slices.Chunk(members, db.BatchRows) {
		findings, err := v.FindingsOf(some)
		for i := 0; i < len(findings) && err == nil; i++ {
			err = visit(findings[i])
		}
		if err != nil {
			return err
		}
	}
	if !filter.Resolved {
		return nil
	}
	return v.each(true, visit)
}

// FindingsOf returns some members of open incidents in full, in their order.
func (v *View) FindingsOf(members []incident.Member) (findings []reconciler.Finding, err error) {
	var ids []string
	var stuck []int64
	for _, m := range members {
		if m.Kind == reconciler.KindStuck {
			stuck = append(stuck, m.RequestID)
		} else {
			ids = append(ids, m.FindingID)
		}
	}
	all, err := v.findingsAsOfNow(v.stored.FindingsByID(ids))
	if err != nil {
		return nil, err
	}
	standings, err := v.Standings(stuck...)
	for i := range standings {
		all = append(all, match.StuckFinding(&standings[i]))
	}
	staleFeed := v.Deadlines.StaleFeed()
	byID := map[string][]reconciler.Finding{staleFeed.ID(): {staleFeed}} // Two equal rows or orders share an id.
	for _, f := range all {
		v.Deadlines.Explain(&f)
		id := f.ID()
		byID[id] = append(byID[id], f)
	}
	for _, m := range members {
		if equal := byID[m.FindingID]; len(equal) > 0 {
			findings, byID[m.FindingID] = append(findings, equal[0]), equal[1:]
		}
	}
	return findings, err
}

// FindingsByID finds findings whether or not they are resolved, one for each id.
func (v *View) FindingsByID(ids []string) (found []reconciler.Finding, err error) {
	wanted := map[string]bool{}
	for _, id := range ids {
		wanted[id] = true
	}
	keep := func(f reconciler.Finding) error {
		if id := f.ID(); wanted[id] && v.Deadlines.Holds(&f) {
			delete(wanted, id)
			v.Deadlines.Explain(&f)
			found = append(found, f)
		}
		return nil
	}
	stored, err := v.findingsAsOfNow(v.stored.FindingsByID(ids))
	for _, f := range stored {
		_ = keep(f) // It cannot fail.
	}
	for _, resolved := range []bool{false, true} {
		for _, kind := range []reconciler.Kind{reconciler.KindStaleFeed, reconciler.KindStuck} {
			if err == nil && len(wanted) > 0 {
				err = v.eachOfKind(kind, resolved, keep)
			}
		}
	}
	return found, err
}

// FindingsOfRequest lists those that hold now, resolved or not.
func (v *View) FindingsOfRequest(id int64) ([]reconciler.Finding, error) {
	key, err := v.stored.KeyOfRequest(id)
	if err != nil {
		return nil, err
	}
	standings, err := v.Standings(id)
	if err != nil {
		return nil, err
	}
	findings, err := v.findingsOfKeys([]int64{key}, standings)
	return slices.DeleteFunc(findings,
		func(f reconciler.Finding) bool { return f.Request == nil || f.Request.ID != id }), err
}

// findingsOfKeys lists, oldest first, the stored ones that hold now, and those of the standings that are stuck.
func (v *View) findingsOfKeys(keyIDs []int64, standings []reconciler.Standing) ([]reconciler.Finding, error) {
	findings, err := v.findingsAsOfNow(v.stored.FindingsOfKeys(keyIDs...))
	findings = slices.DeleteFunc(findings, func(f reconciler.Finding) bool { return !v.Deadlines.Holds(&f) })
	for i := 0; i < len(standings) && err == nil; i++ {
		if s := &standings[i]; v.Deadlines.IsStuck(s) {
			f := match.StuckFinding(s)
			f.Resolution, err = v.stored.ResolutionOf(f.ID())
			findings = append(findings, f)
		}
	}
	for i := range findings {
		v.Deadlines.Explain(&findings[i])
	}
	slices.SortStableFunc(findings, func(a, b reconciler.Finding) int { return a.At.Compare(b.At) })
	return findings, err
}

// OpenKinds returns the kind of each open finding but that of the feed, by id.
func (v *View) OpenKinds() (map[string]reconciler.Kind, error) {
	open := map[string]reconciler.Kind{}
	return open, v.each(false, func(f reconciler.Finding) error {
		if f.Kind != reconciler.KindStaleFeed {
			open[f.ID()] = f.Kind
		}
		return nil
	})
}
