package db

import (
	"encoding/json"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/incident"
)

// AddRun notes that a run or a backfill took place, and what it went by.
func (tx *Tx) AddRun(run reconciler.Run, ignoreBefore, stuckIfSentBy time.Time) error {
	err := tx.exec(`INSERT INTO runs (command, at, succeeded, failed_at) VALUES (?, ?, ?, ?)`,
		run.Command, run.At.UnixMilli(), run.Succeeded, string(run.FailedAt))
	if err != nil {
		return err
	}
	return tx.exec(`UPDATE last_policy SET ignore_before = ?, stuck_if_sent_by = ?`,
		ignoreBefore.UnixMilli(), stuckIfSentBy.UnixMilli())
}

// LastRun returns the last run or backfill, or nil.
func (v *View) LastRun() (*reconciler.Run, error) {
	var run reconciler.Run
	found, err := v.maybe(`SELECT command, at, succeeded, failed_at FROM runs ORDER BY id DESC LIMIT 1`, nil,
		&run.Command, (*millis)(&run.At), &run.Succeeded, &run.FailedAt)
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
	return v.each(`SELECT wanted.key, progress, cause, among, at, request_id, basis,
		run_id >= (SELECT coalesce(max(id), 1) FROM runs)
		FROM json_each(?) wanted CROSS JOIN announcements ON finding_id = wanted.value`, args{list(ids)},
		func() error { members[position].Announced = a; return nil }, &position, &a.Stage, &a.Cause, &a.Among, (*millis)(
			&a.At), &a.RequestID, &a.Basis, &a.Recently)
}

// AddNotes gives each member the latest note on its order or its finding.
func (v *View) AddNotes(members []*incident.Member) error {
	subjects := make([][2]string, len(members))
	for i, m := range members {
		subjects[i] = [2]string{m.FindingID, strconv.FormatInt(m.RequestID, 10)}
	}
	wanted, err := json.Marshal(subjects)
	if err != nil {
		return err
	}
	var position int
	var note reconciler.Entry
	return v.each(`SELECT wanted.key, a.id, operator, at, note, until FROM json_each(?) wanted
		CROSS JOIN action_items i ON i.finding_id = wanted.value ->> 0
			OR i.request_id = nullif(CAST(wanted.value ->> 1 AS INTEGER), 0)
		CROSS JOIN actions a ON a.id = i.action_id WHERE a.verb = 'note' ORDER BY a.id`, args{string(wanted)},
		func() error { members[position].Note = new(note); return nil },
		&position, &note.ID, &note.By, (*millis)(&note.At), &note.Note, (*millis)(&note.Until))
}

// MarkKnown spares an operator the announcement of what their own ruling has made of some requests.
func (tx *Tx) MarkKnown(requestIDs []int64, at time.Time) error {
	return tx.exec(`INSERT OR REPLACE INTO announcements (finding_id, progress, at)
		SELECT f.id, 2, ? FROM standings s CROSS JOIN findings f ON f.key_id = s.key_id AND f.request_id = s.request_id
		WHERE s.request_id IN (SELECT value FROM json_each(?)) AND f.kind = 'failed'`, at.UnixMilli(), list(requestIDs))
}

// Told lists the incidents that were open when a stage was last told.
func (v *View) Told(stage incident.Stage) (told []incident.Told, err error) {
	var t incident.Told
	err = v.each(`SELECT id, request_id FROM told_incidents WHERE progress = ?`, args{int64(stage)},
		func() error { told = append(told, t); return nil }, &t.ID, &t.RequestID)
	return told, err
}

// Announced records that news was delivered. Until then, the next run offers it again.
func (tx *Tx) Announced(news incident.News, at time.Time) error {
	if err := tx.ForgetUpgrade(); err != nil {
		return err
	}
	lastRun, err := tx.number(`SELECT max(id) FROM runs`)
	if err != nil {
		return err
	}
	// Neither a late webhook nor a reminder makes a finding new again.
	announced := tx.bulk(`INSERT INTO announcements (finding_id, progress, run_id, cause, among, at, request_id, basis)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)
		ON CONFLICT DO UPDATE SET progress = excluded.progress, cause = excluded.cause, among = excluded.among,
			at = excluded.at, request_id = excluded.request_id, basis = excluded.basis,
			run_id = iif(excluded.progress = 1, max(excluded.run_id, run_id), run_id)`)
	open := []string{}
	for _, i := range news.Open {
		for _, m := range i.Members {
			run := lastRun + 1
			if open = append(open, m.FindingID); !i.Due(m, news.Stage) {
				if !m.Remind {
					continue
				}
				run = 0
			}
			announced.add(m.FindingID, int64(news.Stage), run, string(i.Cause), len(i.Members), at.UnixMilli(), m.RequestID,
				m.Basis)
		}
	}
	if err := announced.flush(); err != nil {
		return err
	}
	err = tx.exec(`DELETE FROM announcements WHERE finding_id NOT IN (SELECT value FROM json_each(?))`, list(open))
	if err != nil {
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

// ChangedByUpgrade lists, oldest first, the orders whose state an upgrade has changed, until a run has announced them.
func (v *View) ChangedByUpgrade() (changes []reconciler.StateChange, err error) {
	var c reconciler.StateChange
	err = v.each(`SELECT coalesce(nullif(r.ref, ''), 'id:' || r.id), was.state, s.state FROM states_before_upgrade was
		CROSS JOIN standings s ON s.request_id = was.request_id CROSS JOIN requests r ON r.id = was.request_id
		WHERE was.state <> s.state ORDER BY r.submitted_at, r.id`, nil,
		func() error { changes = append(changes, c); return nil }, &c.Order, &c.From, &c.To)
	return changes, err
}

// ForgetUpgrade empties that list.
func (tx *Tx) ForgetUpgrade() error { return tx.exec(`DELETE FROM states_before_upgrade`) }
