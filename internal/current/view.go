// Package current is the one entrance for reading. It has the ledger as it stands now: its orders, findings, incidents,
// figures, timelines and searches, judged by one clock.
// It asks db for what is stored and the rules for what that means, and changes nothing.
package current

import (
	"context"
	"errors"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
)

// View is one snapshot of the ledger, judged by one policy.
type View struct {
	Facts
	Deadlines deadline.Deadlines

	stored *db.View
}

// Of judges a snapshot, or a transaction that is under way.
func Of(stored *db.View, policy deadline.Policy) (*View, error) {
	lastFile, err := stored.LastFileTime()
	if err != nil {
		return nil, err
	}
	v := &View{stored, policy.Deadlines(stored.Keys(), lastFile), stored}
	if policy.ExpectWithin > 0 {
		lastWritten, err := stored.LastWritten()
		if err != nil {
			return nil, err
		}
		v.Deadlines = v.Deadlines.WithFileWritten(lastWritten)
	}
	if v.Deadlines.Missing, err = v.missingFile(); err != nil {
		return nil, err
	}

	if v.Deadlines.LastImport, err = stored.LastImport(); err != nil {
		return nil, err
	}
	return v, stored.Findings(reconciler.KindBadFile, reconciler.Period{}, false, func(f reconciler.Finding) error {
		v.Deadlines.Quarantined = append(v.Deadlines.Quarantined, f.File)
		return nil
	})
}

func (v *View) missingFile() (*reconciler.DueFile, error) {
	lastRun, err := v.stored.LastScheduledRun()
	missing := v.Deadlines.MissingFile(lastRun, func(day time.Time) (came time.Time) {
		if err == nil {
			came, err = v.stored.FirstFileTime(reconciler.Period{From: day, Until: day.AddDate(0, 0, 1)})
		}
		return came
	})
	return missing, err
}

// Read runs work on a new snapshot.
func Read(ctx context.Context, l *ledger.Ledger, policy deadline.Policy, work func(*View) error) error {
	return l.View(ctx, func(stored *db.View) error {
		v, err := Of(stored, policy)
		if err != nil {
			return err
		}
		return work(v)
	})
}

// Rows visits the rows that count, or all readable rows, in the order of the files and their lines.
func (v *View) Rows(filter Filter, all bool, visit func(reconciler.Row) error) error {
	return v.stored.Rows(filter.Period, all, func(row reconciler.Row) error {
		if !filter.Period.Contains(row.Time()) || !among(filter.Ops, row.Op) {
			return nil
		}
		row.Role = v.Deadlines.RoleOf(row)
		return visit(row)
	})
}

// among reports whether a value is wanted. An empty list wants every value.
func among[T comparable](wanted []T, value T) bool {
	return len(wanted) == 0 || slices.Contains(wanted, value)
}

// Summary is the ledger at a glance. The filter narrows its counts.
func (v *View) Summary(filter Filter) (s reconciler.Summary, err error) {
	s.Open, s.LastFile = reconciler.Counts{}, v.Deadlines.LastFile
	if s.Requests, err = v.stored.CountStates(filter.Filter); err != nil {
		return s, err
	}
	if err := v.each(false, filter.picking(
		func(f reconciler.Finding) error { s.Open[f.Kind]++; return nil })); err != nil {
		return s, err
	}
	oldest, err := v.firstWaiting(reconciler.Period{}, false, v.Deadlines.AwaitsAFile)
	if err != nil {
		return s, err
	}
	if oldest != nil {
		s.OldestPending = oldest.SubmittedAt
	}
	if s.LastSuccess, err = v.stored.LastSuccess(); err != nil {
		return s, err
	}
	if s.Unpushed, err = v.stored.Unpushed(); err != nil {
		return s, err
	}
	s.LastRun, err = v.stored.LastRun()
	return s, err
}

// StampedAhead names the waiting orders whose time is yet to come. It is empty if there are none.
func (v *View) StampedAhead() (warning reconciler.Text, err error) {
	const named = 5
	var names []reconciler.Text
	err = v.waiting(v.Deadlines.StampedAhead(), false, func(s reconciler.Standing) error {
		names = append(names, reconciler.Verbatim(s.Name()+s.SubmittedAt.Format(" (2006-01-02 15:04)")))
		return nil
	})
	if len(names) == 0 {
		return warning, err
	}
	return reconciler.Message("run.stamped_ahead",
		"count", len(names), "orders", reconciler.List(names[:min(len(names), named)]...)), err
}

var errFound = errors.New("found")

// firstWaiting returns the oldest waiting order of a period that is wanted, or nil.
func (v *View) firstWaiting(
	period reconciler.Period, resolved bool, wanted func(*reconciler.Standing) bool,
) (first *reconciler.Standing, err error) {
	err = v.waiting(period, resolved, func(s reconciler.Standing) error {
		if !wanted(&s) {
			return nil
		}
		first = &s
		return errFound
	})
	if first != nil {
		return first, nil
	}
	return nil, err
}
