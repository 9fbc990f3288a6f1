package operator

import (
	"fmt"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/rules/incident"
)

// ErrStale refuses an action on something that has changed since its page was drawn.
var ErrStale = refuse("operator.stale")

// Form is what a page of the console sends beside the action itself.
type Form struct {
	Hash string   // The same one records only once. It may be empty.
	Seen []string // A mark for each term, as the page showed it. A script may give none.
	// Entry is set to what the form has recorded, now or before. It stays 0 if there was nothing to change.
	Entry int64
}

// MarkOfOrder changes with the order's state, and with each ruling or resolution on it.
func MarkOfOrder(v *current.View, s *reconciler.Standing) (string, error) {
	last, err := v.LastChangeBy(s.ID)
	return reconciler.ShortID(fmt.Sprint(s.ID, " ", s.State, " ", last)), err
}

// MarkOfFinding changes when it is resolved or reopened.
func MarkOfFinding(f *reconciler.Finding) string {
	return reconciler.ShortID(fmt.Sprint(f.ID(), " ", f.Resolution != nil))
}

// MarkOfIncident changes when it gains or loses a finding, and with each ruling or resolution on one of its orders.
func MarkOfIncident(v *current.View, i *incident.Incident) (string, error) {
	last, err := v.LastChangeBy(i.RequestIDs()...)
	ids := strings.Join(slices.Sorted(slices.Values(i.FindingIDs())), " ")
	return reconciler.ShortID(fmt.Sprint(ids, " ", last)), err
}

// checkSeen refuses a form whose page is out of date. It takes any of the marks that a page can give to a term.
func (f *Form) checkSeen(v snapshot, terms []string) error {
	if len(f.Seen) == 0 {
		return nil
	}
	all, err := v.LookUp(terms)
	for i := 0; i < len(all) && err == nil; i++ {
		var marks []string
		marks, err = marksOf(v.View, all[i])
		if err == nil && !slices.ContainsFunc(marks, func(mark string) bool { return slices.Contains(f.Seen, mark) }) {
			return ErrStale
		}
	}
	return err
}

// marksOf returns the marks that a page can give to a term. A finding that is an incident by itself has two.
func marksOf(v *current.View, n current.Named) (marks []string, err error) {
	if n.RequestID != 0 {
		standings, err := v.Standings(n.RequestID)
		if len(standings) == 0 {
			return nil, err
		}
		mark, err := MarkOfOrder(v, &standings[0])
		return []string{mark}, err
	}
	if len(n.Findings) == 1 {
		marks = append(marks, MarkOfFinding(&n.Findings[0]))
	}
	i, err := v.Incident(n.Term)
	if i == nil {
		return marks, err
	}
	mark, err := MarkOfIncident(v, i)
	return append(marks, mark), err
}

// Subject is what some terms stand for now. A form that was refused shows it, and is given its marks.
type Subject struct {
	Orders     []reconciler.Standing
	FindingIDs []string
	Marks      []string // Empty if nothing is left of it.
}

// SubjectOf looks some terms up again.
func SubjectOf(v *current.View, terms []string) (s Subject, err error) {
	all, err := v.LookUp(terms)
	if err != nil {
		return s, err
	}
	var ids []int64
	for _, n := range all {
		marks, err := marksOf(v, n)
		if err != nil {
			return s, err
		}
		ids, s.Marks = append(ids, n.RequestIDs()...), append(s.Marks, marks...)
		for i := range n.Findings {
			s.FindingIDs = append(s.FindingIDs, n.Findings[i].ID())
		}
	}
	s.Orders, err = v.Standings(ids...)
	return s, err
}
