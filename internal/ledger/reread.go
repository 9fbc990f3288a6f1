package ledger

import (
	"slices"

	"reconciler"
	"reconciler/internal/db"
)

// readAgain reads an erased file with today's layout, from a copy that has come again. A replay cannot, since the
// ledger lacks its bytes. A row that is erased stays so, and one that was kept stays too.
func (tx *Tx) readAgain(f *reconciler.File, again *incomingFile) error {
	erasedAt, err := tx.ErasedLines(f.ID)
	if err != nil {
		return err
	}
	if err := tx.forgetRows(f.ID, false); err != nil {
		return err
	}
	read := again.File
	read.ID, read.Void, read.Erased, read.SeenAgain, read.CorrectedBy = f.ID, f.Void, true, f.SeenAgain, f.CorrectedBy
	read.ModifiedAt, read.ReceivedAt, read.ArrivedAt = f.ModifiedAt, f.ReceivedAt, f.ArrivedAt
	for chunk, err := range again.chunks() {
		var kept reconciler.Chunk
		if err == nil {
			kept, err = again.withoutErasedRows(tx.View, chunk)
		}
		if err == nil {
			err = tx.storeUndecided(f.ID, asBefore(chunk, kept, erasedAt))
		}
		if err != nil {
			return err
		}
	}
	*f = *read // The transaction knows the file by this address.
	if err := tx.store.SaveReading(f, db.Sharing{}); err != nil {
		return err
	}
	if err := tx.raiseFileFindings(f); err != nil {
		return err
	}
	return tx.decideAllUndecided()
}

// asBefore corrects what the sieve has kept of some rows by what is known of their lines.
func asBefore(all, kept reconciler.Chunk, erasedAt map[int]bool) reconciler.Chunk {
	isKept := map[int]bool{}
	for _, n := range kept.Notifications {
		isKept[n.Line] = true
	}
	for _, n := range all.Notifications {
		if erased, known := erasedAt[n.Line]; known && !erased && !isKept[n.Line] {
			if kept.Notifications = append(kept.Notifications, n); n.BadRow != nil {
				kept.BadRows = append(kept.BadRows, *n.BadRow)
			}
		}
	}
	kept.Notifications = slices.DeleteFunc(kept.Notifications,
		func(n reconciler.Notification) bool { return erasedAt[n.Line] })
	kept.BadRows = slices.DeleteFunc(kept.BadRows, func(bad reconciler.BadRow) bool { return erasedAt[bad.Line] })
	return kept
}

// forgetRows deletes a file's rows, so that others can take their place in the same transaction.
func (tx *Tx) forgetRows(fileID int64, erasedToo bool) error {
	keys, err := tx.KeysOfFile(fileID)
	if err == nil {
		err = tx.store.InsertUndecided(slices.DeleteFunc(keys, isErasedKey))
	}
	if err != nil {
		return err
	}
	return tx.store.DeleteRowsOfFile(fileID, erasedToo)
}

// storeUndecided stores such rows. [Tx.decideAllUndecided] must follow.
func (tx *Tx) storeUndecided(fileID int64, chunk reconciler.Chunk) error {
	if err := tx.store.InsertBadRows(fileID, chunk.BadRows); err != nil {
		return err
	}
	return tx.stageRows(chunk.Notifications)
}

func (tx *Tx) decideAllUndecided() (err error) {
	for done := false; !done && err == nil; {
		done, err = tx.run((*Tx).decideSomeUndecided)
	}
	return err
}
