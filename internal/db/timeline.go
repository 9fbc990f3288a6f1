package db

import (
	"slices"

	"reconciler"
)

// Timelines returns all that is known of a ref, an EID, an account or a finding's id:
// one timeline for each key that it appears under. terms are spellings of one thing.
func (v *View) Timelines(terms ...string) ([]reconciler.Timeline, error) {
	terms = slices.DeleteFunc(slices.Clone(terms), func(term string) bool { return term == "" })
	timelines, err := v.timelinesOf(terms)
	if err != nil || len(timelines) > 0 || len(terms) == 0 {
		return timelines, err
	}
	findings, err := v.findingsByID(terms)
	if err != nil {
		return nil, err
	}
	if len(findings) > 0 && subjectOf(&findings[0]) != "" {
		return v.timelinesOf([]string{subjectOf(&findings[0])})
	}
	history, err := v.resolutions(terms, nil)
	if len(findings)+len(history) == 0 {
		return nil, err
	}
	return []reconciler.Timeline{{Findings: findings, Resolutions: history}}, err
}

func (v *View) timelinesOf(terms []string) ([]reconciler.Timeline, error) {
	var dossiers []int64
	named, err := v.byRef(terms...)
	if err != nil {
		return nil, err
	}
	for _, r := range named {
		dossier, err := v.dossierOf(&r.Request)
		if err != nil {
			return nil, err
		}
		dossiers = append(dossiers, dossier)
	}
	for _, term := range terms {
		more, err := v.dossiersWith(term)
		if err != nil {
			return nil, err
		}
		dossiers = append(dossiers, more...)
	}
	slices.Sort(dossiers)
	var timelines []reconciler.Timeline
	for _, dossier := range slices.Compact(dossiers) {
		timeline, err := v.timeline(dossier, func(value string) bool { return slices.Contains(terms, value) })
		if err != nil {
			return nil, err
		}
		if len(timeline.Requests)+len(timeline.Rows) > 0 {
			timelines = append(timelines, timeline)
		}
	}
	return timelines, nil
}

// timeline keeps, of one dossier, the keys under which a sought value appears.
func (v *View) timeline(dossier int64, sought func(string) bool) (t reconciler.Timeline, err error) {
	result, err := v.matchDossier(dossier)
	if err != nil {
		return t, err
	}
	keys := map[string]bool{}
	for _, s := range result.Requests {
		inAnswer := slices.ContainsFunc(s.Answer.Accounts, func(a reconciler.AccountResult) bool { return sought(a.Account) })
		if sought(s.Ref) || sought(s.EID) || sought(s.Account) || inAnswer {
			keys[v.keys.Of(s.Op, &s.Details)] = true
		}
	}
	for _, row := range result.Rows {
		if sought(row.EID) || sought(row.Account) {
			keys[v.keys.Of(row.Op, &row.Details)] = true
		}
	}
	result.Requests = slices.DeleteFunc(result.Requests, func(s reconciler.Standing) bool { return !keys[v.keys.Of(s.Op, &s.Details)] })
	result.Rows = slices.DeleteFunc(result.Rows, func(r reconciler.Row) bool { return !keys[v.keys.Of(r.Op, &r.Details)] })

	var ids, subjects []string
	for _, f := range result.Findings() {
		if ids = append(ids, f.ID()); v.policy.Holds(&f) {
			if f.Resolution, err = v.resolutionOf(f.ID()); err != nil {
				return t, err
			}
			t.Findings = append(t.Findings, f)
		}
	}
	for _, s := range result.Requests {
		t.Requests, subjects = append(t.Requests, s), append(subjects, subjectOfDetails(&s.Details))
	}
	for _, row := range result.Rows {
		row.Role = v.policy.RoleOf(row)
		t.Rows, subjects = append(t.Rows, row), append(subjects, subjectOfDetails(&row.Details))
	}
	t.Resolutions, err = v.resolutions(ids, subjects)
	return t, err
}
