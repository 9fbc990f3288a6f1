package db

import (
	"context"
	"slices"

	"reconciler"
	"reconciler/internal/incident"
)

// Incidents groups the open findings that a filter picks, the most urgent first.
func (v *View) Incidents(filter FindingFilter) ([]*incident.Incident, error) {
	filter.Resolved = false
	grouper := incident.NewGrouper(v.policy.Now)
	if err := v.Findings(filter, func(f reconciler.Finding) error { grouper.Add(f); return nil }); err != nil {
		return nil, err
	}
	incidents := grouper.Incidents()
	var members []*incident.Member
	for _, i := range incidents {
		for n := range i.Members {
			members = append(members, &i.Members[n])
		}
	}
	for some := range slices.Chunk(members, batchRows) {
		if err := v.addAnnouncements(some); err != nil {
			return nil, err
		}
	}
	return incidents, nil
}

func (v *View) addAnnouncements(members []*incident.Member) error {
	ids := make([]string, len(members))
	for i, m := range members {
		ids[i] = m.FindingID
	}
	var position int
	var a incident.Announcement
	return v.each(`SELECT wanted.key, progress, cause, among, run_id >= (SELECT coalesce(max(id), 1) FROM runs)
		FROM json_each(?) wanted CROSS JOIN announcements ON finding_id = wanted.value`, args{list(ids)},
		func() error { members[position].Announced = a; return nil }, &position, &a.Stage, &a.Cause, &a.Among, &a.Recently)
}

// AddShares counts the orders that missing results are a share of. It reads whole days, so it is for those to be shown.
func (v *View) AddShares(incidents []*incident.Incident) error {
	for _, i := range incidents {
		if i.Cause != incident.MissingResults {
			continue
		}
		day := reconciler.StartOfDay(i.First)
		err := v.one(`SELECT count(*), count(*) FILTER (WHERE r.submitted_at BETWEEN ? AND ?)`+fromRequests+`
			WHERE r.submitted_at >= ? AND r.submitted_at < ? AND r.op IN (SELECT op FROM key_fields)
			AND s.state NOT IN ('rejected', 'unsent')`,
			args{i.First.UnixMilli(), i.Last.UnixMilli(), day.UnixMilli(), day.AddDate(0, 0, 1).UnixMilli()},
			&i.SentThatDay, &i.SentMeanwhile)
		if err != nil {
			return err
		}
	}
	return nil
}

// News says which of the open incidents a stage has yet to be told of. The first few get their shares.
func (v *View) News(open []*incident.Incident, stage incident.Stage, shown int) (incident.News, error) {
	var told []incident.Told
	var t incident.Told
	err := v.each(`SELECT id, request_id FROM told_incidents WHERE progress = ?`, args{int64(stage)},
		func() error { told = append(told, t); return nil }, &t.ID, &t.RequestID)
	if err != nil {
		return incident.News{}, err
	}
	news := incident.NewsOf(open, stage, told)
	return news, v.AddShares(news.New[:min(len(news.New), shown)])
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (l *Ledger) Announced(news incident.News) error {
	return l.write(context.Background(), func(w *writer) error {
		lastRun, err := w.number(`SELECT max(id) FROM runs`)
		if err != nil {
			return err
		}
		// A late webhook does not make a finding new again.
		announced := w.bulk(`announcements`, `ON CONFLICT DO UPDATE SET progress = excluded.progress,
			cause = excluded.cause, among = excluded.among, run_id = iif(excluded.progress = 1, excluded.run_id, run_id)`)
		for _, i := range news.New {
			for _, m := range i.Members {
				if i.Due(m, news.Stage) {
					announced.add(m.FindingID, int64(news.Stage), lastRun+1, string(i.Cause), len(i.Members))
				}
			}
		}
		forget := func() error { return w.exec(`DELETE FROM told_incidents WHERE progress = ?`, int64(news.Stage)) }
		if err := firstFailure(announced.flush, forget); err != nil {
			return err
		}
		told := w.bulk(`told_incidents`, ``)
		for _, i := range news.Open {
			told.add(int64(news.Stage), i.ID, i.Members[0].RequestID)
		}
		return told.flush()
	})
}
