package db

import (
	"context"
	"database/sql"
	_ "embed"
	"errors"
	"fmt"

	"reconciler"
	"reconciler/internal/db/format1"
)

// migration takes a ledger from one format to the next. Once that is released, the step never changes.
type migration struct {
	sql string
	// unpack, if set, runs after sql, for what SQL cannot read.
	unpack func(*sql.Tx) error
	// announce runs last of all, on today's findings, and settles which of them are news.
	announce string
}

var (
	//go:embed migrations/1-to-2.sql
	sql1to2 string
	//go:embed migrations/2-to-3.sql
	sql2to3 string
	//go:embed migrations/3-to-4.sql
	sql3to4 string
	//go:embed migrations/4-to-5.sql
	sql4to5 string
)

// migrations[n-1] starts from format n.
var migrations = [...]migration{
	{
		sql: sql1to2, unpack: format1.Unpack,
		// Format 1 did not raise these, and an alert about every old one would bury the morning's news.
		announce: `INSERT OR IGNORE INTO announcements (finding_id, progress)
			SELECT id, 2 FROM findings WHERE kind IN ('rejected', 'unsent')`,
	},
	{sql: sql2to3},
	{sql: sql3to4, announce: keepWhatWasSaid},
	{sql: sql4to5},
}

// Format is the version of schema.sql that this program writes.
const Format = len(migrations) + 1

// migrate brings a ledger up to today's format, in one transaction. It needs no layout: rows stay as they were read.
func (s *Store) migrate(ctx context.Context, derive func(tx *Tx, format int) error) error {
	// Its temporary tables may be larger than memory.
	if _, err := s.writer.Exec(`PRAGMA temp_store = FILE`); err != nil {
		return s.explain(err)
	}
	defer func() { _, _ = s.writer.Exec(`PRAGMA temp_store = MEMORY`) }() // It touches no file, so it cannot fail.
	err := s.Write(ctx, func(tx *Tx) error {
		format, err := tx.number(`PRAGMA user_version`)
		if err != nil || int(format) >= Format {
			return err // Another process got here first.
		}
		steps := migrations[format-1:]
		for _, step := range steps {
			if err := step.apply(tx); err != nil {
				return err
			}
		}
		if err := derive(tx, int(format)); err != nil {
			return err
		}
		for _, step := range steps {
			if err := tx.script(step.announce); err != nil {
				return err
			}
		}
		return tx.script(fmt.Sprint(keepOnlyChangedStates, `; PRAGMA user_version = `, Format))
	})
	if errors.Is(err, format1.ErrDamaged) {
		return reconciler.NewError("ledger.cannot_upgrade", "path", s.path, "error", err)
	}
	return err
}

func (m migration) apply(tx *Tx) error {
	if err := tx.script(m.sql); err != nil || m.unpack == nil {
		return err
	}
	return m.unpack(tx.tx)
}

// keepWhatWasSaid ends the upgrade to format 4. A dispute that was resolved or announced stays so, unless the order
// has only now become disputed. A ruling overrules the rows that can be read today.
const keepWhatWasSaid = `
	CREATE TEMP TABLE old_disputes AS
		SELECT id, basis FROM findings JOIN states_before_upgrade USING (request_id) WHERE state = 'disputed';
	UPDATE action_items SET basis = d.basis FROM old_disputes d WHERE d.id = finding_id;
	UPDATE announcements SET basis = d.basis FROM old_disputes d WHERE d.id = finding_id;
	UPDATE findings SET resolved = 1 WHERE id IN (SELECT id FROM old_disputes) AND ` + isResolved + `;
	DROP TABLE old_disputes;
	UPDATE action_items SET readable_rows = (` + readableRows + `action_items.request_id) WHERE verb = 'settle'`

// keepOnlyChangedStates ends every upgrade. The next run announces the orders that are left.
const keepOnlyChangedStates = `DELETE FROM states_before_upgrade
		WHERE state = (SELECT state FROM standings WHERE request_id = states_before_upgrade.request_id)`

// SaveConflictID keeps the id that an older release gave to an order's conflict.
func (tx *Tx) SaveConflictID(requestID int64, findingID string) error {
	return tx.exec(`UPDATE requests SET conflict_id = ? WHERE id = ?`, findingID, requestID)
}
