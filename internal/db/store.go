package db

import (
	"iter"

	"reconciler"
	"reconciler/internal/match"
)

// Delivery is a file on its way into the ledger.
type Delivery struct {
	File *reconciler.File
	Raw  []byte
	// Rows yields its rows, which point to File. It is nil if the file was too large to fetch.
	Rows iter.Seq2[reconciler.Chunk, error]
	// Download is set if the next run may skip it.
	Download *Download
}

// AddFile stores a file and all that follows from it, unless the ledger has it already.
func (tx *Tx) AddFile(d Delivery) (isNew bool, err error) {
	f := d.File
	f.ModifiedAt, f.ArrivedAt = fromMillis(f.ModifiedAt.UnixMilli()), fromMillis(f.ArrivedAt.UnixMilli())
	if seen := d.Download; seen != nil {
		err := tx.exec(`INSERT OR REPLACE INTO downloads (source, name, size, modified_at) VALUES (?, ?, ?, ?)`,
			seen.Source, seen.Name, seen.Size, seen.ModifiedAt)
		if err != nil {
			return false, err
		}
	}
	known, err := tx.number(`SELECT id FROM files WHERE name = ? AND sha256 = ? AND size = ?`, f.Name, f.SHA256, f.Size)
	if err != nil {
		return false, err
	}
	if err := tx.markSeenAgain(f.Name, known); err != nil {
		return false, err
	}
	if known != 0 {
		return false, tx.recordCopy(known, f)
	}
	related, err := tx.compareVersions(f, d.Raw)
	if err != nil {
		return false, err
	}
	if err := tx.insertFile(f, d.Raw, related.base); err != nil {
		return false, err
	}
	return true, tx.addReading(d, related)
}

// insertFile stores only the bytes that the file does not share with its base.
func (tx *Tx) insertFile(f *reconciler.File, raw []byte, base *reconciler.File) (err error) {
	var baseID, baseSize int64
	if base != nil {
		baseID, baseSize = base.ID, min(base.Size, f.Size)
	}
	f.ID, err = tx.insert(`INSERT INTO files
			(name, sha256, size, modified_at, alive_at, received_at, arrived_at, base_id, base_size)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`, f.Name, f.SHA256, f.Size, f.ModifiedAt.UnixMilli(), match.AliveAt(f).UnixMilli(),
		f.ReceivedAt.UnixMilli(), f.ArrivedAt.UnixMilli(), orNull(baseID), baseSize)
	for start := int(baseSize); err == nil && start < len(raw); start += partSize {
		err = tx.exec(`INSERT INTO file_parts (file_id, start, bytes) VALUES (?, ?, ?)`,
			f.ID, start, raw[start:min(len(raw), start+partSize)])
	}
	return err
}

// recordCopy takes note of the time on another copy of a stored file. The oldest stands, whichever came first.
func (tx *Tx) recordCopy(id int64, again *reconciler.File) error {
	f, err := tx.file(id)
	if err != nil {
		return err
	}
	alive, err := tx.timeOf(`SELECT alive_at FROM files WHERE id = ?`, id)
	if err != nil {
		return err
	}
	older := again.ModifiedAt.Before(f.ModifiedAt)
	if older {
		f.ModifiedAt = again.ModifiedAt
	}
	err = tx.exec(`UPDATE files SET modified_at = ?, alive_at = ? WHERE id = ?`,
		f.ModifiedAt.UnixMilli(), match.AliveAfterCopy(f, alive, again).UnixMilli(), id)
	if err != nil || !older {
		return err
	}
	return tx.reconsider(f)
}

// reconsider brings what follows from a stored file up to date with its time and its status.
func (tx *Tx) reconsider(f *reconciler.File) error {
	err := tx.touch(`SELECT key_id FROM notifications WHERE file_id = ?1
		UNION ALL SELECT key_id FROM readings v CROSS JOIN notifications n ON n.file_id = v.rows_in
		WHERE v.file_id = ?1 AND n.line <= v.rows_through`, f.ID)
	if err != nil {
		return err
	}
	return tx.raiseFileFindings(f)
}

// addReading stores how a stored file was read: its rows, its problems, and its place among the versions of its name.
func (tx *Tx) addReading(d Delivery, related versions) error {
	f := d.File
	tx.files[f.ID] = f
	if f.Status == reconciler.FileQuarantined {
		if err := tx.addProblems(f, reconciler.BadRow{Problem: f.Problem}); err != nil {
			return err
		}
	}
	overlap, err := tx.startOverlap(f, related)
	if err != nil {
		return err
	}
	if err := tx.addChunks(d, overlap); err != nil {
		return err
	}
	err = tx.exec(`INSERT INTO readings (file_id, status, encoding, layout, layout_id, good_rows, bad_rows, trailer_rows,
			not_after, rows_in, rows_through, fields, other_headers)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, f.ID, string(f.Status), f.Encoding, f.Layout, f.LayoutID,
		f.Rows, f.BadRows, f.DeclaredRows, timeOrNull(f.NotAfter), orNull(overlap.own.holder), overlap.own.through,
		f.Fields, f.OtherHeaders)
	if err != nil {
		return err
	}
	for _, short := range related.shorter {
		if err := tx.setStatus(short, reconciler.FileWithdrawn); err != nil {
			return err
		}
	}
	if overlap.own.holder != 0 { // Its rows may now be older than they seemed.
		return tx.reconsider(f)
	}
	return tx.raiseFileFindings(f)
}

func (tx *Tx) addChunks(d Delivery, overlap *rowOverlap) error {
	if d.Rows == nil {
		return overlap.end()
	}
	for chunk, err := range d.Rows {
		if err != nil {
			return err
		}
		if err := tx.addProblems(d.File, chunk.BadRows...); err != nil {
			return err
		}
		rows, err := overlap.skipShared(chunk.Notifications)
		if err != nil {
			return err
		}
		if err := tx.addRows(rows); err != nil {
			return err
		}
	}
	return overlap.end()
}

func (tx *Tx) addProblems(f *reconciler.File, problems ...reconciler.BadRow) error {
	if len(problems) == 0 {
		return nil
	}
	rows := tx.bulk(`INSERT INTO problems (file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja, result)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?)`)
	for _, bad := range problems {
		p := bad.Problem
		rows.add(f.ID, bad.Line, bad.Text, p.Cause.EN, p.Cause.JA, p.Remedy.EN, p.Remedy.JA, bad.Result)
	}
	return rows.flush()
}

// raiseFileFindings ends every change to a file.
func (tx *Tx) raiseFileFindings(f *reconciler.File) error {
	tx.changedFiles = append(tx.changedFiles, f.Name)
	if err := tx.exec(`DELETE FROM findings WHERE key_id IS NULL AND file_id = ?`, f.ID); err != nil {
		return err
	}
	bad, err := tx.badRows(`WHERE file_id = ? AND line > 0`, f.ID)
	if err != nil {
		return err
	}
	return tx.addFindings(match.FileFindings(f, bad), nil)
}

// markSeenAgain records which stored version of a name has just come again. The id 0 stands for a new version.
func (tx *Tx) markSeenAgain(name string, id int64) error {
	changed, err := tx.filesOf(`UPDATE files SET seen_again = id = ?2 WHERE name = ?1 AND seen_again <> (id = ?2)
		AND (?2 = 0 OR EXISTS (SELECT 1 FROM files WHERE name = ?1 AND id <> ?2)) RETURNING id`, name, id)
	for _, f := range changed {
		f.SeenAgain, tx.changedFiles = f.ID == id, append(tx.changedFiles, name)
	}
	return err
}
