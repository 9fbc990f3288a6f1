package db

import (
	"bytes"
	"time"

	"reconciler/internal/match"

	"reconciler"
)

// A file may be caught half written, or be appended to every day. Either way one version is the start of
// another. The shorter is withdrawn, and the two share the bytes and the rows that they have in common.

// versions are the stored files that a new one has to do with.
type versions struct {
	shorter   []*reconciler.File // Those that it replaces.
	withdrawn bool               // It is itself the start of another.
	base      *reconciler.File   // The one that it shares bytes with.
}

// compareVersions can skip those already withdrawn: whatever starts them also starts their successor.
func (v *View) compareVersions(f *reconciler.File, raw []byte) (related versions, err error) {
	others, err := v.filesOf(`SELECT id FROM files JOIN readings ON file_id = id
		WHERE name = ? AND status <> 'withdrawn'`, f.Name)
	if err != nil || len(others) == 0 {
		return related, err
	}
	withdrawn := match.Withdrawn(append(others, f), func(short, long *reconciler.File) (starts bool) {
		if err == nil && short == f {
			starts, err = v.startsWith(long, raw)
		} else if err == nil && long == f {
			starts, err = v.startsWith(short, raw[:short.Size])
		}
		return starts
	})
	if long := withdrawn[f]; long != nil {
		related.withdrawn = true
		if f.SHA256 != "" {
			related.base = long
		}
	}
	for _, short := range others {
		if withdrawn[short] != f {
			continue
		}
		related.shorter = append(related.shorter, short)
		if short.SHA256 != "" && (related.base == nil || short.Size > related.base.Size) {
			related.base = short
		}
	}
	return related, err
}

