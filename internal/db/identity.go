package db

import "time"

// Identity is what a ledger knows about itself.
type Identity struct {
	Salt       string    // It is random, and the same in each of the ledger's backups.
	OEMID      string    // Empty until the first order or run.
	Held       bool      // It was restored, and `restore --finish` has yet to come.
	HeldSince  time.Time // The last activity in that backup.
	Restored   bool      // It was restored at some time.
	ScrubDue   bool      // Free space in its file may still hold erased values.
	ScrubbedAt time.Time
	Size       int64 // In bytes.

	// While it is held, these are the ids of the last order and the last event that its backup had.
	BackupLastRequest, BackupLastEvent int64
}

// Identity reads that.
func (v *View) Identity() (i Identity, err error) {
	err = v.one(`SELECT salt, oem_id, held_since IS NOT NULL, held_since, push_floor > 0, scrub_due, scrubbed_at,
		page_count * page_size, backup_last_request, backup_last_event
		FROM identity, pragma_page_count, pragma_page_size`, nil,
		&i.Salt, &i.OEMID, &i.Held, (*millis)(&i.HeldSince), &i.Restored, &i.ScrubDue, (*millis)(&i.ScrubbedAt), &i.Size,
		&i.BackupLastRequest, &i.BackupLastEvent)
	return i, err
}

// SetOEMID records the account at Freebit that the ledger is for.
func (tx *Tx) SetOEMID(id string) error { return tx.exec(`UPDATE identity SET oem_id = ?`, id) }

// Feed is how far a ledger's events have come.
type Feed struct {
	LastID, PushedThrough int64
	Pushes                bool // There has been a push.
}

// Feed reads that.
func (v *View) Feed() (f Feed, err error) {
	err = v.one(`SELECT last_id, pushed_through, pushed_through IS NOT NULL FROM event_feed`, nil,
		&f.LastID, (*integer)(&f.PushedThrough), &f.Pushes)
	return f, err
}

// Hold marks a ledger as restored. Its events go on from feed, and none up to feed.PushedThrough is ever pushed.
// An order that was waiting its turn to be sent may have left since, so it becomes unknown.
// replaced names the ledgers that it is to catch up with.
func (tx *Tx) Hold(feed Feed, replaced []string) error {
	for _, statement := range []string{
		`UPDATE identity SET backup_last_request = (SELECT coalesce(max(id), 0) FROM requests),
			backup_last_event = (SELECT last_id FROM event_feed) WHERE held_since IS NULL`,
		`UPDATE identity SET push_floor = max(push_floor, ?3, 1), held_since = coalesce(held_since, max(
			coalesce((SELECT max(at) FROM events), 0), coalesce((SELECT max(at) FROM runs), 0),
			coalesce((SELECT max(at) FROM actions), 0)))`,
		`UPDATE event_feed SET last_id = ?1, pushed_through = iif(?2, ?3, NULL)`,
		`UPDATE queue SET started = 1`,
		`INSERT OR IGNORE INTO replaced_ledgers (name) SELECT value FROM json_each(?4)`,
	} {
		if err := tx.exec(statement, feed.LastID, feed.Pushes, feed.PushedThrough, list(replaced)); err != nil {
			return err
		}
	}
	return nil
}

// LiftHold ends that.
func (tx *Tx) LiftHold() error {
	return tx.script(`UPDATE identity SET held_since = NULL; DELETE FROM replaced_ledgers`)
}

// ReplacedLedgers lists, oldest first, the names of those that a held ledger is to catch up with.
func (v *View) ReplacedLedgers() ([]string, error) {
	return column[string](v, `SELECT name FROM replaced_ledgers ORDER BY rowid`)
}
