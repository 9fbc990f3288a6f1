package db

import (
	"context"
	"maps"
	"slices"
	"time"

	"reconciler"
)

// Erasure lists what to empty or delete.
type Erasure struct {
	// Orders and Rows map the id of each to the key that it is kept under from now on, which is 0 or less.
	Orders, Rows map[int64]int64
	Digests      map[int64]string // For the orders without a ref.
	FindingIDs   []string         // Those that the rows have raised, or may once have.
	BadRows      map[int64][]int  // Lines, by the id of their file.
	Values       []string         // The numbers and keys that no other customer has.
	LineNumbers  []int64
	Traces       []reconciler.Trace
}

// Erase empties the columns that tell who a customer is. The old bytes may stay in free space until [Store.Scrub].
func (tx *Tx) Erase(e Erasure) error {
	lists := args{
		list(slices.Sorted(maps.Keys(e.Orders))), list(slices.Sorted(maps.Keys(e.Rows))), list(e.Values),
		list(e.FindingIDs), list(e.LineNumbers),
	}
	const ofOrders, ofRows = `(SELECT value FROM json_each(?1))`, `(SELECT value FROM json_each(?2))`
	const ofValues, ofFindings = `(SELECT value FROM json_each(?3))`, `(SELECT value FROM json_each(?4))`
	const items = `SELECT id FROM action_items WHERE request_id IN ` + ofOrders + `
		UNION SELECT id FROM action_items WHERE finding_id IN ` + ofFindings + `
		UNION SELECT id FROM action_items WHERE subject <> '' AND subject IN ` + ofValues

	if err := tx.moveToKeptKeys(e); err != nil {
		return err
	}
	for _, statement := range []string{
		`UPDATE requests SET eid = '', account = '', delivery_code = '', product_number = '', temp_account = '',
			digest = '', erased = 1 WHERE id IN ` + ofOrders,
		`UPDATE account_answers SET account = '', ipv4 = '', ipv6 = ''
			WHERE request_id IN ` + ofOrders + ` OR account IN ` + ofValues,
		`UPDATE events SET state_hash = state_hash <> 0 WHERE request_id IN ` + ofOrders,
		`DELETE FROM problems WHERE (file_id, line) IN (SELECT file_id, line FROM notifications WHERE id IN ` + ofRows + `)`,
		`UPDATE notifications SET eid = '', account = '', delivery_code = '', iccid = '', product_number = '', message = '',
			names_a_number = 0
			WHERE id IN ` + ofRows,
		`UPDATE action_items SET account = '', iccid = '', own_note = '', subject = '', erased = 1 WHERE id IN (` + items +
			`)`,
		// A ruling on another order may have had one of the numbers by mistake, before it was taken back or replaced.
		`UPDATE action_items SET account = iif(account IN ` + ofValues + `, '', account),
				iccid = iif(iccid IN ` + ofValues + `, '', iccid)
			WHERE action_id IN (SELECT id FROM actions WHERE verb = 'settle')
				AND (account IN ` + ofValues + ` OR iccid IN ` + ofValues + `)`,
		`UPDATE actions SET note = '', form = ''
			WHERE id IN (SELECT action_id FROM action_items WHERE id IN (` + items + `))
				AND NOT EXISTS (SELECT 1 FROM action_items WHERE action_id = actions.id AND NOT erased)`,
		`DELETE FROM keys WHERE value IN ` + ofValues + `
			AND NOT EXISTS (SELECT 1 FROM standings WHERE key_id = keys.id)
			AND NOT EXISTS (SELECT 1 FROM notifications WHERE key_id = keys.id)`,
		`DELETE FROM line_numbers WHERE number IN (SELECT value FROM json_each(?5))`,
		`UPDATE identity SET scrub_due = 1`,
	} {
		if err := tx.exec(statement, lists...); err != nil {
			return err
		}
	}
	for id, digest := range e.Digests {
		if err := tx.exec(`UPDATE requests SET digest = ? WHERE id = ?`, digest, id); err != nil {
			return err
		}
	}
	if err := tx.deleteBadRows(e.BadRows); err != nil {
		return err
	}
	return tx.InsertTraces(e.Traces)
}

// moveToKeptKeys takes orders and rows out of matching. What was decided about them stays.
func (tx *Tx) moveToKeptKeys(e Erasure) error {
	standings := tx.bulk(`UPDATE standings SET key_id = new.column2, next = 'nothing', retry_id = NULL, doubt = NULL,
			double_of = NULL, double_by = NULL, not_before = NULL, failed_before = NULL,
			activated_account = iif(state = 'completed', '', NULL),
			activated_iccid = iif(state = 'completed', '', NULL)
		FROM (VALUES (?, ?)) new WHERE request_id = new.column1`)
	for id, key := range e.Orders {
		standings.add(id, key)
	}
	if err := standings.flush(); err != nil {
		return err
	}
	rows := tx.bulk(`UPDATE notifications SET key_id = new.column2 FROM (VALUES (?, ?)) new WHERE id = new.column1`)
	for id, key := range e.Rows {
		rows.add(id, key)
	}
	return rows.flush()
}

