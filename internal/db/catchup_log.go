package db

import (
	"cmp"
	"database/sql/driver"
	"encoding/json"
	"slices"
	"strings"

	"reconciler"
)

// LogEnd is the ids of the last entry and the last item of a log.
type LogEnd struct{ Entry, Item int64 }

// LogEnd reads those.
func (v *View) LogEnd() (end LogEnd, err error) {
	err = v.one(`SELECT (SELECT max(id) FROM actions), (SELECT max(id) FROM action_items)`, nil,
		(*integer)(&end.Entry), (*integer)(&end.Item))
	return end, err
}

// LeaveRoomBefore moves an entry past the end of another ledger's log. That one's entries can then be copied under
// their own ids, and will be older than all that is recorded from now on.
func (tx *Tx) LeaveRoomBefore(entryID int64, end LogEnd) error {
	for _, statement := range []string{
		`PRAGMA defer_foreign_keys = ON`,
		`UPDATE actions SET id = max(id, ?2 + 1) WHERE id = ?1`,
		`UPDATE action_items SET id = max(id, ?3 + 1), action_id = max(action_id, ?2 + 1) WHERE action_id = ?1`,
	} {
		if err := tx.exec(statement, entryID, end.Entry, end.Item); err != nil {
			return err
		}
	}
	return nil
}

// EntryMark tells an entry from all others, in any ledger.
type EntryMark struct {
	ID   int64
	Verb reconciler.Verb
	Mark string
}

// EntryMarks returns those with some ids.
func (v *View) EntryMarks(after, through int64) (found []EntryMark, err error) {
	var e EntryMark
	err = v.each(`SELECT id, verb, json_array(verb, undo, operator, at, size, recorded_at) FROM actions
		WHERE id > ? AND id <= ? ORDER BY id`, args{after, through}, func() error { found = append(found, e); return nil },
		&e.ID, &e.Verb, &e.Mark)
	return found, err
}

// LogCopy copies entries from a replaced ledger, the oldest first.
type LogCopy struct {
	From *View
	NewIDs
	// Seen gives, for a ruling that was recorded when a file was the newest, the id of the last file that it saw.
	// It also gives the places of the rows beside its order that it did not see, although their files have a lower id.
	Seen    func(requestID, theirLastFile int64) (lastFile int64, unseen []string, err error)
	Entries map[int64]int64 // The new id of each entry that this ledger has.

	items map[int64]int64 // Those that did not keep their id.
}

// freeID returns an id if no row of a table has it, and otherwise the next one.
func (tx *Tx) freeID(table string, wanted int64) (int64, error) {
	return tx.number(`SELECT iif(EXISTS (SELECT 1 FROM `+table+` WHERE id = ?1), (SELECT max(id) + 1 FROM `+table+`), ?1)`,
		wanted)
}

