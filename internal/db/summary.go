package db

import (
	"time"

	"reconciler"
)

// RecordRun notes that a run or a backfill took place.
func (l *Ledger) RecordRun(run reconciler.Run) error {
	return l.transact(func(s *session) error {
		return s.exec(`INSERT INTO runs VALUES (NULL, ?, ?, ?)`, run.Command, run.At.UnixMilli(), run.Succeeded)
	})
}

// LastRun returns the last run or backfill, or nil.
func (v *View) LastRun() (*reconciler.Run, error) {
	var run reconciler.Run
	var at int64
	if found, err := v.maybe(`SELECT command, at, succeeded FROM runs ORDER BY id DESC LIMIT 1`, nil, &run.Command, &at, &run.Succeeded); !found {
		return nil, err
	}
	run.At = fromMillis(at)
	return &run, nil
}

// LastSuccess is when the last `run` that did all its work began, or zero.
func (v *View) LastSuccess() (time.Time, error) {
	return v.timeOf(`SELECT at FROM runs WHERE command = 'run' AND succeeded ORDER BY id DESC LIMIT 1`)
}

// Summary reads running counts and indexes only, so it costs the same after years.
func (v *View) Summary() (s reconciler.Summary, err error) {
	s.Requests = map[reconciler.State]int{}
	var state reconciler.State
	var n int
	err = v.each(`SELECT state, sum(requests) FROM tallies GROUP BY state HAVING sum(requests) <> 0`, nil,
		func() error { s.Requests[state] = n; return nil }, &state, &n)
	if err != nil {
		return s, err
	}
	if s.Open, err = v.CountFindings(FindingFilter{}); err != nil {
		return s, err
	}
	s.OldestPending, err = v.timeOf(`SELECT min(at) FROM (
		SELECT min(waiting_since) AS at FROM shelves WHERE waiting_since IS NOT NULL
		UNION ALL SELECT (SELECT min(at) FROM findings WHERE kind = 'stuck' AND until_stuck = 0 AND progress = value) FROM json_each('[0, 1, 2]'))`)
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
