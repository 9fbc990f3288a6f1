package operator

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/db"
)

// Undo takes back what still holds of one entry of the log. It refuses if a later entry has changed any of that.
// It returns the orders that have changed, if the entry was a ruling.
func (o Operator) Undo(ctx context.Context, entryID int64) (done []reconciler.Settled, err error) {
	var entry *reconciler.Entry
	if err := o.Ledger.View(ctx, func(v *db.View) (err error) {
		entry,
			err = v.Entry(entryID, 0)
		return err
	}); err != nil {
		return nil, err
	}
	if entry == nil {
		return nil, ErrStale
	}
	o.Action.Undo, o.undoes = !entry.Undo, entryID
	if entry.Verb == reconciler.VerbResolve {
		return nil, o.record(ctx, entry.Verb, nil, func(v snapshot, undo *reconciler.Entry) (err error) {
			undo.Items, err = resolutionsToUndo(v, entryID)
			return err
		}, nil)
	}
	plan := func(v snapshot) ([]int64, []reconciler.EntryItem, error) {
		return rulingsToUndo(v.stored, entryID)
	}
	err = o.recordRulings(ctx, nil, plan, keepUnlessDoubled(&done))
	return done, err
}

// itemsToUndo returns an entry with only those of its items that no other entry has taken back.
func itemsToUndo(v *db.View, entryID int64) (*reconciler.Entry, error) {
	entry, err := v.Entry(entryID, db.AllItems)
	switch {
	case err != nil:
		return nil, err
	case entry.Undone:
		return nil, inTheWay(v, entry.UndoneBy, "")
	case !entry.CanBeUndone():
		return nil, ErrStale
	}
	entry.Items = slices.DeleteFunc(entry.Items, func(item reconciler.EntryItem) bool {
		return item.UndoneBy != 0 && item.UndoneBy != entry.ID
	})
	return entry, nil
}

// inTheWay refuses an undo, and names the later entry that is the reason. subject is what that entry changed,
// or empty if it took the whole entry back.
func inTheWay(v *db.View, laterID int64, subject string) error {
	later, err := v.Entry(laterID, 0)
	if later == nil {
		return cmp.Or[error](err, ErrStale)
	}
	named := reconciler.Message("operator.entry", "id", strconv.FormatInt(later.ID, 10), "by", later.By,
		"time", later.At.Format("2006-01-02 15:04"), "note", reconciler.Clip(later.Note, 80))
	refusal := refuse("operator.undone_already", "entry", named)
	if subject != "" {
		refusal = refuse("operator.changed_later", "name", subject, "entry", named)
	}
	refusal.IsConflict = true
	return refusal
}

func rulingsToUndo(v *db.View, entryID int64) (ids []int64, items []reconciler.EntryItem, err error) {
	entry, err := itemsToUndo(v, entryID)
	if err != nil {
		return nil, nil, err
	}
	for _, item := range entry.Items {
		found, err := v.Standings(item.RequestID)
		if len(found) == 0 || rulingID(&found[0]) != item.RulingAfter {
			later, laterErr := v.LastRulingOn(item.RequestID)
			if later == entry.ID { // A later attempt has taken over its ref.
				return nil, nil, refuse("operator.request_is_void", "term", item.Name)
			}
			return nil, nil, cmp.Or(err, laterErr, inTheWay(v, later, item.Name))
		}
		// The item names the ruling that goes or, if the entry was itself an undo, the one that comes back.
		named := item.RulingAfter
		if entry.Undo {
			named = item.RulingBefore
		}
		ruling, err := v.Ruling(named)
		if err != nil {
			return nil, nil, err
		}
		ids, items = append(ids, item.RequestID), append(items, rulingItem(&found[0], &reconciler.Ruling{As: ruling.As}, ""))
	}
	return ids, items, nil
}

// resolutionsToUndo also lists the findings that have cleared since, so that none of them comes back as resolved.
func resolutionsToUndo(v snapshot, entryID int64) (items []reconciler.EntryItem, err error) {
	entry, err := itemsToUndo(v.stored, entryID)
	if err != nil {
		return nil, err
	}
	for _, item := range entry.Items {
		holding, err := v.stored.ResolvingEntry(item.FindingID)
		if err != nil {
			return nil, err
		}
		if holding > entry.ID {
			return nil, inTheWay(v.stored, holding, item.Name)
		}
		items = append(items, reconciler.EntryItem{
			RequestID: item.RequestID, FindingID: item.FindingID, Name: item.Name, Kind: item.Kind, Subject: item.Subject,
		})
	}
	return items, nil
}

// ofTheNewestEntry keeps the items that the newest of their log entries gave. entryOf returns an item's entry.
func ofTheNewestEntry(
	items []reconciler.EntryItem, entryOf func(reconciler.EntryItem) (int64, error),
) (kept []reconciler.EntryItem, err error) {
	var newest int64
	for _, item := range items {
		entry, err := entryOf(item)
		if err != nil {
			return nil, err
		}
		if entry > newest {
			newest, kept = entry, nil
		}
		if entry == newest {
			kept = append(kept, item)
		}
	}
	return kept, nil
}
