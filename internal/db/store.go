package db

import (
	"context"
	"iter"

	"reconciler"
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

// Download is how a file looked in a server's listing.
type Download struct {
	Source, Name string
	Stamp
}

// Stamp is what shows in a listing that a file has changed.
type Stamp struct {
	Size       int64
	ModifiedAt int64 // Unix milliseconds.
}

// Store records files and all that follows from them, in one transaction.
// It returns those that the ledger did not have.
func (l *Ledger) Store(ctx context.Context, deliveries []Delivery) (added []*reconciler.File, err error) {
	err = l.write(ctx, func(w *writer) error {
		for _, d := range deliveries {
			isNew, err := w.store(d)
			if err != nil {
				return err
			}
			if isNew {
				added = append(added, d.File)
			}
		}
		return nil
	})
	return added, err
}

func (w *writer) store(d Delivery) (isNew bool, err error) {
	f := d.File
	f.ModifiedAt, f.ArrivedAt = fromMillis(f.ModifiedAt.UnixMilli()), fromMillis(f.ArrivedAt.UnixMilli())
	if seen := d.Download; seen != nil {
		err := w.exec(`INSERT OR REPLACE INTO downloads VALUES (?, ?, ?, ?)`,
			seen.Source, seen.Name, seen.Size, seen.ModifiedAt)
		if err != nil {
			return false, err
		}
	}
	known, err := w.number(`SELECT id FROM files WHERE name = ? AND sha256 = ? AND size = ?`, f.Name, f.SHA256, f.Size)
	switch {
	case err != nil:
		return false, err
	case known != 0:
		return false, w.meetAgain(known, f)
	}
	return true, w.addFile(d, aliveAt(f))
}

// aliveAt keeps one file dated in the future from hiding a dead feed until then.
func aliveAt(f *reconciler.File) int64 {
	return min(f.ModifiedAt.UnixMilli(), f.ReceivedAt.UnixMilli())
}

// addFile stores a new file, and all that follows from it.
func (w *writer) addFile(d Delivery, aliveAt int64) error {
	f := d.File
	related, err := w.versionsOf(f, d.Raw)
	if err != nil {
		return err
	}
	var baseID, baseSize int64
	if related.base != nil {
		baseID, baseSize = related.base.ID, min(related.base.Size, f.Size)
	}
	f.ID, err = w.insert(`INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, orNull(f.ID), f.Name, f.SHA256, f.Size,
		f.ModifiedAt.UnixMilli(), aliveAt, f.ReceivedAt.UnixMilli(), f.ArrivedAt.UnixMilli(), orNull(baseID), baseSize)
	for start := int(baseSize); err == nil && start < len(d.Raw); start += partSize {
		err = w.exec(`INSERT INTO file_parts VALUES (?, ?, ?)`, f.ID, start, d.Raw[start:min(len(d.Raw), start+partSize)])
	}
	if err != nil {
		return err
	}
	return w.derive(d, related)
}

// meetAgain takes note of the time on another copy of a stored file. The oldest
// time stands, whichever came first. But a server that marks each quiet day
// with the same empty file shows by its newest that it is alive.
func (w *writer) meetAgain(id int64, again *reconciler.File) error {
	f, err := w.file(id)
	if err != nil {
		return err
	}
	alive := `UPDATE files SET alive_at = ?2 WHERE id = ?1 AND alive_at > ?2`
	if f.Status != reconciler.FileQuarantined && f.Rows+f.BadRows == 0 {
		alive = `UPDATE files SET alive_at = ?2 WHERE id = ?1 AND alive_at < ?2`
	}
	if err := w.exec(alive, id, aliveAt(again)); err != nil || !again.ModifiedAt.Before(f.ModifiedAt) {
		return err
	}
	f.ModifiedAt = again.ModifiedAt
	if err := w.exec(`UPDATE files SET modified_at = ? WHERE id = ?`, f.ModifiedAt.UnixMilli(), id); err != nil {
		return err
	}
	return w.reconsider(f)
}

// reconsider brings what follows from a stored file up to date with its time and its status.
func (w *writer) reconsider(f *reconciler.File) error {
	err := w.touch(`SELECT key_id FROM notifications WHERE file_id = ?1
		UNION ALL SELECT key_id FROM readings v CROSS JOIN notifications n ON n.file_id = v.rows_in
		WHERE v.file_id = ?1 AND n.line <= v.rows_through`, f.ID)
	if err != nil {
		return err
	}
	return w.raiseProblems(f)
}

// derive adds what follows from a stored file: its rows, its findings, and the withdrawal of half-written versions.
func (w *writer) derive(d Delivery, related versions) error {
	f := d.File
	w.files[f.ID] = f
	if f.Status == reconciler.FileQuarantined {
		if err := w.addProblems(f, reconciler.BadRow{Problem: f.Problem}); err != nil {
			return err
		}
	}
	overlap, err := w.withdrawShorter(f, related)
	if err != nil {
		return err
	}
	if d.Rows != nil {
		for chunk, err := range d.Rows {
			if err == nil {
				chunk.Notifications, err = overlap.skipShared(chunk.Notifications)
			}
			if err == nil {
				err = w.addRows(chunk.Notifications)
			}
			if err == nil {
				err = w.addProblems(f, chunk.BadRows...)
			}
			if err != nil {
				return err
			}
		}
	}
	if err := overlap.end(); err != nil {
		return err
	}
	err = w.exec(`INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, f.ID, string(f.Status),
		f.Encoding, f.Layout, f.LayoutID, f.Rows, f.BadRows, f.DeclaredRows, timeOrNull(f.NotAfter),
		orNull(overlap.own.holder), overlap.own.through)
	if err != nil {
		return err
	}
	if overlap.own.holder != 0 { // Its rows may now be older than they seemed.
		return w.reconsider(f)
	}
	return w.raiseProblems(f)
}

func (w *writer) addProblems(f *reconciler.File, problems ...reconciler.BadRow) error {
	rows := w.bulk(`problems`, ``)
	for _, bad := range problems {
		if p := bad.Problem; f.Status != reconciler.FileWithdrawn || bad.Line == 0 {
			rows.add(f.ID, bad.Line, bad.Text, p.Cause.EN, p.Cause.JA, p.Remedy.EN, p.Remedy.JA)
		}
	}
	return rows.flush()
}

// raiseProblems makes a file's problems its findings. A withdrawn or void file has none.
func (w *writer) raiseProblems(f *reconciler.File) error {
	if err := w.exec(`DELETE FROM findings WHERE key_id IS NULL AND file_id = ?`, f.ID); err != nil {
		return err
	}
	if f.Status == reconciler.FileWithdrawn {
		return w.exec(`DELETE FROM problems WHERE file_id = ? AND line > 0`, f.ID)
	}
	problems, err := w.problems(`file_id = ?`, f.ID)
	if err != nil || f.Void {
		return err
	}
	findings := make([]reconciler.Finding, len(problems))
	for i := range problems {
		findings[i] = reconciler.Finding{Kind: reconciler.KindBadFile, At: f.ModifiedAt, File: f}
		if problems[i].Line > 0 {
			findings[i].Kind, findings[i].BadRow = reconciler.KindBadRow, &problems[i]
		}
	}
	if f.Short() {
		findings = append(findings, reconciler.Finding{Kind: reconciler.KindShortFile, At: f.ModifiedAt, File: f})
	}
	return w.addFindings(findings, nil)
}

func (s *session) problems(where string, params ...any) (found []reconciler.BadRow, err error) {
	var bad reconciler.BadRow
	err = s.each(`SELECT line, row_text, cause_en, cause_ja, remedy_en, remedy_ja FROM problems WHERE `+where, params,
		func() error { found = append(found, bad); return nil },
		append(args{&bad.Line, &bad.Text}, problemFields(&bad.Problem)...)...)
	return found, err
}
