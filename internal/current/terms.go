package current

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/incident"
	"reconciler/internal/spelling"
)

// RequestID returns the last attempt under a ref, or the order of an id:N, or 0.
func RequestID(v *db.View, term string) (int64, error) {
	for _, ref := range []string{term, spelling.Clean(term)} {
		if id, err := v.RequestID(ref); id != 0 || err != nil {
			return id, err
		}
	}
	digits, prefixed := strings.CutPrefix(term, reconciler.IDPrefix)
	id, notANumber := strconv.ParseInt(digits, 10, 64)
	if !prefixed || notANumber != nil {
		return 0, nil
	}
	found, err := v.RequestsByID([]int64{id})
	if len(found) == 0 {
		return 0, err
	}
	return id, nil
}

// RequestLike also takes a ref in another width or case, if it fits only one.
func RequestLike(v *db.View, ref string) (int64, error) {
	if id, err := RequestID(v, ref); id != 0 || err != nil {
		return id, err
	}
	refs, err := v.RefsEndingAs(refSpellings(ref))
	maps.DeleteFunc(refs, func(other string, _ []int64) bool { return spelling.FoldRef(other) != spelling.FoldRef(ref) })
	if len(refs) != 1 || err != nil {
		return 0, err
	}
	return v.RequestID(slices.Collect(maps.Keys(refs))[0])
}

// Named is what a term stands for: an order, a finding, or the findings of an incident.
type Named struct {
	Term       string
	RequestID  int64
	Findings   []reconciler.Finding
	IncidentID string
}

// LookUp finds what some terms stand for. It leaves the findings of an order for the caller to fetch.
func (v *View) LookUp(terms []string) ([]Named, error) {
	all := make([]Named, len(terms))
	var ids []string
	for i, term := range terms {
		id, err := RequestID(v.stored, term)
		if err != nil {
			return nil, err
		}
		all[i] = Named{Term: term, RequestID: id}
		if id == 0 {
			ids = append(ids, term)
		}
	}
	findings, err := v.FindingsByID(ids)
	if err != nil {
		return nil, err
	}
	byID := map[string][]reconciler.Finding{}
	for _, f := range findings {
		byID[f.ID()] = []reconciler.Finding{f}
	}
	open := sync.OnceValues(func() ([]*incident.Incident, error) { return v.Incidents(Filter{}) })
	for i := range all {
		n := &all[i]
		if n.RequestID != 0 {
			continue
		}
		if n.Findings = byID[n.Term]; n.Findings != nil {
			continue
		}
		n.IncidentID = n.Term
		incidents, err := open()
		if at := slices.IndexFunc(incidents, func(i *incident.Incident) bool { return i.ID == n.Term }); at >= 0 {
			n.Findings, err = v.FindingsOf(incidents[at].Members)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// RequestIDs lists the orders that it stands for.
func (n Named) RequestIDs() (ids []int64) {
	if n.RequestID != 0 {
		return []int64{n.RequestID}
	}
	for _, f := range n.Findings {
		if f.Request != nil {
			ids = append(ids, f.Request.ID)
		}
	}
	return ids
}

// ClosedWith returns the findings that were resolved together as an incident.
func (v *View) ClosedWith(incidentID string) ([]reconciler.Finding, error) {
	ids, err := v.stored.ResolvedWith(incidentID)
	if err != nil {
		return nil, err
	}
	return v.FindingsByID(ids)
}
