package db

import (
	"time"

	"reconciler"
	"reconciler/internal/incident"
)

// AddRun notes that a run or a backfill took place, and what it went by.
func (tx *Tx) AddRun(run reconciler.Run, ignoreBefore, stuckIfSentBy time.Time) error {
	err := tx.exec(`INSERT INTO runs (command, at, succeeded) VALUES (?, ?, ?)`, run.Command, run.At.UnixMilli(), run.Succeeded)
	if err != nil {
		return err
	}
	return tx.exec(`UPDATE last_policy SET ignore_before = ?, stuck_if_sent_by = ?`,
		ignoreBefore.UnixMilli(), stuckIfSentBy.UnixMilli())
}

// LastRun returns the last run or backfill, or nil.
func (v *View) LastRun() (*reconciler.Run, error) {
	var run reconciler.Run
	found, err := v.maybe(`SELECT command, at, succeeded FROM runs ORDER BY id DESC LIMIT 1`, nil,
		&run.Command, (*millis)(&run.At), &run.Succeeded)
	if !found {
		return nil, err
	}
	return &run, nil
}

// LastSuccess is when the last `run` that did all its work began, or zero.
func (v *View) LastSuccess() (time.Time, error) {
	return v.timeOf(`SELECT at FROM runs WHERE command = 'run' AND succeeded ORDER BY id DESC LIMIT 1`)
}

// AddAnnouncements tells each member how it was last announced.
func (v *View) AddAnnouncements(members []*incident.Member) error {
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

// Told lists the incidents that were open when a stage was last told.
func (v *View) Told(stage incident.Stage) (told []incident.Told, err error) {
	var t incident.Told
	err = v.each(`SELECT id, request_id FROM told_incidents WHERE progress = ?`, args{int64(stage)},
		func() error { told = append(told, t); return nil }, &t.ID, &t.RequestID)
	return told, err
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (tx *Tx) Announced(news incident.News) error {
	lastRun, err := tx.number(`SELECT max(id) FROM runs`)
	if err != nil {
		return err
	}
	// A late webhook does not make a finding new again.
	announced := tx.bulk(`INSERT INTO announcements (finding_id, progress, run_id, cause, among) VALUES (?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET progress = excluded.progress, cause = excluded.cause, among = excluded.among,
			run_id = iif(excluded.progress = 1, excluded.run_id, run_id)`)
	for _, i := range news.New {
		for _, m := range i.Members {
			if i.Due(m, news.Stage) {
				announced.add(m.FindingID, int64(news.Stage), lastRun+1, string(i.Cause), len(i.Members))
			}
		}
	}
	if err := announced.flush(); err != nil {
		return err
	}
	if err := tx.exec(`DELETE FROM told_incidents WHERE progress = ?`, int64(news.Stage)); err != nil {
		return err
	}
	told := tx.bulk(`INSERT INTO told_incidents (progress, id, request_id) VALUES (?, ?, ?)`)
	for _, i := range news.Open {
		told.add(int64(news.Stage), i.ID, i.Members[0].RequestID)
	}
	return told.flush()
}
