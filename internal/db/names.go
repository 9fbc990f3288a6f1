package db

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/incident"
	"reconciler/internal/spelling"
)

// RefusedError means that an operator's word was not recorded, and nothing was changed.
type RefusedError struct{ Why reconciler.Text }

func (e *RefusedError) Error() string { return e.Why.EN }

func refused(why reconciler.Text) error { return &RefusedError{why} }

// idPrefix names a request that has no ref, by its id in reports.
const idPrefix = "id:"

// TermFor is what names a request to [Ledger.Settle] and its like, whether or not it has a ref.
func TermFor(requestID int64) string { return idPrefix + strconv.FormatInt(requestID, 10) }

func nameOf(r *reconciler.Request) string { return cmp.Or(r.Ref, TermFor(r.ID)) }

// requestID returns the last attempt under a ref, or the request of a [TermFor], or 0.
func (s *session) requestID(term string) (int64, error) {
	for _, ref := range []string{term, spelling.Clean(term)} {
		if id, err := s.number(`SELECT max(id) FROM requests WHERE ref <> '' AND ref = ?`, ref); id != 0 || err != nil {
			return id, err
		}
	}
	if digits, ok := strings.CutPrefix(term, idPrefix); ok {
		return s.number(`SELECT id FROM requests WHERE id = ?`, digits)
	}
	return 0, nil
}

// requestsNamed returns the requests of some refs, findings and incidents, each once.
func (v *View) requestsNamed(terms []string) ([]reconciler.Standing, error) {
	var ids []int64
	var others []string
	for _, term := range terms {
		id, err := v.requestID(term)
		if err != nil {
			return nil, err
		}
		if id == 0 {
			others = append(others, term)
			continue
		}
		if stands, err := v.number(`SELECT 1 FROM standings WHERE request_id = ?`, id); stands == 0 {
			return nil, cmp.Or(err, refused(reconciler.Message("operator.void_replaced_nothing", "term", term)))
		}
		ids = append(ids, id)
	}
	named, err := v.findingsNamed(others, false)
	if err != nil {
		return nil, err
	}
	for _, term := range others {
		before := len(ids)
		for _, f := range named[term] {
			if f.Request != nil {
				ids = append(ids, f.Request.ID)
			}
		}
		if len(ids) == before {
			return nil, noSuchRequest(term)
		}
	}
	return v.standings(fromStandings, `s.request_id IN `+listed+oldestFirst, list(ids))
}

func noSuchRequest(term string) error {
	return refused(reconciler.Message("operator.no_request_nothing", "term", term))
}

// findingsNamed returns, for each term, its finding, or the findings of its ref or its incident.
// An incident has only open findings, so if resolved is set it stands for those that were closed as part of it.
func (v *View) findingsNamed(terms []string, resolved bool) (map[string][]reconciler.Finding, error) {
	named := map[string][]reconciler.Finding{}
	var ids []string
	for _, term := range terms {
		request, err := v.requestID(term)
		if request == 0 {
			ids = append(ids, term)
		} else if err == nil {
			named[term], err = v.findingsOfRequest(request)
		}
		if err != nil {
			return nil, err
		}
	}
	if len(ids) == 0 {
		return named, nil
	}
	findings, err := v.findingsByID(ids)
	for _, f := range findings {
		named[f.ID()] = []reconciler.Finding{f}
	}
	if ids = slices.DeleteFunc(ids, func(id string) bool { return named[id] != nil }); err != nil || len(ids) == 0 {
		return named, err
	}
	incidents, err := v.Incidents(FindingFilter{})
	for _, id := range ids {
		var members []string
		if i := slices.IndexFunc(incidents, func(i *incident.Incident) bool { return i.ID == id }); i >= 0 && !resolved {
			members = incidents[i].FindingIDs()
		} else if err == nil {
			members, err = column[string](v.session, `SELECT finding_id FROM standing_resolutions WHERE incident_id = ?`, id)
		}
		if err == nil && len(members) > 0 {
			named[id], err = v.findingsByID(members)
		}
	}
	return named, err
}

func (v *View) findingsOfRequest(id int64) ([]reconciler.Finding, error) {
	key, err := v.number(`SELECT key_id FROM standings WHERE request_id = ?`, id)
	if err != nil {
		return nil, err
	}
	findings, err := v.findingsOfKey(key)
	return slices.DeleteFunc(findings, func(f reconciler.Finding) bool {
		return f.Request == nil || f.Request.ID != id || !v.policy.Holds(&f)
	}), err
}