func (tx *Tx) deleteBadRows(lines map[int64][]int) (err error) {
	for fileID, ofFile := range lines {
		for i := 0; i < len(ofFile) && err == nil; i++ {
			if err = tx.exec(`DELETE FROM problems WHERE file_id = ? AND line = ?`, fileID, ofFile[i]); err == nil {
				err = tx.exec(`DELETE FROM findings WHERE key_id IS NULL AND file_id = ? AND line = ?`, fileID, ofFile[i])
			}
		}
	}
	return err
}

// InsertTraces stores traces, which apply to the files that come from now on.
func (tx *Tx) InsertTraces(traces []reconciler.Trace) error {
	lastFile, err := tx.LastFileID()
	if err != nil {
		return err
	}
	rows := tx.bulk(`INSERT INTO traces (key_hash, account_hash, iccid_hash, outcome, completed_at, at, add_kind,
		plan_code, code, last_file_id) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`)
	for _, t := range traces {
		rows.add(t.Key, t.Account, t.ICCID, string(t.Outcome), timeOrNull(t.CompletedAt), timeOrNull(t.At), t.AddKind,
			t.PlanCode, t.Code, lastFile)
	}
	return rows.flush()
}

// RedactProse passes through redact each text that a person wrote, or that quotes a file.
func (tx *Tx) RedactProse(redact func(string) string) error {
	for _, place := range []struct{ table, column string }{
		{"actions", "note"}, {"action_items", "own_note"}, {"problems", "cause_en"}, {"problems", "cause_ja"},
	} {
		which := "true"
		if place.table == "action_items" {
			which = "action_id IN (SELECT id FROM actions WHERE verb = 'settle')" // Only a ruling has a note of its own.
		}
		changed := map[int64]string{}
		var id int64
		var text string
		err := tx.each(`SELECT rowid, `+place.column+` FROM `+place.table+` WHERE `+which, nil, func() error {
			if redacted := redact(text); redacted != text {
				changed[id] = redacted
			}
			return nil
		}, &id, &text)
		for id, text := range changed {
			if err == nil {
				err = tx.exec(`UPDATE `+place.table+` SET `+place.column+` = ? WHERE rowid = ?`, text, id)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// SaveRedacted stores a row's new message and text. renamed maps the ids of its findings to those that they now have.
func (tx *Tx) SaveRedacted(n *reconciler.Notification, renamed map[string]string) error {
	err := tx.exec(`UPDATE notifications SET message = ?, names_a_number = 0 WHERE id = ?`, n.Message, n.ID)
	if err == nil && n.BadRow != nil {
		err = tx.exec(`UPDATE problems SET row_text = ? WHERE file_id = ? AND line = ?`, n.BadRow.Text, n.File.ID, n.Line)
	}
	for before, after := range renamed {
		for _, table := range []string{"action_items", "announcements"} {
			if err == nil {
				err = tx.exec(`UPDATE OR REPLACE `+table+` SET finding_id = ? WHERE finding_id = ?`, after, before)
			}
		}
	}
	return err
}

// DeleteBytes keeps the rows, the checksum and an outline of a file, and nothing of its text.
func (tx *Tx) DeleteBytes(f *reconciler.File, outline []byte) error {
	f.Erased = true
	for _, statement := range []string{
		`DELETE FROM file_parts WHERE file_id = ?1`, `UPDATE files SET erased = 1, outline = ?2 WHERE id = ?1`,
		`UPDATE identity SET scrub_due = 1`,
	} {
		if err := tx.exec(statement, f.ID, outline); err != nil {
			return err
		}
	}
	return nil
}

// SaveOutline is for a file whose bytes were never stored.
func (tx *Tx) SaveOutline(fileID int64, outline []byte) error {
	return tx.exec(`UPDATE files SET outline = ? WHERE id = ?`, outline, fileID)
}

// SaveActiveAt notes when the customers of some orders were last active, so that retention need not look before then.
func (tx *Tx) SaveActiveAt(times map[int64]time.Time) error {
	rows := tx.bulk(`UPDATE requests SET active_at = new.column2 FROM (VALUES (?, ?)) new WHERE id = new.column1`)
	for id, at := range times {
		rows.add(id, at.UnixMilli())
	}
	return rows.flush()
}

// Scrub writes the ledger's file anew, and empties its WAL. No deleted value is then left in either.
// Other writers wait meanwhile. If it is cut short, the ledger is whole, and the scrub is still due.
func (s *Store) Scrub(ctx context.Context, now time.Time) error {
	err := s.withWriter(func() error {
		// The new copy is as large as the ledger, so it must not be built in memory.
		_, err := s.writer.ExecContext(ctx, `PRAGMA temp_store = FILE; VACUUM; PRAGMA temp_store = MEMORY`)
		if err != nil {
			return err
		}
		return s.emptyWAL()
	})
	if err != nil {
		return s.explain(err)
	}
	return s.Write(ctx, func(tx *Tx) error {
		return tx.exec(`UPDATE identity SET scrub_due = 0, scrubbed_at = ?`, now.UnixMilli())
	})
}

// emptyWAL waits for the readers that still need it.
func (s *Store) emptyWAL() error {
	var busy bool
	var pages, copied int
	if err := s.writer.QueryRow(`PRAGMA wal_checkpoint(TRUNCATE)`).Scan(&busy, &pages, &copied); err != nil || !busy {
		return err
	}
	return errBusy
}
