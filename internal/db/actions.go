package db

import (
	"encoding/json"
	"slices"

	"reconciler"
	"reconciler/internal/match"
)

// What operators say is stored here: rulings, resolutions and voids. The package operator decides what may be said.

// readableRows lists the rows that an operator can see beside the request whose id is given by the SQL that follows.
const readableRows = `SELECT json_group_array(f.name || ':' || n.line)
	FROM standings s JOIN notifications n ON n.key_id = s.key_id JOIN files f ON f.id = n.file_id
	WHERE n.role NOT IN ('quarantined', 'void') AND s.request_id = `

// AddRuling stores a ruling on a request, or takes its ruling back. incidentID is set if it was given for a whole one.
func (tx *Tx) AddRuling(requestID int64, r reconciler.Ruling, incidentID string) error {
	err := tx.exec(`INSERT INTO rulings (request_id, state, last_file_id, undo, operator, at, note, incident_id,
			account, iccid, readable_rows)
		VALUES (?1, ?2, (SELECT coalesce(max(id), 0) FROM files), ?3, ?4, ?5, ?6, ?7, ?8, ?9, (`+readableRows+`?1))`,
		requestID, string(r.As), r.Undo, r.By, r.At.UnixMilli(), r.Note, incidentID, r.Account, r.ICCID)
	if err != nil {
		return err
	}
	key, err := tx.KeyOfRequest(requestID)
	if err != nil {
		return err
	}
	tx.touched[key] = true
	return tx.linkLines(appendLines(nil, match.LineNumbers(r.Account, r.ICCID), key))
}

// RestoreRuling takes a request's ruling back, and makes an earlier one stand again, or none for the id 0.
func (tx *Tx) RestoreRuling(requestID, rulingID int64, a reconciler.OperatorAction) error {
	err := tx.exec(`INSERT INTO rulings (request_id, state, last_file_id, undo, operator, at, note, incident_id, restores)
		SELECT request_id, state, last_file_id, 1, ?, ?, ?, '', ? FROM rulings WHERE request_id = ? ORDER BY id DESC LIMIT 1`,
		a.By, a.At.UnixMilli(), a.Note, orNull(rulingID), requestID)
	if err != nil {
		return err
	}
	return tx.touch(`SELECT key_id FROM standings WHERE request_id = ?`, requestID)
}

// ruling returns nil for a row that takes a ruling back.
func (v *View) ruling(id int64) (*reconciler.Ruling, error) {
	r := reconciler.Ruling{ID: id}
	var readable string
	found, err := v.maybe(`SELECT state, last_file_id, operator, at, note, account, iccid, readable_rows
		FROM rulings WHERE id = ? AND NOT undo`,
		args{id}, &r.As, &r.LastFileID, &r.By, (*millis)(&r.At), &r.Note, &r.Account, &r.ICCID, (*text)(&readable))
	if !found {
		return nil, err
	}
	if readable != "" && json.Unmarshal([]byte(readable), &r.ReadableRows) != nil {
		return nil, ErrDamaged
	}
	return &r, nil
}

// RuledWith lists the requests whose ruling was given for a whole incident, and still stands.
func (v *View) RuledWith(incidentID string) ([]int64, error) {
	return column[int64](v, `SELECT request_id FROM rulings u
		WHERE incident_id = ? AND NOT undo AND id = (SELECT max(id) FROM rulings WHERE request_id = u.request_id)`,
		incidentID)
}

