package db

import (
	"cmp"
	"slices"

	"reconciler"
)

// Timelines returns all that is known of a ref, an EID, an account or a finding's id:
// one timeline for each key that it appears under. terms are spellings of one thing.
func (v *View) Timelines(terms ...string) ([]reconciler.Timeline, error) {
	terms = slices.DeleteFunc(distinct(terms), func(term string) bool { return term == "" })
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

func (v *View) timelinesOf(terms []string) (timelines []reconciler.Timeline, err error) {
	keys, err := column[int64](v.session, `WITH terms (term) AS (SELECT value FROM json_each(?))
		SELECT key_id FROM standings WHERE request_id IN (
			SELECT id FROM requests WHERE ref <> '' AND ref IN terms
			UNION SELECT id FROM requests WHERE eid IN terms
			UNION SELECT id FROM requests WHERE account <> '' AND account IN terms
			UNION SELECT request_id FROM account_answers WHERE account IN terms)
		UNION SELECT key_id FROM files CROSS JOIN notifications ON file_id = files.id AND account IN terms
		UNION SELECT key_id FROM notifications
			WHERE key_id IN (SELECT id FROM keys WHERE value IN terms) AND eid IN terms`, list(terms))
	if err == nil && len(keys) == 0 && v.keys[reconciler.OpESIM] != reconciler.FieldEID {
		keys, err = column[int64](v.session, `SELECT DISTINCT key_id FROM notifications WHERE eid IN `+listed, list(terms))
	}
	for i := 0; i < len(keys) && err == nil; i++ {
		timelines = append(timelines, reconciler.Timeline{})
		timelines[i], err = v.timeline(keys[i])
	}
	return timelines, err
}

func (v *View) timeline(keyID int64) (t reconciler.Timeline, err error) {
	t.Requests, err = v.standings(fromStandings, `s.key_id = ? ORDER BY r.op, r.submitted_at, r.ref, r.id`, keyID)
	if err != nil {
		return t, err
	}
	if t.Rows, err = v.rowsOfKey(keyID); err != nil {
		return t, err
	}
	var raised []reconciler.Finding
	if err := v.eachStored(`f.key_id = ?`, args{keyID}, appendTo(&raised)); err != nil {
		return t, err
	}
	// The + keeps SQLite from starting at every waiting request.
	err = v.eachStuck(FindingFilter{Resolved: true}, `s.key_id = ? AND +(`+awaitsAFile+`)`, args{keyID}, appendTo(&raised))
	if err != nil {
		return t, err
	}
	slices.SortStableFunc(raised, func(a, b reconciler.Finding) int { return a.At.Compare(b.At) })

	var ids, subjects []string
	for _, f := range raised {
		if ids = append(ids, f.ID()); v.policy.Holds(&f) {
			t.Findings = append(t.Findings, f)
		}
	}
	for _, s := range t.Requests {
		subjects = append(subjects, subjectOfDetails(&s.Details))
	}
	for _, row := range t.Rows {
		subjects = append(subjects, subjectOfDetails(&row.Details))
	}
	t.Resolutions, err = v.resolutions(ids, distinct(subjects))
	return t, err
}

// rowsOfKey includes those of withdrawn versions, and lists them in the order of their files.
func (v *View) rowsOfKey(keyID int64) (rows []reconciler.Row, err error) {
	err = v.eachRow(`n.key_id = ?`, args{keyID}, func(row reconciler.Row) error {
		row.Role = v.policy.RoleOf(row)
		rows = append(rows, row)
		sharers, err := v.sharers(row.File.ID)
		for _, share := range sharers {
			if row.Line <= share.through {
				rows = append(rows, share.copyOf(row.Notification))
			}
		}
		return err
	})
	slices.SortFunc(rows, func(a, b reconciler.Row) int {
		return cmp.Or(a.File.ModifiedAt.Compare(b.File.ModifiedAt), cmp.Compare(a.File.Name, b.File.Name),
			cmp.Compare(a.File.SHA256, b.File.SHA256), cmp.Compare(a.Line, b.Line))
	})
	return rows, err
}
