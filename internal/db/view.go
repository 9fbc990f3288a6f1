package db

import (
	"slices"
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

// Filter narrows a list of requests or rows. Its zero value picks all.
type Filter struct {
	Period reconciler.Period
	Ops    []reconciler.Op
	States []reconciler.State // Only for requests.
}

// Picks reports whether the filter lets a request through.
func (f Filter) Picks(s *reconciler.Standing) bool {
	return f.Period.Contains(s.SubmittedAt) && f.PicksOp(s.Op) && (len(f.States) == 0 || slices.Contains(f.States, s.State))
}

// PicksAll reports whether the filter narrows nothing.
func (f Filter) PicksAll() bool {
	return f.Period == (reconciler.Period{}) && len(f.Ops)+len(f.States) == 0
}

// PicksFinding applies the operations and states to a finding. One without either has none to match.
func (f Filter) PicksFinding(finding *reconciler.Finding) bool {
	switch {
	case finding.Request != nil:
		return Filter{Ops: f.Ops, States: f.States}.Picks(finding.Request)
	case finding.Notification != nil:
		return f.PicksOp(finding.Notification.Op) && len(f.States) == 0
	}
	return len(f.Ops)+len(f.States) == 0
}

// PicksOp reports whether the filter lets an operation through.
func (f Filter) PicksOp(op reconciler.Op) bool { return len(f.Ops) == 0 || slices.Contains(f.Ops, op) }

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

// Files visits the files modified in a period, oldest first.
func (v *View) Files(period reconciler.Period, visit func(reconciler.File) error) error {
	from, until := overlap(period)
	return v.eachFile(`modified_at >= ? AND modified_at < ? ORDER BY modified_at, name, size, sha256`, args{from, until}, visit)
}

// HasFiles reports whether any file is stored.
func (l *Ledger) HasFiles() (has bool, err error) {
	err = l.read(func(s *session) error { return s.one(`SELECT EXISTS (SELECT 1 FROM files)`, nil, &has) })
	return has, err
}

// RawFile returns the bytes of the newest stored file of a name.
func (l *Ledger) RawFile(name string) (raw []byte, found bool, err error) {
	err = l.read(func(s *session) (err error) {
		var id, size int64
		found, err = s.maybe(`SELECT id, size FROM files WHERE name = ? AND sha256 <> '' ORDER BY modified_at DESC, size DESC`, args{name}, &id, &size)
		if found {
			raw, err = s.rawBytes(id, size)
		}
		return err
	})
	return raw, found, err
}

// LastRequestTime is when the newest request was sent, or zero.
func (v *View) LastRequestTime() (time.Time, error) {
	return v.timeOf(`SELECT max(submitted_at) FROM requests`)
}

// CountOutdated counts the files that would now be read with another layout than they were.
func (l *Ledger) CountOutdated(layoutIDFor func(name string) string) (outdated int, err error) {
	var name, layoutID string
	err = l.read(func(s *session) error {
		return s.each(`SELECT name, layout_id FROM files JOIN readings ON file_id = id WHERE NOT withdrawn AND sha256 <> ''`, nil, func() error {
			if layoutIDFor(name) != layoutID {
				outdated++
			}
			return nil
		}, &name, &layoutID)
	})
	return outdated, err
}
