package db

import (
	"time"

	"reconciler"
)

// InsertFile stores a file under its id. It leaves out the bytes that the file shares with its base, which may be nil.
func (tx *Tx) InsertFile(f *reconciler.File, raw []byte, base *reconciler.File, aliveAt time.Time) error {
	var baseID, baseSize int64
	if base != nil {
		baseID, baseSize = base.ID, min(base.Size, f.Size)
	}
	err := tx.exec(`INSERT INTO files
			(id, name, sha256, size, modified_at, alive_at, received_at, arrived_at, base_id, base_size, erased)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, f.ID, f.Name, f.SHA256, f.Size, f.ModifiedAt.UnixMilli(),
		aliveAt.UnixMilli(), f.ReceivedAt.UnixMilli(), f.ArrivedAt.UnixMilli(), orNull(baseID), baseSize, f.Erased)
	if err != nil || f.Erased {
		return err
	}
	return tx.insertParts(f.ID, raw, int(baseSize))
}

// SaveFileTimes stores when a file was modified, and when it last showed that the feed works.
func (tx *Tx) SaveFileTimes(f *reconciler.File, aliveAt time.Time) error {
	return tx.exec(`UPDATE files SET modified_at = ?, alive_at = ? WHERE id = ?`,
		f.ModifiedAt.UnixMilli(), aliveAt.UnixMilli(), f.ID)
}

// MarkSeenAgain records which stored version of a name has just come again, and reports whether that is a change.
// The id 0 stands for a new version.
func (tx *Tx) MarkSeenAgain(name string, id int64) (changed bool, err error) {
	files, err := tx.filesOf(`UPDATE files SET seen_again = id = ?2 WHERE name = ?1 AND seen_again <> (id = ?2)
		AND (?2 = 0 OR EXISTS (SELECT 1 FROM files WHERE name = ?1 AND id <> ?2)) RETURNING id`, name, id)
	if err != nil {
		return false, err
	}
	for _, f := range files {
		f.SeenAgain = f.ID == id
	}
	return len(files) > 0, nil
}

// SaveReading stores how a file was read, in place of any older reading. [View.File] then returns f itself.
func (tx *Tx) SaveReading(f *reconciler.File, shared Sharing) error {
	tx.files[f.ID] = f
	err := tx.exec(`INSERT OR REPLACE INTO readings (file_id, status, encoding, layout, layout_id,
			good_rows, bad_rows, trailer_rows, not_after, rows_in, rows_through, fields, other_headers, corrected_by, feed)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, f.ID, string(f.Status), f.Encoding, f.Layout, f.LayoutID,
		f.Rows, f.BadRows, f.DeclaredRows, timeOrNull(f.NotAfter), orNull(shared.StoredIn), shared.Through,
		f.Fields, f.OtherHeaders, orNull(f.CorrectedBy), string(f.Feed))
	if err != nil {
		return err
	}
	return tx.SaveFileProblem(f)
}

// SaveFileStatus stores what comparing a file with the others has made of it.
func (tx *Tx) SaveFileStatus(f *reconciler.File) error {
	return tx.exec(`UPDATE readings SET status = ?, corrected_by = ?, shortened = ? WHERE file_id = ?`,
		string(f.Status), orNull(f.CorrectedBy), f.Shortened, f.ID)
}

// SaveFileProblem stores why a file is quarantined, or that it is not.
func (tx *Tx) SaveFileProblem(f *reconciler.File) error {
	err := tx.exec(`DELETE FROM problems WHERE file_id = ? AND line = 0`, f.ID)
	if err != nil || f.Problem == (reconciler.Problem{}) {
		return err
	}
	return tx.InsertBadRows(f.ID, []reconciler.BadRow{{Problem: f.Problem}})
}

// InsertBadRows stores why some rows of a file could not be read.
func (tx *Tx) InsertBadRows(fileID int64, bad []reconciler.BadRow) error {
	return tx.insertProblems("problems", fileID, bad)
}

const problemColumns = `file_id, line, row_text, cause_en, cause_ja, remedy_en, remedy_ja, result`

func (tx *Tx) insertProblems(table string, fileID int64, bad []reconciler.BadRow) error {
	rows := tx.bulk(`INSERT INTO ` + table + ` (` + problemColumns + `) VALUES (?, ?, ?, ?, ?, ?, ?, ?)`)
	for _, row := range bad {
		p := row.Problem
		rows.add(fileID, row.Line, row.Text, p.Cause.EN, p.Cause.JA, p.Remedy.EN, p.Remedy.JA, row.Result)
	}
	return rows.flush()
}
