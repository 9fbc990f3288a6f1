package db

import "reconciler"

// These statements serve a long job. ledger/staging.go says how they fit together.

// RoleStaged is the role of a row whose key has not been decided since the row was stored.
const RoleStaged reconciler.Role = "staged"

// UnfinishedWork is what a long job has yet to do. After a kill, the next job does it.
type UnfinishedWork struct {
	Staged    bool // Some rows are stored, and do not count.
	Undecided bool // Some keys are to be decided, or some outdated rows deleted.
}

// UnfinishedWork is zero unless a long job is under way, or was cut short.
func (v *View) UnfinishedWork() (b UnfinishedWork, err error) {
	err = v.one(`SELECT staged_after IS NOT NULL, outdated_through > 0 OR EXISTS (SELECT 1 FROM undecided_keys)
		FROM counters`, nil, &b.Staged, &b.Undecided)
	return b, err
}

// BeginStaging keeps the rows that are stored from now on from counting. It returns the id of the last that counts.
func (tx *Tx) BeginStaging() (lastRowID int64, err error) {
	if lastRowID, err = tx.LastRowID(); err != nil {
		return 0, err
	}
	return lastRowID, tx.exec(`UPDATE counters SET staged_after = ?`, lastRowID)
}

// StageBadRows is [Tx.InsertBadRows] for rows that do not count yet.
func (tx *Tx) StageBadRows(fileID int64, bad []reconciler.BadRow) error {
	return tx.insertProblems("staged_problems", fileID, bad)
}

// OutdateOlderRows comes just before [Tx.EndStaging], if the staged rows take the place of all others.
// The problem of a row with an undeclared result is kept for as long as that row is.
func (tx *Tx) OutdateOlderRows() error {
	return tx.script(`UPDATE counters SET outdated_through = staged_after; DELETE FROM problems WHERE result = ''`)
}

// EndStaging makes the staged rows count.
func (tx *Tx) EndStaging() error {
	return tx.script(`INSERT OR REPLACE INTO problems (` + problemColumns + `)
		SELECT ` + problemColumns + ` FROM staged_problems;
		DELETE FROM staged_problems; UPDATE counters SET staged_after = NULL`)
}

// DiscardStaged deletes some of the staged rows. With the last of them, the staging ends.
func (tx *Tx) DiscardStaged(limit int) (done bool, err error) {
	deleted, err := column[int64](tx.View, `DELETE FROM notifications WHERE id IN (
		SELECT id FROM notifications WHERE id > (SELECT staged_after FROM counters) LIMIT ?) RETURNING id`, limit)
	if err != nil || len(deleted) > 0 {
		return false, err
	}
	return true, tx.script(`DELETE FROM staged_problems; UPDATE counters SET staged_after = NULL`)
}

// InsertUndecided lists keys for the job to decide later.
func (tx *Tx) InsertUndecided(keys []int64) error {
	return tx.exec(`INSERT OR IGNORE INTO undecided_keys (key_id) SELECT value FROM json_each(?)`, list(keys))
}

// TakeUndecided removes the first keys from that list, and returns them.
func (tx *Tx) TakeUndecided(limit int) ([]int64, error) {
	return column[int64](tx.View, `DELETE FROM undecided_keys
		WHERE key_id IN (SELECT key_id FROM undecided_keys ORDER BY key_id LIMIT ?) RETURNING key_id`, limit)
}

// DeleteOutdatedRowsOf deletes the rows of some keys that a replay has read again.
func (tx *Tx) DeleteOutdatedRowsOf(keys []int64) error {
	through, err := tx.number(`SELECT outdated_through FROM counters`)
	if err != nil || through == 0 {
		return err
	}
	return tx.exec(`DELETE FROM notifications WHERE key_id IN (SELECT value FROM json_each(?)) AND +id <= ?`,
		list(keys), through)
}

// DeleteAllOutdated deletes any outdated row that is left, and the problems that only such rows had.
// An erased row cannot be read again, so it stays.
func (tx *Tx) DeleteAllOutdated() error {
	through, err := tx.number(`SELECT outdated_through FROM counters`)
	if err != nil || through == 0 {
		return err
	}
	return tx.script(`DELETE FROM notifications WHERE id <= (SELECT outdated_through FROM counters) AND +key_id > 0;
		UPDATE counters SET outdated_through = 0;
		DELETE FROM problems WHERE result <> '' AND NOT EXISTS (SELECT 1 FROM notifications n
			WHERE n.file_id = problems.file_id AND n.line = problems.line AND outcome = 'undeclared')`)
}
