package operator

import (
	"cmp"
	"context"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
)

// Undo takes back one entry of the log. It refuses if anyone has changed any of its orders or findings since.
func (o Operator) Undo(ctx context.Context, entryID int64) error {
	return o.record(ctx, reconciler.VerbSettle, nil, func(v *current.View, undo *reconciler.Entry) (err error) {
		entry, err := v.Stored.Entry(entryID, db.AllItems)
		if entry == nil || !entry.CanBeUndone() {
			return cmp.Or[error](err, ErrStale)
		}
		undo.Verb, undo.Undoes, undo.Undo = entry.Verb, entry.ID, !entry.Undo
		if entry.Verb == reconciler.VerbResolve {
			undo.Items, err = resolutionsToUndo(v, entry)
		} else {
			undo.Items, err = rulingsToUndo(v.Stored, entry)
		}
		if err == nil && len(undo.Items) == 0 {
			return ErrStale
		}
		return err
	}, nil)
}

func rulingsToUndo(v *db.View, entry *reconciler.Entry) (items []reconciler.EntryItem, err error) {
	for _, item := range entry.Items {
		found, err := v.Standings(item.RequestID)
		if len(found) == 0 || rulingID(&found[0]) != item.RulingAfter {
			return nil, cmp.Or[error](err, ErrStale)
		}
		// The item names the ruling that goes or, if the entry was itself an undo, the one that comes back.
		ruling, err := v.Ruling(cmp.Or(item.RulingAfter, item.RulingBefore))
		if err != nil {
			return nil, err
		}
		items = append(items, rulingItem(&found[0], &reconciler.Ruling{As: ruling.As}, ""))
	}
	return items, nil
}

// resolutionsToUndo passes over the findings that have cleared since.
func resolutionsToUndo(v *current.View, entry *reconciler.Entry) (items []reconciler.EntryItem, err error) {
	ids := make([]string, len(entry.Items))
	for i, item := range entry.Items {
		ids[i] = item.FindingID
	}
	findings, err := v.FindingsByID(ids)
	for _, f := range findings {
		if isOpen := f.Resolution == nil; isOpen != entry.Undo || !isOpen && !f.Resolution.At.Equal(entry.At) {
			return nil, ErrStale
		}
		item := itemOf(&f)
		item.Finding = &f
		items = append(items, item)
	}
	return items, err
}