// compareAllVersions finds afresh which versions of some names are withdrawn, as a void can change.
func (tx *Tx) compareAllVersions(names []string) error {
	for _, name := range names {
		all, err := tx.filesOf(`SELECT id FROM files WHERE name = ?`, name)
		if err != nil {
			return err
		}
		withdrawn := match.Withdrawn(all, func(short, long *reconciler.File) (starts bool) {
			if err == nil {
				starts, err = tx.isStartOf(short, long)
			}
			return starts
		})
		for i := 0; i < len(all) && err == nil; i++ {
			switch f, was := all[i], all[i].Status == reconciler.FileWithdrawn; {
			case withdrawn[f] != nil && !was:
				err = tx.setStatus(f, reconciler.FileWithdrawn)
			case withdrawn[f] == nil && was:
				err = tx.reinstate(f)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (v *View) isStartOf(short, long *reconciler.File) (bool, error) {
	for _, size := range []int64{min(short.Size, firstTry), short.Size} {
		start, err := v.rawBytes(short.ID, size)
		if err != nil {
			return false, err
		}
		if starts, err := v.startsWith(long, start); !starts {
			return false, err
		}
	}
	return true, nil
}

// reinstate gives a version that is no longer withdrawn its own copy of the rows and problems that it shared.
func (tx *Tx) reinstate(f *reconciler.File) error {
	if err := tx.unshare(`v.file_id = ?1`, f.ID, 0); err != nil {
		return err
	}
	if err := tx.exec(`UPDATE readings SET rows_in = NULL, rows_through = 0 WHERE file_id = ?`, f.ID); err != nil {
		return err
	}
	return tx.setStatus(f, match.StatusAlone(f))
}

// unshare gives some versions their own copy of the rows and problems that they share, past a line.
// which is a condition on their readings v, in which ?1 stands for fileID.
func (tx *Tx) unshare(which string, fileID int64, afterLine int) error {
	const columns = `line, op, outcome, completed_at, eid, account, add_kind, sim_kind, contract_line, plan_code,
		delivery_code, iccid, product_number, code, message, key_id, at`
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

// setStatus has the file's own rows matched again. Those that it shares belong to another version.
func (tx *Tx) setStatus(f *reconciler.File, status reconciler.FileStatus) error {
	f.Status = status
	if err := tx.exec(`UPDATE readings SET status = ? WHERE file_id = ?`, string(status), f.ID); err != nil {
		return err
	}
	if err := tx.touch(`SELECT key_id FROM notifications WHERE file_id = ?`, f.ID); err != nil {
		return err
	}
	return tx.raiseFileFindings(f)
}

// firstTry is how many bytes are compared before the rest, since a file that is replaced every day has many versions.
const firstTry = 1024

func (v *View) startsWith(f *reconciler.File, start []byte) (bool, error) {
	for _, size := range []int{min(len(start), firstTry), len(start)} {
		stored, err := v.rawBytes(f.ID, int64(size))
		if err != nil || !bytes.Equal(stored, start[:size]) {
			return false, err
		}
	}
	return true, nil
}

// sharing says that a withdrawn version's rows, up to a line, are stored as those of another file.
type sharing struct {
	version *reconciler.File
	holder  int64
	through int
}

// copyOf returns one of the holder's rows as the withdrawn version has it.
func (s sharing) copyOf(n *reconciler.Notification) reconciler.Row {
	own := *n
	own.File, own.FirstSeen = s.version, time.Time{}
	if s.version.Void {
		return reconciler.Row{Notification: &own, Role: reconciler.RoleVoid}
	}
	return reconciler.Row{Notification: &own, Role: reconciler.RoleWithdrawn}
}

// sharers lists the versions that share a file's rows.
func (v *View) sharers(holder int64) (found []sharing, err error) {
	share := sharing{holder: holder}
	var id int64
	err = v.each(`SELECT file_id, rows_through FROM readings WHERE rows_in = ?`, args{holder}, func() (err error) {
		share.version, err = v.file(id)
		found = append(found, share)
		return err
	}, &id, &share.through)
	return found, err
}

// dateByVersions tells matching of the withdrawn versions that had each row before.
func (v *View) dateByVersions(notifications []reconciler.Notification) (err error) {
	var had []*reconciler.File
	byHolder := map[*reconciler.File][]sharing{}
	for i := range notifications {
		n := &notifications[i]
		sharers, known := byHolder[n.File]
		if !known {
			if sharers, err = v.sharers(n.File.ID); err != nil {
				return err
			}
			byHolder[n.File] = sharers
		}
		had = had[:0]
		for _, share := range sharers {
			if n.Line <= share.through {
				had = append(had, share.version)
			}
		}
		match.SeenIn(n, had...)
	}
	return nil
}

// rowOverlap follows a new file's rows for as long as they are those of its base. Equal
// bytes nearly always give equal rows, but not a cut last one, nor under another layout.
type rowOverlap struct {
	*Tx
	file, base *reconciler.File // base is nil once the overlap has ended.
	through    int
	own        sharing // Set if the new file is the shorter.
}

func (tx *Tx) startOverlap(f *reconciler.File, related versions) (*rowOverlap, error) {
	overlap := &rowOverlap{Tx: tx, file: f, base: related.base}
	if related.withdrawn {
		f.Status = reconciler.FileWithdrawn
	}
	if related.base == nil {
		return overlap, nil
	}
	return overlap, tx.storeNewRows() // The base's rows may be among them.
}

// skipShared returns the rows that are not yet stored.
func (o *rowOverlap) skipShared(rows []reconciler.Notification) ([]reconciler.Notification, error) {
	if o.base == nil || len(rows) == 0 {
		return rows, nil
	}
	var stored notificationRow
	differs := false
	err := o.each(`SELECT `+notificationColumns+` FROM notifications n WHERE file_id = ? AND line > ? ORDER BY line LIMIT ?`,
		args{o.base.ID, o.through, len(rows)}, func() error {
			differs = differs || stored.Line != rows[0].Line ||
				stored.Values() != rows[0].Values() || stored.Message != rows[0].Message
			if !differs {
				o.through, rows = rows[0].Line, rows[1:]
			}
			return nil
		}, stored.fields()...)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	return rows, o.end()
}

// end gives the shared rows to the longer of the two files.
func (o *rowOverlap) end() error {
	base := o.base
	o.base = nil
	if base == nil {
		return nil
	}
	if base.Size > o.file.Size {
		o.own = sharing{o.file, base.ID, o.through}
		return nil
	}
	from, to := base.ID, o.file.ID
	// A row that is alone on its key is matched as before, unless the two files differ in more than their length.
	err := o.touch(`SELECT key_id FROM notifications n WHERE file_id = ?1 AND line <= ?2 AND (?3 OR outcome = 'undeclared'
		OR EXISTS (SELECT 1 FROM notifications other WHERE other.key_id = n.key_id AND other.id <> n.id))`,
		from, o.through, o.file.Time().Before(base.Time()) || o.file.ArrivedAt.Before(base.ArrivedAt) ||
			!base.Counts() || base.CorrectedBy != 0)
	if err == nil { // An earlier version may have shared more than the new file does.
		err = o.unshare(`v.rows_in = ?1`, from, o.through)
	}
	for _, statement := range []string{
		`UPDATE readings SET rows_in = ?2, rows_through = iif(file_id = ?1, ?3, min(rows_through, ?3))
		WHERE file_id = ?1 OR rows_in = ?1`,
		`UPDATE findings SET file_id = ?2
		WHERE file_id = ?1 AND key_id IN (SELECT key_id FROM notifications WHERE file_id = ?1 AND line <= ?3)`,
		`DELETE FROM problems WHERE file_id = ?1 AND line BETWEEN 1 AND ?3`,
		`UPDATE notifications SET file_id = ?2 WHERE file_id = ?1 AND line <= ?3`,
	} {
		if err == nil {
			err = o.exec(statement, from, to, o.through)
		}
	}
	return err
}
