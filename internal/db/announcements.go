package db

import "time"

// Announcement is how an open finding was last announced.
type Announcement struct {
	FindingID string
	Stage     int64 // 1 in a run's output, 2 by the webhook too.
	Cause     string
	Among     int
	At        time.Time
	RequestID int64
	Basis     string
	// Recently means that the latest run announced it. When saving, it is false for a reminder.
	Recently bool
}

// Announcements returns the announcement of each finding that has one, by the finding's id.
func (v *View) Announcements(findingIDs []string) (map[string]Announcement, error) {
	found := map[string]Announcement{}
	var a Announcement
	return found, v.each(`SELECT finding_id, progress, cause, among, at, request_id, basis,
			run_id >= (SELECT coalesce(max(id), 1) FROM runs)
		FROM json_each(?) wanted CROSS JOIN announcements ON finding_id = wanted.value`, args{list(distinct(findingIDs))},
		func() error { found[a.FindingID] = a; return nil },
		&a.FindingID, &a.Stage, &a.Cause, &a.Among, (*millis)(&a.At), &a.RequestID, &a.Basis, &a.Recently)
}

// SaveAnnouncements stores some, and forgets those of all findings that are no longer open.
func (tx *Tx) SaveAnnouncements(announced []Announcement, openIDs []string) error {
	lastRun, err := tx.number(`SELECT max(id) FROM runs`)
	if err != nil {
		return err
	}
	// Only the first stage moves run_id on, so that a late webhook does not make a finding new again.
	rows := tx.bulk(`INSERT INTO announcements (finding_id, progress, run_id, cause, among, at, request_id, basis)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET progress = excluded.progress, cause = excluded.cause, among = excluded.among,
			at = excluded.at, request_id = excluded.request_id, basis = excluded.basis,
			run_id = iif(excluded.progress = 1, max(excluded.run_id, run_id), run_id)`)
	for _, a := range announced {
		var run int64
		if a.Recently {
			run = lastRun + 1 // The run under way is recorded at its end.
		}
		rows.add(a.FindingID, a.Stage, run, a.Cause, a.Among, a.At.UnixMilli(), a.RequestID, a.Basis)
	}
	if err := rows.flush(); err != nil {
		return err
	}
	return tx.exec(`DELETE FROM announcements WHERE finding_id NOT IN (SELECT value FROM json_each(?))`, list(openIDs))
}

// MarkKnown counts the `failed` findings of some orders as announced. Their operator has just ruled them so.
func (tx *Tx) MarkKnown(requestIDs []int64, at time.Time) error {
	return tx.exec(`INSERT OR REPLACE INTO announcements (finding_id, progress, at)
		SELECT f.id, 2, ? FROM standings s CROSS JOIN findings f ON f.key_id = s.key_id AND f.request_id = s.request_id
		WHERE s.request_id IN (SELECT value FROM json_each(?)) AND f.kind = 'failed'`, at.UnixMilli(), list(requestIDs))
}

// ToldIncident is an incident that was open when a stage was last told.
type ToldIncident struct {
	ID        string
	RequestID int64 // That of its first finding.
}

// ToldIncidents lists those of a stage.
func (v *View) ToldIncidents(stage int64) (told []ToldIncident, err error) {
	var t ToldIncident
	err = v.each(`SELECT id, request_id FROM told_incidents WHERE progress = ?`, args{stage},
		func() error { told = append(told, t); return nil }, &t.ID, &t.RequestID)
	return told, err
}

// SaveToldIncidents replaces that list.
func (tx *Tx) SaveToldIncidents(stage int64, told []ToldIncident) error {
	if err := tx.exec(`DELETE FROM told_incidents WHERE progress = ?`, stage); err != nil {
		return err
	}
	rows := tx.bulk(`INSERT INTO told_incidents (progress, id, request_id) VALUES (?, ?, ?)`)
	for _, t := range told {
		rows.add(stage, t.ID, t.RequestID)
	}
	return rows.flush()
}
