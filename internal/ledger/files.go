package ledger

import (
	"bytes"
	"cmp"
	"context"
	"iter"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/rules/fileversions"
)

// Delivery is a file on its way into the ledger.
type Delivery struct {
	File *reconciler.File
	Raw  []byte
	// Rows yields its rows, which point to File. It is nil if the file was too large to fetch.
	Rows iter.Seq2[reconciler.Chunk, error]
	// Text returns all that it holds, also what no row stands for. It may be nil.
	Text func() string
	// Large is set unless the file is known to have at most [SmallFileRows] rows.
	Large bool
	// Download is set if the next run may skip it.
	Download *db.Download
}

// SmallFileRows is the most rows that a file can have, and still be stored and decided in one step.
const SmallFileRows = 5000

// AddFiles stores files and all that follows from them. It returns those that the ledger did not have.
// The caller must hold the job lock.
func (l *Ledger) AddFiles(ctx context.Context, deliveries []Delivery) (added []*reconciler.File, err error) {
	j := l.job(ctx)
	err = j.finish()
	for len(deliveries) > 0 && err == nil {
		var stored []*reconciler.File
		n := 1
		if deliveries[0].Large {
			stored, err = j.addLargeFile(deliveries[0])
		} else {
			for n < len(deliveries) && !deliveries[n].Large {
				n++
			}
			stored, err = j.addSmallFiles(deliveries[:n])
		}
		if err == nil {
			added, deliveries, err = append(added, stored...), deliveries[n:], j.finish()
		}
	}
	return added, err
}

// addSmallFiles stores files in steps. Each step takes whole files until it has enough rows.
func (j job) addSmallFiles(deliveries []Delivery) (added []*reconciler.File, err error) {
	err = j.run(func(tx *Tx) (done bool, err error) {
		for rows := 0; rows < StepRows && len(deliveries) > 0; deliveries = deliveries[1:] {
			d := deliveries[0]
			file, err := identify(tx.View, d)
			if err != nil {
				return false, err
			}
			if err := tx.addSmallFile(file); err != nil {
				return false, err
			}
			if rows += d.File.Rows + d.File.BadRows; file.knownID == 0 {
				added = append(added, d.File)
			}
		}
		return len(deliveries) == 0, nil
	})
	return added, err
}

func (tx *Tx) addSmallFile(file *incomingFile) error {
	if file.knownID != 0 {
		return tx.addCopy(file)
	}
	if file.baseID != 0 { // The base's rows may still be waiting to be stored.
		if err := tx.storeNewRows(); err != nil {
			return err
		}
	}
	for chunk, err := range file.chunks() {
		if err == nil {
			chunk, err = file.withoutErasedRows(tx.View, chunk)
		}
		if err != nil {
			return err
		}
		if err := tx.store.InsertBadRows(file.File.ID, chunk.BadRows); err != nil {
			return err
		}
		rows, err := file.skipSharedRows(tx.View, chunk.Notifications)
		if err != nil {
			return err
		}
		tx.newRows = append(tx.newRows, rows...)
	}
	return tx.addFile(file)
}

func (tx *Tx) storeNewRows() error {
	rows := tx.newRows
	if tx.newRows = rows[:0]; len(rows) == 0 {
		return nil
	}
	return tx.decide(nil, nil, rows)
}

// addLargeFile stores a file's rows in steps, and then makes them count: phases 1 and 2 of staging.go.
func (j job) addLargeFile(d Delivery) (added []*reconciler.File, err error) {
	var file *incomingFile
	if err := j.view(func(v *db.View) (err error) { file, err = identify(v, d); return err }); err != nil {
		return nil, err
	}
	if file.knownID != 0 {
		return nil, j.once(func(tx *Tx) error { return tx.addCopy(file) })
	}
	if err := j.once(func(tx *Tx) error { _, err := tx.store.BeginStaging(); return err }); err != nil {
		return nil, err
	}
	if err := j.stage(file); err != nil {
		return nil, err
	}
	return []*reconciler.File{d.File}, j.once(func(tx *Tx) error {
		if err := tx.store.EndStaging(); err != nil {
			return err
		}
		return tx.addFile(file)
	})
}

