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
}

// Format is the version of schema.sql that this program writes.
const Format = len(migrations) + 1

// migrate brings a ledger up to today's format, in one transaction. It needs no layout: rows stay as they were read.
func (l *Ledger) migrate(ctx context.Context) error {
	err := l.transact(ctx, func(tx *Tx) error {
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
		if err := tx.matchAll(); err != nil {
			return err
		}
		if err := tx.keepConflictIDs(format); err != nil {
			return err
		}
		for _, step := range steps {
			if err := tx.script(step.announce); err != nil {
				return err
			}
		}
		return tx.script(fmt.Sprint(`PRAGMA user_version = `, Format))
	})
	if errors.Is(err, format1.ErrDamaged) {
		return reconciler.NewError("ledger.cannot_upgrade", "path", l.path, "error", err)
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
// has only now become disputed. A ruling overrules the rows that can be read today. No order gets a new event.
const keepWhatWasSaid = `
	CREATE TEMP TABLE old_disputes AS
		SELECT id, basis FROM findings JOIN states_before_upgrade USING (request_id) WHERE state = 'disputed';
	UPDATE action_items SET basis = d.basis FROM old_disputes d WHERE d.id = finding_id;
	UPDATE announcements SET basis = d.basis FROM old_disputes d WHERE d.id = finding_id;
	UPDATE findings SET resolved = 1 WHERE id IN (SELECT id FROM old_disputes) AND ` + isResolved + `;
	DROP TABLE old_disputes;
	UPDATE action_items SET readable_rows = (` + readableRows + `action_items.request_id) WHERE verb = 'settle';
	UPDATE events SET gist = s.gist FROM standings s WHERE s.request_id = events.request_id AND s.gist <> events.gist;
	DELETE FROM states_before_upgrade
		WHERE state = (SELECT state FROM standings WHERE request_id = states_before_upgrade.request_id)`

// keepConflictIDs is for format 1, whose findings are not carried over. Its conflicts had their ids from their rows.
func (tx *Tx) keepConflictIDs(format int64) error {
	if format > 1 {
		return nil
	}
	err := tx.Findings(reconciler.KindConflict, reconciler.Period{}, false, func(f reconciler.Finding) error {
		if f.Notification == nil {
			return nil
		}
		id := reconciler.ShortID(string(f.Kind) + "\x00" + f.Notification.Values())
		if err := tx.exec(`UPDATE requests SET conflict_id = ? WHERE id = ?`, id, f.Request.ID); err != nil {
			return err
		}
		return tx.touch(`SELECT key_id FROM standings WHERE request_id = ?`, f.Request.ID)
	})
	if err != nil {
		return err
	}
	return tx.Match()
}
