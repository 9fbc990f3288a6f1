package operator

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/incident"
	"reconciler/internal/spelling"
)

// requestID returns the last attempt under a ref, or the request of an id:N, or 0.
func requestID(v *db.View, term string) (int64, error) {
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

// requestLike also takes a ref in another width or case, if it fits only one.
func requestLike(v *db.View, ref string) (int64, error) {
	if id, err := requestID(v, ref); id != 0 || err != nil {
		return id, err
	}
	var fitting []string
	_, err := v.FindRefs(refSpellings(ref), func(other string) bool {
		if spelling.FoldRef(other) == spelling.FoldRef(ref) && !slices.Contains(fitting, other) {
			fitting = append(fitting, other)
		}
		return false
	})
	if len(fitting) != 1 || err != nil {
		return 0, err
	}
	return v.RequestID(fitting[0])
}

// named is what a term stands for: a request, a finding, or the findings of an incident.
type named struct {
	term       string
	requestID  int64
	findings   []reconciler.Finding
	incidentID string
}

// lookUp leaves the findings of a request for the caller to fetch.
func lookUp(v *current.View, terms []string) ([]named, error) {
	all := make([]named, len(terms))
	var ids []string
	for i, term := range terms {
		id, err := requestID(v.Stored, term)
		if err != nil {
			return nil, err
		}
		all[i] = named{term: term, requestID: id}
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
	open := sync.OnceValues(func() ([]*incident.Incident, error) { return v.Incidents(current.Filter{}) })
	for i := range all {
		n := &all[i]
		if n.requestID != 0 {
			continue
		}
		if n.findings = byID[n.term]; n.findings != nil {
			continue
		}
		n.incidentID = n.term
		incidents, err := open()
		if at := slices.IndexFunc(incidents, func(i *incident.Incident) bool { return i.ID == n.term }); at >= 0 {
			n.findings, err = v.FindingsOf(incidents[at].Members)
		}
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// requestIDs lists the requests that it stands for.
func (n named) requestIDs() (ids []int64) {
	if n.requestID != 0 {
		return []int64{n.requestID}
	}
	for _, f := range n.findings {
		if f.Request != nil {
			ids = append(ids, f.Request.ID)
		}
	}
	return ids
}

func noSuchRequest(term string) error { return refuse("operator.no_such_request", "term", term) }