// CopyEntry copies one entry with its items, and marks what it took back. It returns the entry's new id.
func (tx *Tx) CopyEntry(c *LogCopy, theirID int64) (id int64, err error) {
	const columns = `verb, undo, operator, at, note, until, form, size, login, recorded_at`
	var undoes int64
	row := newRawRow(10)
	err = c.From.one(`SELECT undoes, `+columns+` FROM actions WHERE id = ?`, args{theirID},
		append(args{(*integer)(&undoes)}, row.fields()...)...)
	if err != nil {
		return 0, err
	}
	if id, err = tx.freeID("actions", theirID); err != nil {
		return 0, err
	}
	if c.Entries[theirID] = id; c.items == nil {
		c.items = map[int64]int64{}
	}
	err = tx.exec(`INSERT INTO actions (id, undoes, `+columns+`) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		append(args{id, orNull(c.Entries[undoes])}, row...)...)
	if err != nil {
		return 0, err
	}
	return id, tx.copyItems(c, theirID, id)
}

func (c *LogCopy) item(theirID int64) int64 { return cmp.Or(c.items[theirID], theirID) }

func (tx *Tx) copyItems(c *LogCopy, theirEntry, entry int64) error {
	const columns = `verb, finding_id, name, incident_id, ruled_as, account, iccid, live_at, code, own_note,
		state_before, state_after, kind, subject, basis, erased, since`
	var theirID, request, file, lastFile, before, after, undoneBy int64
	var readable string
	row := newRawRow(17)
	return c.From.each(`SELECT id, request_id, file_id, last_file_id, ruling_before, ruling_after, undone_by,
			readable_rows, `+columns+` FROM action_items WHERE action_id = ? ORDER BY id`, args{theirEntry}, func() error {
		if request != 0 && c.Request(request) == 0 || file != 0 && c.File(file) == 0 {
			return nil // What it is about could not be read.
		}
		id, err := tx.freeID("action_items", theirID)
		if err != nil {
			return err
		}
		if id != theirID {
			c.items[theirID] = id
		}
		seenThrough, unseen, err := c.Seen(c.Request(request), lastFile)
		if err != nil {
			return err
		}
		var takesBack int64 // An item of an undo never holds.
		if undoneBy == theirEntry {
			takesBack = entry
		}
		return tx.exec(`INSERT INTO action_items (id, action_id, request_id, file_id, last_file_id, ruling_before,
				ruling_after, undone_by, readable_rows, `+columns+`) VALUES (?`+strings.Repeat(", ?", 25)+`)`,
			append(args{
				id, entry, c.Request(request), c.File(file), seenThrough, c.item(before), c.item(after), orNull(takesBack),
				withoutPlaces(readable, unseen),
			}, row...)...)
	}, append(args{
		&theirID, &request, &file, &lastFile, &before, &after, (*integer)(&undoneBy), (*text)(&readable),
	}, row.fields()...)...)
}

// withoutPlaces takes some out of a ruling's readable_rows.
func withoutPlaces(readable string, unseen []string) driver.Value {
	var places []string
	if len(unseen) == 0 || json.Unmarshal([]byte(readable), &places) != nil {
		return orNull(readable)
	}
	return list(slices.DeleteFunc(places, func(place string) bool { return slices.Contains(unseen, place) }))
}

// CopyRedactions takes out of the entries that both ledgers have what an erasure has taken out of the other's.
// lost reports whether the other's text lacks something that this one's has.
func (tx *Tx) CopyRedactions(from *View, lost func(own, theirs string) bool) error {
	const ofRulings = `action_id IN (SELECT id FROM actions WHERE verb = 'settle')`
	for _, place := range []struct{ table, column, which, mark string }{
		{"actions", "note", "true", "recorded_at"},
		{"action_items", "own_note", ofRulings, "request_id"},
		{"action_items", "account", ofRulings, "request_id"},
		{"action_items", "iccid", ofRulings, "request_id"},
	} {
		changed := map[int64]string{}
		var id, mark int64
		var own, theirs string
		err := tx.each(`SELECT id, `+place.mark+`, `+place.column+` FROM `+place.table+`
			WHERE `+place.column+` <> '' AND `+place.which, nil, func() error {
			found, _ := from.maybe(`SELECT `+place.column+` FROM `+place.table+` WHERE id = ? AND `+place.mark+` = ?`,
				args{id, mark}, &theirs) // What cannot be read there stays as it is.
			if found && lost(own, theirs) {
				changed[id] = theirs
			}
			return nil
		}, &id, (*integer)(&mark), &own)
		for id, text := range changed {
			if err == nil {
				err = tx.exec(`UPDATE `+place.table+` SET `+place.column+` = ? WHERE id = ?`, text, id)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// CopyUndone follows the copying of some entries. It marks all that those took back, and unmarks what they put back.
func (tx *Tx) CopyUndone(c *LogCopy, theirIDs []int64) error {
	entries := make([]int64, len(theirIDs))
	for i, theirID := range theirIDs {
		entries[i] = c.Entries[theirID]
	}
	err := tx.exec(`UPDATE action_items SET undone_by = NULL WHERE action_id <> undone_by AND undone_by IN (
		SELECT undoes FROM actions WHERE id IN (SELECT value FROM json_each(?)) AND NOT undo)`, list(entries))
	if err != nil {
		return err
	}
	var item, entry, undoneBy int64
	return c.From.each(`SELECT id, action_id, undone_by FROM action_items
		WHERE undone_by IN (SELECT value FROM json_each(?)) AND undone_by <> action_id`, args{list(theirIDs)}, func() error {
		return tx.exec(`UPDATE action_items SET undone_by = ? WHERE id = ? AND action_id = ?`,
			c.Entries[undoneBy], c.item(item), c.Entries[entry])
	}, &item, &entry, &undoneBy)
}
