package current

import (
	"cmp"
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
)

// Timelines returns all that is known of what a search found: one timeline for each key.
func (v *View) Timelines(hits db.Hits) (timelines []reconciler.Timeline, err error) {
	shown := map[int64]bool{}
	for _, key := range hits.Keys {
		t, err := v.Timeline(key)
		if err != nil {
			return nil, err
		}
		for _, r := range t.LeftOut {
			shown[r.ID] = true
		}
		timelines = append(timelines, t)
	}
	var rest reconciler.Timeline
	rest.LeftOut, err = v.stored.RequestsByID(slices.DeleteFunc(slices.Clone(hits.LeftOut),
		func(id int64) bool { return shown[id] }))
	if len(rest.LeftOut) == 0 {
		return timelines, err
	}
	err = v.addHistory(&rest)
	return append(timelines, rest), err
}

// Timeline returns all that is known of some keys, as one story.
func (v *View) Timeline(keyIDs ...int64) (t reconciler.Timeline, err error) {
	if t.Requests, err = v.asOfNow(v.stored.StandingsOfKeys(keyIDs...)); err != nil {
		return t, err
	}
	if err := v.addReissues(t.Requests); err != nil {
		return t, err
	}
	slices.SortStableFunc(t.Requests, func(a, b reconciler.Standing) int { return cmp.Compare(a.Op, b.Op) })
	for _, s := range t.Requests {
		attempts, err := v.stored.Attempts(s.Ref)
		if err != nil {
			return t, err
		}
		t.LeftOut = append(t.LeftOut, slices.DeleteFunc(attempts, func(r reconciler.Request) bool { return r.ID == s.ID })...)
	}
	for _, key := range keyIDs {
		rows, err := v.stored.RowsOfKey(key)
		if err != nil {
			return t, err
		}
		t.Rows = append(t.Rows, rows...)
	}
	slices.SortFunc(t.Rows, func(a, b reconciler.Row) int { return match.OldestFileFirst(a.Notification, b.Notification) })
	for i, row := range t.Rows {
		t.Rows[i].Role = v.Deadlines.RoleOf(row)
	}
	if t.Findings, err = v.findingsOfKeys(keyIDs, t.Requests); err != nil {
		return t, err
	}
	err = v.addHistory(&t)
	return t, err
}

// addHistory adds what operators have said of a timeline's orders, files and findings.
func (v *View) addHistory(t *reconciler.Timeline) (err error) {
	var findings, lines []string
	var requests, files []int64
	for _, s := range t.Requests {
		lines, requests = append(lines, s.Line()), append(requests, s.ID)
	}
	for _, r := range t.LeftOut {
		requests = append(requests, r.ID)
	}
	for _, row := range t.Rows {
		lines, files = append(lines, row.Details.Line()), append(files, row.File.ID)
	}
	for _, f := range t.Findings {
		findings = append(findings, f.ID())
	}
	if t.Remarks, err = v.stored.History(requests, files); err != nil {
		return err
	}
	if t.Notes, err = v.stored.Notes(requests, findings); err != nil {
		return err
	}
	t.Resolutions, err = v.stored.Resolutions(findings, lines)
	return err
}

// Choices lists what some keys hold, the newest order first: their orders, and the rows of those that have none.
func (v *View) Choices(keys []int64) (requests []reconciler.Standing, unordered []reconciler.Row, err error) {
	if requests, err = v.asOfNow(v.stored.StandingsOfKeys(keys...)); err != nil {
		return nil, nil, err
	}
	slices.Reverse(requests)
	keys, err = v.stored.KeysWithoutRequests(keys)
	for i := 0; i < len(keys) && err == nil; i++ {
		var t reconciler.Timeline
		t, err = v.Timeline(keys[i])
		unordered = append(unordered, t.Rows...)
	}
	return requests, unordered, err
}
