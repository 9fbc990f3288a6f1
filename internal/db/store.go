package db

import (
	"iter"
	"slices"

	"github.com/cespare/xxhash/v2"

	"reconciler"
)

const (
	partSize = 1 << 20
	headSize = 1024
)

// Delivery is a file on its way into the ledger.
type Delivery struct {
	File *reconciler.File
	Raw  []byte
	// Rows yields its rows, which point to File. It is nil if the file was too large to fetch.
	Rows iter.Seq2[reconciler.Chunk, error]
	// Source is the server that it was downloaded from, if the next run may skip it.
	Source string
}

// Stamp is how a file looks in a server's listing.
type Stamp struct {
	Size       int64
	ModifiedAt int64 // Unix milliseconds.
}

// Store records files and all that follows from them, in one transaction.
// It returns those that the ledger did not have.
func (l *Ledger) Store(deliveries []Delivery) ([]*reconciler.File, error) {
	var added []*reconciler.File
	err := l.writeMany(func(w *writer) error {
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
	f.ModifiedAt = fromMillis(f.ModifiedAt.UnixMilli())
	if d.Source != "" {
		if err := w.exec(`INSERT OR REPLACE INTO downloads VALUES (?, ?, ?, ?)`, d.Source, f.Name, f.Size, f.ModifiedAt.UnixMilli()); err != nil {
			return false, err
		}
	}
	var id int64
	if known, err := w.maybe(`SELECT id FROM files WHERE name = ? AND sha256 = ? AND size = ?`, args{f.Name, f.SHA256, f.Size}, &id); err != nil {
		return false, err
	} else if known {
		return false, w.meetAgain(id, f)
	}

	f.ID, err = w.insert(`INSERT INTO files VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)`,
		f.Name, f.SHA256, f.Size, f.ModifiedAt.UnixMilli(), aliveAt(f), f.ReceivedAt.UnixMilli(), headHash(d.Raw))
	for part := 0; err == nil && part*partSize < len(d.Raw); part++ {
		err = w.exec(`INSERT INTO file_parts VALUES (?, ?, ?)`, f.ID, part, d.Raw[part*partSize:min(len(d.Raw), (part+1)*partSize)])
	}
	if err != nil {
		return false, err
	}
	return true, w.derive(d)
}

// aliveAt keeps one file dated in the future from hiding a dead feed until then.
func aliveAt(f *reconciler.File) int64 {
	return min(f.ModifiedAt.UnixMilli(), f.ReceivedAt.UnixMilli())
}

func headHash(raw []byte) int64 { return int64(xxhash.Sum64(raw[:min(len(raw), headSize)])) }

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
	if err := w.exec(`UPDATE findings SET at = ? WHERE owner = ?`, f.ModifiedAt.UnixMilli(), -id); err != nil {
		return err
	}
	return w.rematchFile(f)
}

// derive adds what follows from a stored file: its rows, its findings, and the withdrawal of its half-written versions.
func (w *writer) derive(d Delivery) error {
	f := d.File
	w.files[f.ID] = f
	if err := w.compareVersions(f, d.Raw); err != nil {
		return err
	}
	if f.Status == reconciler.FileQuarantined {
		if err := w.addFileFinding(reconciler.Finding{Kind: reconciler.KindBadFile, File: f}); err != nil {
			return err
		}
	}
	if d.Rows != nil {
		for chunk, err := range d.Rows {
			if err != nil {
				return err
			}
			if err := w.addRows(f, chunk); err != nil {
				return err
			}
		}
	}
	problem := ""
	if f.Problem != (reconciler.Problem{}) {
		problem = asJSON(f.Problem)
	}
	return w.exec(`INSERT INTO readings VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
		f.ID, f.Status == reconciler.FileWithdrawn, f.Encoding, f.Layout, f.LayoutID, f.Rows, f.BadRows, problem)
}

func (w *writer) addRows(f *reconciler.File, chunk reconciler.Chunk) error {
	for i := range chunk.Notifications {
		n := &chunk.Notifications[i]
		if err := w.queue(change{hash: hashOf(w.keys.Of(n.Op, &n.Details)), notification: n}); err != nil {
			return err
		}
	}
	for i := 0; i < len(chunk.BadRows) && f.Status != reconciler.FileWithdrawn; i++ {
		if err := w.addFileFinding(reconciler.Finding{Kind: reconciler.KindBadRow, File: f, BadRow: &chunk.BadRows[i]}); err != nil {
			return err
		}
	}
	return nil
}

// rematchFile queues the dossiers that hold a file's rows. Rows that are still pending will be matched anyway.
func (w *writer) rematchFile(f *reconciler.File) error {
	dossiers, err := w.ids(`SELECT value FROM file_dossiers, json_each(dossiers) WHERE file_id = ?`, f.ID)
	for _, dossier := range slices.Concat(dossiers, w.fileIndex[f]) {
		if err == nil {
			err = w.queue(change{dossier: dossier})
		}
	}
	return err
}