// addFile stores a new file whose rows have been taken: its bytes, and its place among the versions of its name.
func (tx *Tx) addFile(file *incomingFile) (err error) {
	f := file.File
	var base *reconciler.File
	if file.baseID != 0 {
		if base, err = tx.File(file.baseID); err != nil {
			return err
		}
	}
	if err := tx.noteArrival(file); err != nil {
		return err
	}
	if err := file.siftText(tx.View); err != nil {
		return err
	}
	f.Erased = file.sieve.Dropped || base != nil && base.Erased
	if err := tx.store.InsertFile(f, file.Raw, base, fileversions.AliveAt(f)); err != nil {
		return err
	}
	if err := tx.saveReading(file); err != nil {
		return err
	}
	if f.Erased {
		outline, err := outlineOf(tx.View, f, file.Raw)
		if err := cmp.Or(err, tx.store.SaveOutline(f.ID, outline)); err != nil {
			return err
		}
	}
	if file.withdrawn { // The rows that it shares may be older than they seemed.
		return tx.reconsider(f)
	}
	if err := tx.replaceShorterVersions(file, base); err != nil {
		return err
	}
	return tx.raiseFileFindings(f)
}

func (tx *Tx) saveReading(file *incomingFile) error {
	var shared db.Sharing
	if file.withdrawn {
		file.File.Status, shared = reconciler.FileWithdrawn, db.Sharing{StoredIn: file.baseID, Through: file.sharedThrough}
	}
	return tx.store.SaveReading(file.File, shared)
}

// noteArrival records that a file has come, whether or not it is new.
func (tx *Tx) noteArrival(file *incomingFile) error {
	if file.Download != nil {
		if err := tx.store.SaveDownload(*file.Download); err != nil {
			return err
		}
	}
	changed, err := tx.store.MarkSeenAgain(file.File.Name, file.knownID)
	if changed {
		tx.changedFiles = append(tx.changedFiles, file.File.Name)
	}
	return err
}

// addCopy takes note of the time on another copy of a stored file. The oldest time counts, whichever copy came first.
func (tx *Tx) addCopy(again *incomingFile) error {
	if err := tx.noteArrival(again); err != nil {
		return err
	}
	f, err := tx.File(again.knownID)
	if err != nil {
		return err
	}
	if err := tx.mend(f, again.Raw); err != nil {
		return err
	}
	if f.Erased && f.Status != reconciler.FileWithdrawn && f.LayoutID != again.File.LayoutID {
		if err := tx.readAgain(f, again); err != nil {
			return err
		}
	}
	alive, err := tx.AliveAt(f.ID)
	if err != nil {
		return err
	}
	older := again.File.ModifiedAt.Before(f.ModifiedAt)
	if older {
		f.ModifiedAt = again.File.ModifiedAt
	}
	if err := tx.store.SaveFileTimes(f, fileversions.AliveAfterCopy(f, alive, again.File)); err != nil || !older {
		return err
	}
	return tx.reconsider(f)
}

// mend puts a copy in the place of stored bytes that are damaged.
func (tx *Tx) mend(f *reconciler.File, sound []byte) error {
	stored, err := tx.Bytes(f)
	if err != nil || stored == nil || bytes.Equal(stored, sound) {
		return err
	}
	return tx.store.MendBytes(f.ID, sound)
}

// reconsider brings all that follows from a stored file up to date, after its time or its status has changed.
func (tx *Tx) reconsider(f *reconciler.File) error {
	if err := tx.touchFile(f); err != nil {
		return err
	}
	if err := tx.touch(tx.KeysOfSharedRows(f.ID)); err != nil {
		return err
	}
	return tx.raiseFileFindings(f)
}

// setStatus saves a file's status, and has its own rows decided again. Rows that it shares are another version's.
func (tx *Tx) setStatus(f *reconciler.File, status reconciler.FileStatus) error {
	f.Status = status
	if err := tx.store.SaveFileStatus(f); err != nil {
		return err
	}
	if err := tx.touchFile(f); err != nil {
		return err
	}
	return tx.raiseFileFindings(f)
}

// raiseFileFindings ends every change to a file.
func (tx *Tx) raiseFileFindings(f *reconciler.File) error {
	tx.changedFiles = append(tx.changedFiles, f.Name)
	bad, err := tx.BadRows(f.ID)
	if err != nil {
		return err
	}
	return tx.store.ReplaceFindingsOfFile(f.ID, fileversions.FileFindings(f, bad))
}
