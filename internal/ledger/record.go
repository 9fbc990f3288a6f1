package ledger

import (
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
)

// Record adds what an operator did to the log, and brings up to date all that follows from it.
// form is a hash of the console's form, or empty. The package operator decides what may be recorded.
func (tx *Tx) Record(e *reconciler.Entry, form string) error {
	e.Size, e.RecordedAt = len(e.Items), time.Now()
	if err := tx.store.InsertEntry(e, form); err != nil {
		return err
	}
	if err := tx.applyUndo(e); err != nil {
		return err
	}
	switch e.Verb {
	case reconciler.VerbSettle:
		return tx.applyRulings(e)
	case reconciler.VerbResolve:
		if err := tx.store.SaveResolved(e.Undoes); err != nil { // Some of those findings may have cleared meanwhile.
			return err
		}
		return tx.store.SaveResolved(e.ID)
	case reconciler.VerbVoid:
		return tx.applyVoids(e)
	}
	return nil
}

// applyUndo is the one undo, for every verb. Undoing an undo makes what it took back hold again.
func (tx *Tx) applyUndo(e *reconciler.Entry) error {
	switch {
	case e.Undo:
		return tx.store.MarkUndone(e)
	case e.Undoes != 0:
		return tx.store.UnmarkUndone(e.Undoes)
	}
	return nil
}

func (tx *Tx) applyRulings(e *reconciler.Entry) error {
	var lines []lineOfKey
	for _, item := range e.Items {
		key, err := tx.KeyOfRequest(item.RequestID)
		if err != nil {
			return err
		}
		tx.touched[key] = true
		lines = appendLines(lines, match.LineNumbers(item.Ruling.Account, item.Ruling.ICCID), key)
	}
	if _, err := tx.linkLines(lines); err != nil {
		return err
	}
	if err := tx.Decide(); err != nil {
		return err
	}
	return tx.store.SaveStatesAfter(e.ID)
}

func (tx *Tx) applyVoids(e *reconciler.Entry) error {
	var requestIDs, fileIDs []int64
	for _, item := range e.Items {
		if item.FileID != 0 {
			fileIDs = append(fileIDs, item.FileID)
		} else {
			requestIDs = append(requestIDs, item.RequestID)
		}
	}
	if err := tx.voidFiles(fileIDs, !e.Undo); err != nil {
		return err
	}
	if e.Undo {
		return tx.includeAgain(requestIDs)
	}
	return tx.leaveOut(requestIDs)
}

func (tx *Tx) includeAgain(requestIDs []int64) error {
	for some := range slices.Chunk(requestIDs, db.BatchRows) {
		requests, err := tx.RequestsByID(some)
		if err != nil {
			return err
		}
		if err := tx.decide(nil, requests, nil); err != nil {
			return err
		}
	}
	return tx.markResolvedStuck()
}

// voidFiles makes a void of some files, or its undo, take effect. The caller must hold the job lock.
func (tx *Tx) voidFiles(ids []int64, void bool) error {
	var names []string
	for _, id := range ids {
		f, err := tx.File(id)
		if err != nil {
			return err
		}
		f.Void, names = void, append(names, f.Name)
		if err := tx.reconsider(f); err != nil {
			return err
		}
	}
	for _, name := range distinct(names) {
		if err := tx.compareVersions(name); err != nil {
			return err
		}
	}
	return nil
}
