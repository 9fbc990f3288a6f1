package db

import (
	"math"

	"reconciler"
)

// AddEntry stores one with all its items, and gives it its id. form is empty unless it came from the console.
func (tx *Tx) AddEntry(e *reconciler.Entry, form string) (err error) {
	e.ID, err = tx.insert(`INSERT INTO actions (verb, undo, operator, at, note, until, undoes, form, size)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		string(e.Verb), e.Undo, e.By, e.At.UnixMilli(), e.Note, timeOrNull(e.Until), orNull(e.Undoes), form, e.Size)
	if err != nil {
		return err
	}
	items := tx.bulk(`INSERT INTO action_items (action_id, request_id, finding_id, name,
		state_before, state_after, ruling_before, ruling_after) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`)
	for _, it := range e.Items {
		items.add(e.ID, it.RequestID, it.FindingID, it.Name, string(it.Before), string(it.After), it.RulingBefore,
			it.RulingAfter)
	}
	return items.flush()
}

// EntryOfForm returns the id of the entry that a form has already made, or 0.
func (v *View) EntryOfForm(form string) (int64, error) {
	return v.number(`SELECT id FROM actions WHERE form <> '' AND form = ?`, form)
}

// entries takes the end of a query on actions, and how many items of each are wanted.
func (v *View) entries(items int, clauses string, params ...any) (found []reconciler.Entry, err error) {
	var e reconciler.Entry
	var it reconciler.EntryItem
	err = v.each(`SELECT id, verb, undo, operator, at, note, until, undoes, size,
		EXISTS (SELECT 1 FROM actions WHERE undoes = a.id) FROM actions a `+clauses, params, func() error {
		e.Items = nil
		err := v.each(`SELECT request_id, finding_id, name, state_before, state_after, ruling_before, ruling_after
			FROM action_items WHERE action_id = ? ORDER BY rowid LIMIT ?`, args{e.ID, items},
			func() error { e.Items = append(e.Items, it); return nil },
			&it.RequestID, &it.FindingID, &it.Name, &it.Before, &it.After, &it.RulingBefore, &it.RulingAfter)
		found = append(found, e)
		return err
	}, &e.ID, &e.Verb, &e.Undo, &e.By, (*millis)(&e.At), &e.Note, (*millis)(&e.Until), (*integer)(
		&e.Undoes), &e.Size, &e.Undone)
	return found, err
}

// AllItems asks for an entry whole.
const AllItems = math.MaxInt32

// Entry returns one with its first so many items, or nil.
func (v *View) Entry(id int64, items int) (*reconciler.Entry, error) {
	found, err := v.entries(items, `WHERE id = ?`, id)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], err
}

// LatestEntries returns one page of the activity, the newest first.
func (v *View) LatestEntries(skip, limit, items int) ([]reconciler.Entry, error) {
	return v.entries(items, `ORDER BY id DESC LIMIT ? OFFSET ?`, limit, skip)
}

// Notes returns, oldest first, those on some requests or findings.
func (v *View) Notes(requestIDs []int64, findingIDs []string) ([]reconciler.Entry, error) {
	return v.entries(0, `WHERE verb = 'note' AND id IN (
		SELECT action_id FROM action_items WHERE request_id IN (SELECT value FROM json_each(?) WHERE value <> 0)
		UNION SELECT action_id FROM action_items WHERE finding_id IN (SELECT value FROM json_each(?)))
		ORDER BY id`, list(requestIDs), list(findingIDs))
}

// LastChangeBy returns the newest entry that settled or resolved a request, or 0.
func (v *View) LastChangeBy(requestID int64) (int64, error) {
	return v.number(`SELECT max(id) FROM action_items JOIN actions ON id = action_id
		WHERE request_id = ? AND verb <> 'note'`, requestID)
}
