package ingest

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/deadline"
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
	return changes, err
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
func (l Loader) Outdated(ctx context.Context) (int, error) {
	return l.countFiles(ctx, func(f *reconciler.File) bool {
		return !f.Void && f.Status != reconciler.FileWithdrawn && f.LayoutID != l.Layouts.For(f.Name).ID
	})
}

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
