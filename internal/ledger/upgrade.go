package ledger

import (
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/match"
)

// decideAfterMigration ends an upgrade. It decides every key by today's rules, from the rows as they were read.
func decideAfterMigration(store *db.Tx, format int) error {
	tx, err := newTx(store, time.Now())
	if err != nil {
		return err
	}
	saveEvents := func() error { return tx.saveEventsOfUpgrade(format) }
	includeAll := func() error { return tx.includeAll(saveEvents) }
	steps := []func() error{tx.linkStoredRows, tx.compareStoredFiles, includeAll, tx.decideKeysWithOnlyRows}
	if format == 1 {
		steps = append(steps, tx.keepConflictIDs)
	}
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return saveEvents()
}

// saveEventsOfUpgrade gives a new event only to an order that has changed. Before format 4 the hashes cannot show
// that, so each order keeps its event, which simply says what holds now.
// It then forgets the orders, so that an upgrade does not hold all of them in memory.
func (tx *Tx) saveEventsOfUpgrade(format int) error {
	defer clear(tx.stateHashes)
	if format < 4 {
		if err := tx.eachBatchOfHashes(tx.store.SaveStateHashes); err != nil {
			return err
		}
	}
	return tx.saveEvents()
}

// linkStoredRows is needed because older releases linked no keys.
func (tx *Tx) linkStoredRows() error {
	var lines []lineOfKey
	err := tx.EachRowsLine(func(n *reconciler.Notification, key int64) (err error) {
		if lines = appendLines(lines, match.LineNumbersOf(n), key); len(lines) >= db.BatchRows {
			_, err = tx.linkLines(lines)
			lines = lines[:0]
		}
		return err
	})
	if err == nil {
		_, err = tx.linkLines(lines)
	}
	return err
}

func (tx *Tx) compareStoredFiles() error {
	files, err := tx.AllFiles()
	versions := map[string]int{}
	for i := 0; i < len(files) && err == nil; i++ {
		if versions[files[i].Name]++; versions[files[i].Name] == 2 {
			err = tx.compareVersions(files[i].Name)
		}
	}
	for i := 0; i < len(files) && err == nil; i++ {
		err = tx.raiseFileFindings(files[i])
	}
	return err
}

func (tx *Tx) decideKeysWithOnlyRows() error {
	if err := tx.touch(tx.KeysWithOnlyRows()); err != nil {
		return err
	}
	return tx.Decide()
}

// keepConflictIDs is for format 1, whose findings are not carried over. Its conflicts had their ids from their rows.
func (tx *Tx) keepConflictIDs() error {
	err := tx.Findings(reconciler.KindConflict, reconciler.Period{}, false, func(f reconciler.Finding) error {
		if f.Notification == nil {
			return nil
		}
		id := reconciler.ShortID(string(f.Kind) + "\x00" + f.Notification.Values())
		if err := tx.store.SaveConflictID(f.Request.ID, id); err != nil {
			return err
		}
		return tx.touchRequests(f.Request.ID)
	})
	if err != nil {
		return err
	}
	return tx.Decide()
}
