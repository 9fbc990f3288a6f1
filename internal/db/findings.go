package db

import (
	"cmp"

	"reconciler"
)

// findingRow is a row of findings.
type findingRow struct {
	reconciler.Finding
	id                                       string
	keyID, requestID, notificationID, fileID int64
	line                                     int
	resolved                                 bool
}

// eachFinding visits the findings of a query, given from after `FROM findings f`. It loads their orders in batches.
func (v *View) eachFinding(clauses string, params args, visit func(reconciler.Finding) error) error {
	var row findingRow
	var batch []findingRow
	query := `SELECT f.id, f.kind, f.at, f.until_stuck, f.key_id, f.request_id,
		f.notification_id, f.file_id, f.line, f.resolved FROM findings f ` + clauses
	err := v.each(query, params, func() (err error) {
		batch = append(batch, row)
		if len(batch) == BatchRows/10 {
			err, batch = v.completeFindings(batch, visit), batch[:0]
		}
		return err
	}, &row.id, &row.Kind, (*millis)(&row.At), &row.UntilStuck, (*integer)(&row.keyID), (*integer)(&row.requestID),
		(*integer)(&row.notificationID), (*integer)(&row.fileID), (*count)(&row.line), &row.resolved)
	if err != nil || len(batch) == 0 {
		return err
	}
	return v.completeFindings(batch, visit)
}

func (v *View) completeFindings(rows []findingRow, visit func(reconciler.Finding) error) error {
	var requestIDs, notificationIDs []int64
	for _, row := range rows {
		requestIDs = append(requestIDs, row.requestID)
	}
	standingOf := make(map[int64]*reconciler.Standing, len(rows))
	err := v.eachStanding(standingsByID, args{list(requestIDs)}, func(s reconciler.Standing) error {
		standingOf[s.ID] = &s
		return nil
	})
	if err != nil {
		return err
	}
	for i, row := range rows {
		s := standingOf[row.requestID]
		rows[i].Request = s
		if s != nil && s.Notification != nil && s.Notification.ID == row.notificationID {
			rows[i].Notification = s.Notification
		} else {
			notificationIDs = append(notificationIDs, row.notificationID)
		}
	}
	others, err := v.notificationsByID(notificationIDs)
	if err != nil {
		return err
	}
	for _, row := range rows {
		row.Notification = cmp.Or(row.Notification, others[row.notificationID])
		if err := v.addFileAndResolution(&row); err != nil {
			return err
		}
		if err := visit(row.Finding); err != nil {
			return err
		}
	}
	return nil
}

func (v *View) addFileAndResolution(row *findingRow) (err error) {
	if row.fileID == 0 && row.Request == nil {
		return ErrDamaged
	}
	if row.fileID != 0 {
		if row.File, err = v.File(row.fileID); err != nil {
			return err
		}
	}
	if row.Kind == reconciler.KindBadRow {
		if row.BadRow, err = v.badRow(row.fileID, row.line); err != nil {
			return err
		}
	}
	if row.resolved {
		row.Resolution, err = v.ResolutionOf(row.id)
	}
	return err
}

// Findings visits, oldest first, the stored findings of a kind and a period that are resolved, or else the others.
func (v *View) Findings(
	kind reconciler.Kind, period reconciler.Period, resolved bool, visit func(reconciler.Finding) error,
) error {
	from, until := bounds(period)
	return v.eachFinding(`LEFT JOIN requests r ON r.id = f.request_id LEFT JOIN files ON files.id = f.file_id
		WHERE f.kind = ? AND f.resolved = ? AND f.at >= ? AND f.at < ?
		ORDER BY f.at, coalesce(r.ref, files.name), iif(r.id, 0, f.line), f.id`,
		args{string(kind), resolved, from, until}, visit)
}

// FindingsByID returns stored findings, resolved or not.
func (v *View) FindingsByID(ids []string) (found []reconciler.Finding, err error) {
	err = v.eachFinding(`WHERE id IN (SELECT value FROM json_each(?)) ORDER BY at, line, id`,
		args{list(ids)}, appendTo(&found))
	return found, err
}

// FindingsOfKeys returns the stored findings of some keys, resolved or not.
func (v *View) FindingsOfKeys(keys ...int64) (found []reconciler.Finding, err error) {
	err = v.eachFinding(`WHERE key_id IN (SELECT value FROM json_each(?)) ORDER BY at, line, id`, args{list(keys)},
		appendTo(&found))
	return found, err
}

// ReplaceFindingsOfKeys stores all the findings of some keys.
func (tx *Tx) ReplaceFindingsOfKeys(
	keys []int64, findings []reconciler.Finding, keyOf func(*reconciler.Finding) int64,
) error {
	err := tx.exec(`DELETE FROM findings WHERE rowid IN (
		SELECT f.rowid FROM json_each(?) k CROSS JOIN findings f ON f.key_id = k.value)`, list(keys))
	if err != nil {
		return err
	}
	return tx.insertFindings(findings, keyOf)
}

// ReplaceFindingsOfFile stores all the findings of a file that belong to no key.
func (tx *Tx) ReplaceFindingsOfFile(fileID int64, findings []reconciler.Finding) error {
	if err := tx.exec(`DELETE FROM findings WHERE key_id IS NULL AND file_id = ?`, fileID); err != nil {
		return err
	}
	return tx.insertFindings(findings, func(*reconciler.Finding) int64 { return 0 })
}

func (tx *Tx) insertFindings(findings []reconciler.Finding, keyOf func(*reconciler.Finding) int64) error {
	if len(findings) == 0 {
		return nil
	}
	last, err := tx.number(`SELECT max(rowid) FROM findings`)
	if err != nil {
		return err
	}
	rows := tx.bulk(`INSERT INTO findings (id, kind, at, until_stuck, key_id, request_id, notification_id, file_id, line,
		basis) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	for i := range findings {
		f := &findings[i]
		var request, notification, file, line int64
		if f.Request != nil {
			request = f.Request.ID
		}
		if f.Notification != nil {
			notification, line = f.Notification.ID, int64(f.Notification.Line)
		}
		if f.BadRow != nil {
			line = int64(f.BadRow.Line)
		}
		if f.File != nil {
			file = f.File.ID
		}
		rows.add(f.ID(), string(f.Kind), f.At.UnixMilli(), f.UntilStuck,
			orNull(keyOf(f)), orNull(request), orNull(notification), orNull(file), orNull(line), f.Basis())
	}
	if err := rows.flush(); err != nil {
		return err
	}
	return tx.exec(`UPDATE findings SET resolved = 1 WHERE rowid > ? AND `+isResolved, last)
}
