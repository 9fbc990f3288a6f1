package db

import (
	"time"

	"reconciler"
	"reconciler/internal/match"
)

// View is one consistent snapshot of the ledger, judged by one clock. It changes nothing.
type View struct {
	*session
	policy         match.Policy
	unraisedListed bool
	skipUnraised   bool
}

// View runs work on a snapshot. Writers carry on meanwhile.
func (l *Ledger) View(policy match.Policy, work func(*View) error) error {
	return l.read(func(s *session) error { return work(&View{session: s, policy: policy}) })
}

// Keys returns the keys that the ledger is matched by. Only a replay changes them.
func (l *Ledger) Keys() (keys reconciler.Keys, err error) {
	err = l.read(func(s *session) error { keys = s.keys; return nil })
	return keys, err
}

// Requests visits requests, oldest first.
func (v *View) Requests(filter Filter, visit func(reconciler.Standing) error) error {
	return inOrder(v.session, (*codec).standing, visit, func(result match.Result, add sortFunc[reconciler.Standing]) {
		for i := range result.Requests {
			if s := &result.Requests[i]; filter.Picks(s) {
				add(s, s.SubmittedAt, s.Ref, s.ID)
			}
		}
	})
}

// Rows visits every readable row, in the order of the files and their lines.
func (v *View) Rows(filter Filter, visit func(reconciler.Row) error) error {
	return inOrder(v.session, (*codec).row, visit, func(result match.Result, add sortFunc[reconciler.Row]) {
		for _, row := range result.Rows {
			if row.Role = v.policy.RoleOf(row); filter.Period.Contains(row.Time()) && filter.PicksOp(row.Op) {
				add(&row, row.File.ModifiedAt, row.File.Name+" "+row.File.SHA256[:8], int64(row.Line))
			}
		}
	})
}

// sortFunc takes a record and what it is ordered by.
type sortFunc[T any] func(record *T, at time.Time, name string, number int64)

// inOrder picks records from every dossier and visits them in order. SQLite does
// the sorting, since it spills to disk where a million records would not fit in memory.
func inOrder[T any](s *session, code func(*codec, *T), visit func(T) error, pick func(match.Result, sortFunc[T])) error {
	if _, err := s.tx.Exec(`CREATE TEMP TABLE IF NOT EXISTS sorting (at, name, number, body); DELETE FROM temp.sorting`); err != nil {
		return err
	}
	rows := bulk{session: s, insert: `INSERT OR FAIL INTO temp.sorting`}
	err := s.eachDossier(allShelves, nil, nil, func(_ int64, d *dossier) (err error) {
		pick(match.All(d.requests, d.notifications, s.keys), func(record *T, at time.Time, name string, number int64) {
			if err == nil {
				err = rows.add(at.UnixMilli(), name, number, encode(record, code))
			}
		})
		return err
	})
	if err == nil {
		err = rows.flush()
	}
	if err != nil {
		return err
	}
	var body string
	return s.each(`SELECT body FROM temp.sorting ORDER BY at, name, number`, nil, func() error {
		var record T
		c := s.decoder(body)
		if code(c, &record); c.err != nil {
			return c.err
		}
		return visit(record)
	}, &body)
}

// LastRequestTime is when the newest request was sent, or zero.
func (v *View) LastRequestTime() (time.Time, error) {
	return v.timeOf(`SELECT max(submitted_at) FROM requests`)
}