// AddResolution closes a finding, or reopens it. incidentID is set if it is closed as part of one.
func (tx *Tx) AddResolution(f *reconciler.Finding, a reconciler.OperatorAction, incidentID string) error {
	err := tx.exec(`INSERT INTO resolutions (finding_id, kind, subject, undo, operator, at, note, incident_id, basis)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		f.ID(), string(f.Kind), f.Line(), a.Undo, a.By, a.At.UnixMilli(), a.Note, incidentID, f.Basis())
	switch {
	case err != nil:
		return err
	case f.Kind == reconciler.KindStuck:
		return tx.exec(`UPDATE standings SET stuck_resolved = ? WHERE request_id = ?`, !a.Undo, f.Request.ID)
	}
	return tx.exec(`UPDATE findings SET resolved = ? WHERE id = ?`, !a.Undo, f.ID())
}

// Resolutions returns, oldest first, the history of some findings and of all that were about some EIDs or accounts.
func (v *View) Resolutions(findingIDs, lines []string) (history []reconciler.Resolution, err error) {
	var r reconciler.Resolution
	err = v.each(`SELECT finding_id, kind, undo, operator, at, note FROM resolutions
		WHERE finding_id IN (SELECT value FROM json_each(?))
			OR subject <> '' AND subject IN (SELECT value FROM json_each(?))
		ORDER BY id`, args{list(findingIDs), list(lines)}, func() error { history = append(history, r); return nil },
		&r.FindingID, &r.Kind, &r.Undo, &r.By, (*millis)(&r.At), &r.Note)
	return history, err
}

// ResolutionOf returns the resolution that stands for a finding, or nil if it is open.
func (v *View) ResolutionOf(findingID string) (*reconciler.Resolution, error) {
	r := reconciler.Resolution{FindingID: findingID}
	found, err := v.maybe(`SELECT kind, operator, at, note FROM standing_resolutions WHERE finding_id = ?`,
		args{findingID}, &r.Kind, &r.By, (*millis)(&r.At), &r.Note)
	if !found {
		return nil, err
	}
	return &r, nil
}

// ResolvedWith lists the findings that were closed as part of an incident, and still are.
func (v *View) ResolvedWith(incidentID string) ([]string, error) {
	return column[string](v, `SELECT finding_id FROM standing_resolutions WHERE incident_id = ?`, incidentID)
}

// VoidAmong says which of some requests are void.
func (v *View) VoidAmong(requestIDs []int64) (map[int64]bool, error) {
	void, err := column[int64](v,
		`SELECT request_id FROM void_requests WHERE request_id IN (SELECT value FROM json_each(?))`, list(requestIDs))
	return setOf(void), err
}

// VoidRequests leaves requests out of matching and reports, or takes them in again.
func (tx *Tx) VoidRequests(ids []int64, a reconciler.OperatorAction) error {
	for some := range slices.Chunk(ids, BatchRows) {
		err := tx.exec(`INSERT INTO voids (request_id, undo, operator, at, note) SELECT value, ?, ?, ?, ? FROM json_each(?)`,
			a.Undo, a.By, a.At.UnixMilli(), a.Note, list(some))
		if err != nil {
			return err
		}
		if a.Undo {
			err = tx.includeAgain(some)
		} else {
			err = tx.leaveOut(some)
		}
		if err != nil {
			return err
		}
	}
	if !a.Undo {
		return nil
	}
	return tx.markResolvedStuck()
}

func (tx *Tx) includeAgain(ids []int64) error {
	requests, err := tx.RequestsByID(ids)
	if err != nil {
		return err
	}
	return tx.include(requests)
}

// VoidFiles does the same for versions of files.
func (tx *Tx) VoidFiles(ids []int64, a reconciler.OperatorAction) error {
	var names []string
	for _, id := range ids {
		f, err := tx.file(id)
		if err != nil {
			return err
		}
		f.Void, names = !a.Undo, append(names, f.Name)
		err = tx.exec(`INSERT INTO voids (file_id, undo, operator, at, note) VALUES (?, ?, ?, ?, ?)`,
			id, a.Undo, a.By, a.At.UnixMilli(), a.Note)
		if err != nil {
			return err
		}
		if err := tx.reconsider(f); err != nil {
			return err
		}
	}
	return tx.compareAllVersions(distinct(names))
}

// History returns the rulings and voids of some requests and files, oldest first.
func (v *View) History(requestIDs, fileIDs []int64) (found []reconciler.Remark, err error) {
	var r reconciler.Remark
	err = v.each(`SELECT ref, state, false, undo, operator, u.at, note, u.id
			FROM rulings u JOIN requests r ON r.id = request_id WHERE request_id IN (SELECT value FROM json_each(?1))
		UNION ALL SELECT ref, '', true, undo, operator, v.at, note, v.id FROM voids v JOIN requests r ON r.id = request_id
			WHERE file_id IS NULL AND request_id IN (SELECT value FROM json_each(?1))
		UNION ALL SELECT name, '', true, undo, operator, v.at, note, v.id
			FROM voids v JOIN files f ON f.id = file_id WHERE file_id IN (SELECT value FROM json_each(?2))
		ORDER BY 6, 8`, args{list(requestIDs), list(fileIDs)}, func() error { found = append(found, r); return nil },
		&r.Subject, &r.As, &r.Void, &r.Undo, &r.By, (*millis)(&r.At), &r.Note, new(int64))
	return found, err
}
