package db

import (
	"encoding/json"
	"math"

	"reconciler"
)

// AllItems asks for an entry with all its items.
const AllItems = math.MaxInt32

// EntryOfForm returns the id of the entry that a form has already made, or 0.
func (v *View) EntryOfForm(form string) (int64, error) {
	return v.number(`SELECT id FROM actions WHERE form <> '' AND form = ?`, form)
}

// eachEntry visits the log entries of a query, given from after `FROM actions a`, with some items of each.
func (v *View) eachEntry(items int, clauses string, params args, visit func(reconciler.Entry) error) error {
	var e reconciler.Entry
	return v.each(`SELECT id, verb, undo, operator, at, note, until, undoes, size, login, recorded_at,
			undone_by
		FROM action_details a `+clauses, params, func() (err error) {
		if e.Items, err = v.itemsOf(e.ID, items); err != nil {
			return err
		}
		e.Undone = e.UndoneBy != 0
		return visit(e)
	}, &e.ID, &e.Verb, &e.Undo, &e.By, (*millis)(&e.At), &e.Note, (*millis)(&e.Until), (*integer)(&e.Undoes), &e.Size,
		&e.Login, (*millis)(&e.RecordedAt), (*integer)(&e.UndoneBy))
}

func (v *View) itemsOf(entryID int64, limit int) (items []reconciler.EntryItem, err error) {
	var item reconciler.EntryItem
	err = v.each(`SELECT request_id, file_id, finding_id, coalesce(nullif(r.ref, ''), 'id:' || r.id, f.name, i.name),
			state_before, state_after, ruling_before, ruling_after, undone_by, kind, subject
		FROM action_items i LEFT JOIN requests r ON r.id = request_id LEFT JOIN files f ON f.id = file_id
		WHERE action_id = ? ORDER BY i.id LIMIT ?`, args{entryID, limit},
		func() error { items = append(items, item); return nil },
		&item.RequestID, &item.FileID, &item.FindingID, &item.Name, &item.Before, &item.After,
		&item.RulingBefore, &item.RulingAfter, (*integer)(&item.UndoneBy), &item.Kind, &item.Subject)
	return items, err
}

// Entry returns an entry with its first so many items, or nil.
func (v *View) Entry(id int64, items int) (found *reconciler.Entry, err error) {
	err = v.eachEntry(items, `WHERE id = ?`, args{id}, func(e reconciler.Entry) error { found = &e; return nil })
	return found, err
}

// LatestEntries returns one page of the log, the newest first.
// An upgrade adds entries for older actions, so those without a real time go by the time that they claim.
func (v *View) LatestEntries(skip, limit, items int) (found []reconciler.Entry, err error) {
	const newestFirst = `ORDER BY recorded_at IS NULL, iif(recorded_at IS NULL, at, 0) DESC, id DESC`
	// The page is picked first. Otherwise SQLite would read the items of every entry before it sorts.
	err = v.eachEntry(items, `WHERE id IN (SELECT id FROM actions `+newestFirst+` LIMIT ? OFFSET ?) `+newestFirst,
		args{limit, skip}, appendTo(&found))
	return found, err
}

// LastEntryID is that of the newest entry, or 0.
func (v *View) LastEntryID() (int64, error) { return v.number(`SELECT max(id) FROM actions`) }

// ChangesAfter returns the newest entries after one that have changed something, with all their items.
func (v *View) ChangesAfter(entryID int64, limit int) (found []reconciler.Entry, err error) {
	err = v.eachEntry(AllItems, `WHERE id > ? AND verb <> 'note' ORDER BY id DESC LIMIT ?`, args{entryID, limit},
		appendTo(&found))
	return found, err
}

// LastChangeBy returns the newest entry that settled or resolved any of some orders, or 0.
func (v *View) LastChangeBy(requestIDs ...int64) (int64, error) {
	return v.number(`SELECT max(action_id) FROM action_items
		WHERE request_id IN (SELECT value FROM json_each(?)) AND verb IN ('settle', 'resolve')`, list(requestIDs))
}

// EntryOfRuling returns the id of the entry that gave a ruling.
func (v *View) EntryOfRuling(rulingID int64) (int64, error) {
	return v.number(`SELECT action_id FROM action_items WHERE id = ?`, rulingID)
}

