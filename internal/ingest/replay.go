package ingest

import (
	"context"
	"errors"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
)

// Replay reads every stored file again with today's layouts, and decides every order again.
func (l Loader) Replay(ctx context.Context, policy deadline.Policy) (changes reconciler.Changes, err error) {
	// Damage must not stand in the way of its own cure. It only makes the comparison partial.
	wasOpen, err := l.openKinds(ctx, policy)
	if err != nil && !errors.Is(err, db.ErrDamaged) {
		return changes, err
	}
	if changes, err = l.Ledger.Replay(ctx, l.Layouts.Keys(), l.parse, l.Progress); err != nil {
		return changes, err
	}
	isOpen, err := l.openKinds(context.WithoutCancel(ctx), policy)
	changes.Opened, changes.Closed = onlyIn(isOpen, wasOpen), onlyIn(wasOpen, isOpen)
	if err == nil {
		changes.Gone, err = l.OutdatedWithoutBytes(context.WithoutCancel(ctx))
	}
	return changes, err
}

// CatchUp copies into a restored ledger what the one that it replaced has.
func (l Loader) CatchUp(ctx context.Context) (reconciler.CaughtUp, error) {
	return l.Ledger.CatchUp(ctx, l.parse)
}

// OutdatedWithoutBytes names the files whose layout has changed, and which a replay cannot read again.
// One whose rows are all erased has nothing left that could change.
func (l Loader) OutdatedWithoutBytes(ctx context.Context) (names []string, err error) {
	err = l.Ledger.View(ctx, func(v *db.View) error {
		return v.Files(reconciler.Period{}, func(f reconciler.File) error {
			if !f.Erased || !l.isOutdated(&f) {
				return nil
			}
			matters, err := v.HasRowsLeft(f.ID)
			if matters {
				names = append(names, f.Name)
			}
			return err
		})
	})
	return names, err
}

// GoneError says what to do about such files. It is nil if there are none.
func GoneError(names []string) error {
	if names = slices.Compact(slices.Sorted(slices.Values(names))); len(names) == 0 {
		return nil
	}
	return reconciler.NewError("load.bytes_are_gone", "count", len(names), "files",
		strings.Join(names[:min(len(names), 20)], ", "))
}

func (l Loader) isOutdated(f *reconciler.File) bool {
	return !f.Void && f.Status != reconciler.FileWithdrawn && f.LayoutID != l.Layouts.For(f.Name).ID
}

func (l Loader) openKinds(ctx context.Context, policy deadline.Policy) (open map[string]reconciler.Kind, err error) {
	err = current.Read(ctx, l.Ledger, policy, func(v *current.View) (err error) {
		open, err = v.OpenKinds()
		return err
	})
	return open, err
}

func onlyIn(these, others map[string]reconciler.Kind) reconciler.Counts {
	counts := reconciler.Counts{}
	for id, kind := range these {
		if others[id] == "" {
			counts[kind]++
		}
	}
	return counts
}

// Outdated counts the stored files whose layout has changed since they were read.
func (l Loader) Outdated(ctx context.Context) (int, error) { return l.countFiles(ctx, l.isOutdated) }

// ReadByOwnLayouts counts the stored files that were read with a layout from the settings.
func (l Loader) ReadByOwnLayouts(ctx context.Context) (int, error) {
	return l.countFiles(ctx, func(f *reconciler.File) bool { return f.Layout != "" && f.Layout != csvformat.BuiltInName })
}

// countFiles passes over those that cannot be read again: the erased, and those that were too large to fetch.
func (l Loader) countFiles(ctx context.Context, counts func(*reconciler.File) bool) (n int, err error) {
	err = l.Ledger.View(ctx, func(v *db.View) error {
		return v.Files(reconciler.Period{}, func(f reconciler.File) error {
			if f.SHA256 != "" && !f.Erased && counts(&f) {
				n++
			}
			return nil
		})
	})
	return n, err
}

// RereadIsDue reports whether an upgrade has left files to be read again, and today's layouts are those they were read
// with.
func (l Loader) RereadIsDue(ctx context.Context) (due bool, err error) {
	err = l.Ledger.View(ctx, func(v *db.View) (err error) {
		due, err = v.RereadIsDue()
		return err
	})
	if !due {
		return false, err
	}
	outdated, err := l.Outdated(ctx)
	return err == nil && outdated == 0, err
}
