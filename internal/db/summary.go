package db

import (
	"context"
	"time"

	"reconciler/internal/match"

	"reconciler"
)

// RecordRun notes that a run or a backfill took place, and what it went by.
func (l *Ledger) RecordRun(run reconciler.Run, policy match.Policy) error {
	return l.transact(context.Background(), func(s *session) error {
		err := s.exec(`INSERT INTO runs VALUES (NULL, ?, ?, ?)`, run.Command, run.At.UnixMilli(), run.Succeeded)
		if err != nil {
			return err
		}
		return s.exec(`UPDATE last_policy SET ignore_before = ?, stuck_if_sent_by = ?`,
			policy.IgnoreBefore.UnixMilli(), policy.StuckIfSentBy().UnixMilli())
	})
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

// Summary is the ledger at a glance. The filter narrows its counts.
func (v *View) Summary(filter FindingFilter) (s reconciler.Summary, err error) {
	if s.Requests, err = v.countStates(filter.Filter); err != nil {
		return s, err
	}
	if s.Open, err = v.CountFindings(filter); err != nil {
		return s, err
	}
	s.OldestPending, err = v.timeOf(
		`SELECT min(r.submitted_at)` + fromStandings + `WHERE ` + awaitsAFile + ` AND s.stuck_resolved = 0`)
	if err != nil {
		return s, err
	}
	if s.LastFile, err = v.lastFileTime(); err != nil {
		return s, err
	}
	if s.LastSuccess, err = v.LastSuccess(); err != nil {
		return s, err
	}
	s.LastRun, err = v.LastRun()
	return s, err
}

func (v *View) countStates(filter Filter) (map[reconciler.State]int, error) {
	from, where, params := filter.ofRequests()
	query := `SELECT s.state, count(*)` + from + `WHERE ` + where + ` GROUP BY 1`
	if filter.PicksAll() { // SQLite counts a whole table without reading its rows.
		query, params = `WITH others (state, n) AS (
				SELECT state, count(*) FROM standings WHERE state <> 'completed' GROUP BY 1)
			SELECT * FROM others
			UNION ALL SELECT 'completed', (SELECT count(*) FROM standings) - coalesce(sum(n), 0) FROM others`, nil
	}
	counts := map[reconciler.State]int{}
	var state reconciler.State
	var n int
	return counts, v.each(query, params, func() error {
		if n > 0 {
			counts[state] = n
		}
		return nil
	}, &state, &n)
}
