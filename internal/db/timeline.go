package db

import (
	"cmp"
	"slices"

	"reconciler"
)

// Timelines returns all that is known of what a search found: one timeline for each key.
func (v *View) Timelines(hits Hits) (timelines []reconciler.Timeline, err error) {
	if len(hits.Findings)+len(hits.Resolutions) > 0 {
		timelines = append(timelines, reconciler.Timeline{Findings: hits.Findings, Resolutions: hits.Resolutions})
	}
	shown := map[int64]bool{}
	for _, key := range hits.Keys {
		t, err := v.timeline(key)
		if err != nil {
			return nil, err
		}
		for _, r := range t.LeftOut {
			shown[r.ID] = true
		}
		timelines = append(timelines, t)
	}
	rest, err := v.requests(`r.id IN `+listed+` ORDER BY r.id`, list(hits.LeftOut))
	if rest = slices.DeleteFunc(rest, func(r reconciler.Request) bool { return shown[r.ID] }); err != nil ||
		len(rest) == 0 {
		return timelines, err
	}
	t := reconciler.Timeline{LeftOut: rest}
	err = v.addHistory(&t, nil)
	return append(timelines, t), err
}

func (v *View) timeline(keyID int64) (t reconciler.Timeline, err error) {
	t.Requests, err = v.standings(fromStandings, `s.key_id = ? ORDER BY r.op, r.submitted_at, r.ref, r.id`, keyID)
	if err != nil {
		return t, err
	}
	t.LeftOut, err = v.requests(`r.ref <> '' AND r.ref IN (SELECT r.ref`+fromStandings+`WHERE s.key_id = ?)
		AND `+isReplaced+` ORDER BY r.id`, keyID)
	if err != nil {
		return t, err
	}
	if t.Rows, err = v.rowsOfKey(keyID); err != nil {
		return t, err
	}
	raised, err := v.findingsOfKey(keyID)
	if err != nil {
		return t, err
	}
	var ids []string
	for _, f := range raised {
		if ids = append(ids, f.ID()); v.policy.Holds(&f) {
			t.Findings = append(t.Findings, f)
		}
	}
	err = v.addHistory(&t, ids)
	return t, err
}

// addHistory adds what operators have said of a timeline's requests, files and findings.
func (v *View) addHistory(t *reconciler.Timeline, findingIDs []string) (err error) {
	var subjects []string
	var requests, files []int64
	for _, s := range t.Requests {
		subjects, requests = append(subjects, subjectOfDetails(&s.Details)), append(requests, s.ID)
	}
	for _, r := range t.LeftOut {
		requests = append(requests, r.ID)
	}
	for _, row := range t.Rows {
		subjects, files = append(subjects, subjectOfDetails(&row.Details)), append(files, row.File.ID)
	}
	if t.Remarks, err = v.remarks(requests, distinct(files)); err == nil {
		t.Resolutions, err = v.resolutions(findingIDs, distinct(subjects))
	}
	return err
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