// LastRulingOn returns the newest entry that settled an order, voided it, or took one of those back.
func (v *View) LastRulingOn(requestID int64) (int64, error) {
	return v.number(`SELECT max(action_id) FROM action_items WHERE request_id = ? AND verb IN ('settle', 'void')`,
		requestID)
}

// ResolvingEntry returns the newest entry whose resolution of a finding holds, or 0.
func (v *View) ResolvingEntry(findingID string) (int64, error) {
	return v.number(`SELECT max(action_id) FROM action_items
		WHERE finding_id = ? AND verb = 'resolve' AND undone_by IS NULL`, findingID)
}

// RulingsFromSheet returns the rulings that an answer sheet gave on an order, and that were not taken back.
func (v *View) RulingsFromSheet(requestID int64, sheet string) (found []*reconciler.Ruling, err error) {
	var id int64
	err = v.each(`SELECT id FROM action_items
		WHERE request_id = ? AND verb = 'settle' AND basis = ? AND undone_by IS NULL`, args{requestID, sheet}, func() error {
		ruling, err := v.Ruling(id)
		found = append(found, ruling)
		return err
	}, &id)
	return found, err
}

// Ruling returns the ruling that an item of the log holds.
func (v *View) Ruling(itemID int64) (*reconciler.Ruling, error) {
	r := &reconciler.Ruling{ID: itemID}
	var readable string
	err := v.one(`SELECT ruled_as, last_file_id, operator, at, coalesce(nullif(own_note, ''), note),
			account, iccid, live_at, code, since, readable_rows
		FROM action_items i JOIN actions a ON a.id = action_id WHERE i.id = ?`, args{itemID},
		&r.As, &r.LastFileID, &r.By, (*millis)(&r.At), &r.Note, &r.Account, &r.ICCID, (*millis)(&r.LiveAt), &r.Code,
		(*millis)(&r.Since), (*text)(&readable))
	r.ICCID, _ = reconciler.SplitICCID(r.ICCID) // Older releases kept its padding.
	if err == nil && readable != "" && json.Unmarshal([]byte(readable), &r.ReadableRows) != nil {
		return nil, ErrDamaged
	}
	return r, err
}

// RuledWith lists the orders whose ruling was given for a whole incident, and still counts.
func (v *View) RuledWith(incidentID string) ([]int64, error) {
	return column[int64](v, `SELECT r.id FROM action_items i JOIN request_details r ON r.id = i.request_id
		WHERE incident_id = ? AND r.ruling_id = i.id`, incidentID)
}

// Resolutions returns, oldest first, the history of some findings and of all that were about some EIDs or accounts.
func (v *View) Resolutions(findingIDs, lines []string) (history []reconciler.Resolution, err error) {
	var r reconciler.Resolution
	err = v.each(`SELECT finding_id, kind, undo, operator, at, note FROM action_items i JOIN actions a ON a.id = action_id
		WHERE a.verb = 'resolve' AND i.id IN (
			SELECT id FROM action_items WHERE finding_id IN (SELECT value FROM json_each(?))
			UNION SELECT id FROM action_items WHERE subject <> '' AND subject IN (SELECT value FROM json_each(?)))
		ORDER BY i.id`, args{list(findingIDs), list(lines)}, func() error { history = append(history, r); return nil },
		&r.FindingID, &r.Kind, &r.Undo, &r.By, (*millis)(&r.At), &r.Note)
	return history, err
}

// ResolutionOf returns the newest resolution that holds for a finding, or nil if there is none.
func (v *View) ResolutionOf(findingID string) (*reconciler.Resolution, error) {
	r := reconciler.Resolution{FindingID: findingID}
	found, err := v.maybe(`SELECT kind, operator, at, note FROM action_items i JOIN actions a ON a.id = action_id
		WHERE finding_id = ? AND a.verb = 'resolve' AND undone_by IS NULL ORDER BY i.id DESC`,
		args{findingID}, &r.Kind, &r.By, (*millis)(&r.At), &r.Note)
	if !found {
		return nil, err
	}
	return &r, nil
}

// ResolvedWith lists the findings that were closed as part of an incident, and still are.
func (v *View) ResolvedWith(incidentID string) ([]string, error) {
	return column[string](v, `SELECT DISTINCT finding_id FROM action_items
		WHERE incident_id = ? AND verb = 'resolve' AND undone_by IS NULL`, incidentID)
}

