package db

import (
	"cmp"

	"reconciler"
)

// readableRows lists the rows that an operator can see beside an order. The order's id must follow it.
const readableRows = `SELECT json_group_array(f.name || ':' || n.line)
	FROM standings s JOIN notifications n ON n.key_id = s.key_id JOIN files f ON f.id = n.file_id
	WHERE n.role NOT IN ('quarantined', 'void', 'staged') AND s.request_id = `

// InsertEntry adds an entry and its items to the log, and sets its id. form is empty unless it came from the console.
func (tx *Tx) InsertEntry(e *reconciler.Entry, form string) (err error) {
	e.ID, err = tx.insert(`INSERT INTO actions
		(verb, undo, operator, at, note, until, undoes, form, size, login, recorded_at)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, string(e.Verb), e.Undo, e.By, e.At.UnixMilli(), e.Note,
		timeOrNull(e.Until), orNull(e.Undoes), form, e.Size, e.Login, e.RecordedAt.UnixMilli())
	if err != nil {
		return err
	}
	var undoneBy int64
	if e.TakesBack() {
		undoneBy = e.ID
	}
	items := tx.bulk(`INSERT INTO action_items (action_id, verb, request_id, file_id, finding_id, name, incident_id,
			undone_by, ruled_as, account, iccid, live_at, code, own_note, state_before, ruling_before, kind, subject, basis,
		since) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	noRuling := &reconciler.Ruling{}
	for _, item := range e.Items {
		ruling := cmp.Or(item.Ruling, noRuling)
		kind, subject, basis := string(item.Kind), item.Subject, item.Sheet
		if f := item.Finding; f != nil {
			kind, subject, basis = string(f.Kind), f.Line(), f.Basis()
		}
		items.add(e.ID, string(e.Verb), item.RequestID, item.FileID, item.FindingID, item.Name, item.IncidentID,
			orNull(undoneBy), string(ruling.As), ruling.Account, ruling.ICCID, timeOrNull(ruling.LiveAt), ruling.Code,
			ruling.Note, string(item.Before), item.RulingBefore, kind, subject, basis, timeOrNull(ruling.Since))
	}
	if err := items.flush(); err != nil || e.Verb != reconciler.VerbSettle {
		return err
	}
	err = tx.exec(`UPDATE action_items SET last_file_id = (SELECT coalesce(max(id), 0) FROM files),
		readable_rows = (`+readableRows+`action_items.request_id) WHERE action_id = ?`, e.ID)
	for _, item := range e.Items {
		if err == nil && !item.SeenUntil.IsZero() {
			err = tx.exec(`UPDATE action_items SET readable_rows = (`+readableRows+`?2 AND f.modified_at <= ?3)
				WHERE action_id = ?1 AND request_id = ?2`, e.ID, item.RequestID, item.SeenUntil.UnixMilli())
		}
	}
	return err
}

// MarkUndone marks what an undo takes back: the entry that it names, or the one ruling that each of its items names,
// or else all items that hold for the same orders, files or findings.
func (tx *Tx) MarkUndone(undo *reconciler.Entry) error {
	switch {
	case undo.Undoes != 0:
		return tx.exec(`UPDATE action_items SET undone_by = ? WHERE action_id = ? AND undone_by IS NULL`,
			undo.ID, undo.Undoes)
	case len(undo.Items) > 0 && undo.Items[0].Only:
		return tx.exec(`UPDATE action_items SET undone_by = ?1
			WHERE id IN (SELECT ruling_before FROM action_items WHERE action_id = ?1)`, undo.ID)
	}
	return tx.exec(`UPDATE action_items SET undone_by = ?1 WHERE undone_by IS NULL AND verb = ?2 AND id IN (
		SELECT old.id FROM action_items new CROSS JOIN action_items old ON old.finding_id = new.finding_id
			WHERE new.action_id = ?1 AND new.finding_id <> ''
		UNION ALL SELECT old.id FROM action_items new CROSS JOIN action_items old ON old.request_id = new.request_id
			WHERE new.action_id = ?1 AND new.finding_id = '' AND new.request_id > 0
		UNION ALL SELECT old.id FROM action_items new CROSS JOIN action_items old ON old.file_id = new.file_id
			WHERE new.action_id = ?1 AND old.file_id > 0)`, undo.ID, string(undo.Verb))
}

// UnmarkUndone makes the items that an undo took back hold again.
func (tx *Tx) UnmarkUndone(undoID int64) error {
	return tx.exec(`UPDATE action_items SET undone_by = NULL WHERE undone_by = ?1 AND action_id <> ?1`, undoID)
}

// SaveStatesAfter completes the items of a ruling with what became of their orders.
func (tx *Tx) SaveStatesAfter(entryID int64) error {
	return tx.exec(`UPDATE action_items SET state_after = s.state, ruling_after = coalesce(r.ruling_id, 0)
		FROM standings s JOIN request_details r ON r.id = s.request_id
		WHERE action_id = ? AND s.request_id = action_items.request_id`, entryID)
}

// isResolved is a condition on the table findings. A resolution covers a dispute only on the basis that it saw.
const isResolved = `EXISTS (SELECT 1 FROM action_items i
	WHERE finding_id = findings.id AND verb = 'resolve' AND undone_by IS NULL AND findings.basis IN ('', i.basis))`

// SaveResolved brings the flags of a resolution's findings up to date. They keep the log out of each night's queries.
func (tx *Tx) SaveResolved(entryID int64) error {
	err := tx.exec(`UPDATE findings SET resolved = `+isResolved+`
		WHERE id IN (SELECT finding_id FROM action_items WHERE action_id = ?)`, entryID)
	if err != nil {
		return err
	}
	return tx.exec(`UPDATE standings SET stuck_resolved = EXISTS (SELECT 1 FROM action_items
			WHERE finding_id = item.finding_id AND verb = 'resolve' AND undone_by IS NULL)
		FROM action_items item WHERE action_id = ? AND kind = 'stuck' AND item.request_id = standings.request_id`, entryID)
}
