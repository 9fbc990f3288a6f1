package db

import (
	"time"

	"reconciler"
)

// Sharing says that the rows of a withdrawn version, up to a line, are stored as those of a longer version.
type Sharing struct {
	Version  *reconciler.File
	StoredIn int64 // The id of the longer version, or 0 if nothing is shared.
	Through  int
}

// copyOf returns one of the longer version's rows as the withdrawn version has it.
func (s Sharing) copyOf(n *reconciler.Notification) reconciler.Row {
	own := *n
	own.File, own.FirstSeen = s.Version, time.Time{}
	if s.Version.Void {
		return reconciler.Row{Notification: &own, Role: reconciler.RoleVoid}
	}
	return reconciler.Row{Notification: &own, Role: reconciler.RoleWithdrawn}
}

// Sharers lists the versions that share a file's rows.
func (v *View) Sharers(fileID int64) (found []Sharing, err error) {
	share := Sharing{StoredIn: fileID}
	var id int64
	err = v.each(`SELECT file_id, rows_through FROM readings WHERE rows_in = ?`, args{fileID}, func() (err error) {
		share.Version, err = v.File(id)
		found = append(found, share)
		return err
	}, &id, &share.Through)
	return found, err
}

// KeysOfSharedRows lists the keys of the rows that a withdrawn version shares with another.
func (v *View) KeysOfSharedRows(fileID int64) ([]int64, error) {
	return column[int64](v, `SELECT key_id FROM readings v CROSS JOIN notifications n ON n.file_id = v.rows_in
		WHERE v.file_id = ? AND n.line <= v.rows_through`, fileID)
}

// KeysThroughLine lists the keys of a file's rows up to a line.
// Unless all is set, it leaves out each row that is alone on its key and has a declared result.
func (v *View) KeysThroughLine(fileID int64, line int, all bool) ([]int64, error) {
	return column[int64](v, `SELECT key_id FROM notifications n WHERE file_id = ? AND line <= ? AND (?
		OR outcome = 'undeclared'
		OR EXISTS (SELECT 1 FROM notifications other WHERE other.key_id = n.key_id AND other.id <> n.id))`, fileID, line, all)
}

// MoveRows stores one version's rows, up to a line, under a longer version. The shorter one then shares them.
func (tx *Tx) MoveRows(from, to int64, through int) error {
	return tx.share(from, to, through,
		`UPDATE findings SET file_id = ?2
			WHERE file_id = ?1 AND key_id IN (SELECT key_id FROM notifications WHERE file_id = ?1 AND line <= ?3)`,
		`UPDATE notifications SET file_id = ?2 WHERE file_id = ?1 AND line <= ?3`)
}

// ShareRows is [Tx.MoveRows] for a longer version that has those rows already.
func (tx *Tx) ShareRows(from, to int64, through int) error {
	return tx.share(from, to, through, `DELETE FROM notifications WHERE file_id = ?1 AND line <= ?3 AND +key_id > 0`)
}

func (tx *Tx) share(from, to int64, through int, statements ...string) error {
	// An even older version may have shared more lines than the longer one does.
	if err := tx.copySharedRows(`v.rows_in = ?1`, from, through); err != nil {
		return err
	}
	for _, statement := range append(statements,
		`UPDATE readings SET rows_in = ?2, rows_through = iif(file_id = ?1, ?3, min(rows_through, ?3))
			WHERE file_id = ?1 OR rows_in = ?1`,
		`DELETE FROM problems WHERE file_id = ?1 AND line BETWEEN 1 AND ?3`,
	) {
		if err := tx.exec(statement, from, to, through); err != nil {
			return err
		}
	}
	return nil
}

// StopSharing gives a version its own copy of the rows and problems that it shared.
func (tx *Tx) StopSharing(fileID int64) error {
	if err := tx.copySharedRows(`v.file_id = ?1`, fileID, 0); err != nil {
		return err
	}
	return tx.exec(`UPDATE readings SET rows_in = NULL, rows_through = 0 WHERE file_id = ?`, fileID)
}

// copySharedRows gives some versions their own copy of the rows and problems that they share, past a line.
// which is a condition on their readings v, in which ?1 stands for fileID.
func (tx *Tx) copySharedRows(which string, fileID int64, afterLine int) error {
	const columns = `line, op, outcome, completed_at, eid, account, add_kind, sim_kind, contract_line, plan_code,
		delivery_code, iccid, product_number, code, message, key_id, at, like_erased, names_a_number`
	shared := ` WHERE ` + which + ` AND rows_through > ?2 AND line > ?2 AND line <= rows_through`
	if err := tx.exec(`INSERT INTO notifications (file_id, `+columns+`, role) SELECT v.file_id, `+columns+`, 'withdrawn'
		FROM readings v CROSS JOIN notifications n ON n.file_id = v.rows_in`+shared, fileID, afterLine); err != nil {
		return err
	}
	return tx.exec(`INSERT OR IGNORE INTO problems
		(file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja, result)
		SELECT v.file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja, result
		FROM readings v CROSS JOIN problems p ON p.file_id = v.rows_in`+shared, fileID, afterLine)
}

// SharingOf says whose rows a version shares, if anyone's.
func (v *View) SharingOf(f *reconciler.File) (share Sharing, err error) {
	share.Version = f
	_, err = v.maybe(`SELECT rows_in, rows_through FROM readings WHERE file_id = ?`, args{f.ID},
		(*integer)(&share.StoredIn), &share.Through)
	return share, err
}