// isVoid is a condition on an order r.
const isVoid = `EXISTS (SELECT 1 FROM action_items WHERE request_id = r.id AND verb = 'void' AND undone_by IS NULL)`

// VoidAmong says which of some orders are void.
func (v *View) VoidAmong(requestIDs []int64) (map[int64]bool, error) {
	void, err := column[int64](v, `SELECT id FROM (SELECT value AS id FROM json_each(?)) r WHERE `+isVoid,
		list(requestIDs))
	return setOf(void), err
}

// VoidingEntry returns the entry that has made an order or a file void, or 0.
func (v *View) VoidingEntry(item reconciler.EntryItem) (int64, error) {
	which := `request_id = ?1`
	if item.FileID != 0 {
		which = `file_id > 0 AND file_id = ?1`
	}
	return v.number(`SELECT max(action_id) FROM action_items WHERE verb = 'void' AND undone_by IS NULL AND `+which,
		item.RequestID+item.FileID)
}

// History returns the rulings and voids of some orders and files, and their undos, oldest first.
func (v *View) History(requestIDs, fileIDs []int64) (found []reconciler.Remark, err error) {
	var r reconciler.Remark
	var given reconciler.Ruling
	err = v.each(`SELECT coalesce(r.ref, f.name), ruled_as, a.verb = 'void', undo, operator, a.at,
			coalesce(nullif(own_note, ''), note), state_after, i.account, iccid, live_at, code
		FROM action_items i JOIN actions a ON a.id = action_id
		LEFT JOIN requests r ON r.id = request_id LEFT JOIN files f ON f.id = file_id
		WHERE a.verb IN ('settle', 'void') AND i.id IN (
			SELECT id FROM action_items WHERE request_id IN (SELECT value FROM json_each(?))
			UNION SELECT id FROM action_items WHERE file_id > 0 AND file_id IN (SELECT value FROM json_each(?)))
		ORDER BY a.at, i.id`, args{list(requestIDs), list(fileIDs)}, func() error {
		r.Ruling = new(given)
		found = append(found, r)
		return nil
	}, &r.Subject, &r.As, &r.Void, &r.Undo, &r.By, (*millis)(&r.At), &r.Note,
		&r.After, &given.Account, &given.ICCID, (*millis)(&given.LiveAt), &given.Code)
	return found, err
}

// Notes returns, oldest first, the notes on some orders or findings. Each has only its items that are about those.
func (v *View) Notes(requestIDs []int64, findingIDs []string) (found []reconciler.Entry, err error) {
	var item reconciler.EntryItem
	note := reconciler.Entry{Verb: reconciler.VerbNote}
	err = v.each(`SELECT request_id, finding_id, incident_id, coalesce(nullif(r.ref, ''), 'id:' || r.id, i.name),
			a.id, operator, at, note, until, size
		FROM action_items i JOIN actions a ON a.id = action_id LEFT JOIN requests r ON r.id = request_id
		WHERE a.verb = 'note' AND i.id IN (
			SELECT about.id FROM json_each(?) CROSS JOIN action_items about ON request_id = value AND value <> 0
			UNION SELECT about.id FROM json_each(?) CROSS JOIN action_items about ON finding_id = value)
		ORDER BY a.id, i.id`, args{list(requestIDs), list(findingIDs)}, func() error {
		if len(found) == 0 || found[len(found)-1].ID != note.ID {
			found = append(found, note)
		}
		last := &found[len(found)-1]
		last.Items = append(last.Items, item)
		return nil
	}, &item.RequestID, &item.FindingID, &item.IncidentID, &item.Name,
		&note.ID, &note.By, (*millis)(&note.At), &note.Note, (*millis)(&note.Until), &note.Size)
	return found, err
}

// Entries visits, oldest first, the entries that claim a time in a period.
func (v *View) Entries(period reconciler.Period, visit func(reconciler.Entry) error) error {
	from, until := bounds(period)
	return v.eachEntry(AllItems, `WHERE at >= ? AND at < ?
		ORDER BY recorded_at IS NOT NULL, iif(recorded_at IS NULL, at, 0), id`, args{from, until}, visit)
}
