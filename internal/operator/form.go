package operator

import (
	"fmt"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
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

// MarkOfOrder changes with the order's state, and with anything that an operator records about it.
func MarkOfOrder(v *current.View, s *reconciler.Standing) (string, error) {
	last, err := v.Stored.LastChangeBy(s.ID)
	return reconciler.ShortID(fmt.Sprint(s.ID, " ", s.State, " ", last)), err
}

// MarkOfFinding changes when it is resolved or reopened.
func MarkOfFinding(f *reconciler.Finding) string {
	if f.Resolution != nil {
		return MarkOfIncident([]string{f.ID(), "resolved"})
	}
	return MarkOfIncident([]string{f.ID()})
}

// MarkOfIncident changes when it gains or loses a finding.
func MarkOfIncident(findingIDs []string) string {
	return reconciler.ShortID(strings.Join(slices.Sorted(slices.Values(findingIDs)), " "))
}

func (f *Form) checkSeen(v *current.View, terms []string) error {
	if len(f.Seen) == 0 {
		return nil
	}
	all, err := lookUp(v, terms)
	for i := 0; i < len(all) && err == nil; i++ {
		var mark string
		if mark, err = all[i].mark(v); err == nil && !slices.Contains(f.Seen, mark) {
			return ErrStale
		}
	}
	return err
}

func (n named) mark(v *current.View) (string, error) {
	if n.requestID != 0 {
		standings, err := v.Stored.Standings(n.requestID)
		if len(standings) == 0 {
			return "void", err
		}
		return MarkOfOrder(v, &standings[0])
	}
	if len(n.findings) == 1 {
		return MarkOfFinding(&n.findings[0]), nil
	}
	ids := make([]string, len(n.findings))
	for i := range n.findings {
		ids[i] = n.findings[i].ID()
	}
	return MarkOfIncident(ids), nil
}
