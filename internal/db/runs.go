package db

import (
	"time"

	"reconciler"
)

// AddRun notes that a run or a backfill took place, and the deadlines that it used.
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

// LastScheduledRun is when the last `run` began, or zero. A backfill does not count.
func (v *View) LastScheduledRun() (time.Time, error) {
	return v.timeOf(`SELECT at FROM runs WHERE command = 'run' ORDER BY id DESC LIMIT 1`)
}

// LastSuccess is when the last `run` that did all its work began, or zero.
func (v *View) LastSuccess() (time.Time, error) {
	return v.timeOf(`SELECT at FROM runs WHERE command = 'run' AND succeeded ORDER BY id DESC LIMIT 1`)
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
