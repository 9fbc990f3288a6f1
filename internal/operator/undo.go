package operator

import (
	"cmp"
	"context"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
)

// Undo brings back what stood before an entry of the activity. It refuses if anyone has changed any of that since.
func (o Operator) Undo(ctx context.Context, entryID int64) error {
	o.Action.Undo = true
	return o.record(ctx, reconciler.VerbSettle, nil, func(tx *db.Tx, v *current.View, undoing *reconciler.Entry) error {
		entry, err := tx.Entry(entryID, db.AllItems)
		if entry == nil || !entry.CanBeUndone() {
			return cmp.Or(err, ErrStale)
		}
		undoing.Verb, undoing.Undoes = entry.Verb, entry.ID
		if entry.Verb == reconciler.VerbResolve {
			undoing.Undo = !entry.Undo
			return undoResolve(tx, v, entry, undoing)
		}
		return o.undoSettle(tx, entry, undoing)
	})
}

func (o Operator) undoSettle(tx *db.Tx, entry, undoing *reconciler.Entry) error {
	items, ids := map[int64]reconciler.EntryItem{}, make([]int64, len(entry.Items))
	for i, item := range entry.Items {
		items[item.RequestID], ids[i] = item, item.RequestID
	}
	done, err := changeRulings(tx, ids, undoing, func(s *reconciler.Standing) error {
		if rulingID(s) != items[s.ID].RulingAfter {
			return ErrStale
		}
		return tx.RestoreRuling(s.ID, items[s.ID].RulingBefore, o.Action)
	})
	if err == nil && len(done) < len(ids) {
		return ErrStale
	}
	return err
}

// undoResolve passes over the findings that have cleared since.
func undoResolve(tx *db.Tx, v *current.View, entry, undoing *reconciler.Entry) error {
	ids := make([]string, len(entry.Items))
	for i, item := range entry.Items {
		ids[i] = item.FindingID
	}
	findings, err := v.FindingsByID(ids)
	if len(findings) == 0 {
		return cmp.Or(err, ErrStale)
	}
	for i := 0; i < len(findings) && err == nil; i++ {
		f := &findings[i]
		if isOpen := f.Resolution == nil; isOpen != entry.Undo || !isOpen && !f.Resolution.At.Equal(entry.At) {
			return ErrStale
		}
		err, undoing.Items = tx.AddResolution(f, undoing.OperatorAction, ""), append(undoing.Items, itemOf(f))
	}
	return err
}
