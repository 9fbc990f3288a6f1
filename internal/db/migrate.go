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
)

// migrations[n-1] starts from format n.
var migrations = [...]migration{
	{
		sql: sql1to2, unpack: format1.Unpack,
		// Format 1 did not raise these, and an alert about every old one would bury the morning's news.
		announce: `INSERT OR IGNORE INTO announcements (finding_id, progress)
			SELECT id, 2 FROM findings WHERE kind IN ('rejected', 'unsent')`,
	},
	{
		sql: sql2to3,
		// A conflict used to leave its order's state alone. Now that the order is in doubt, someone must hear of it again.
		announce: reopenDisputes(reconciler.KindConflict),
	},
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

// reopenDisputes makes news again of the findings of a kind whose orders are disputed.
func reopenDisputes(kind reconciler.Kind) string {
	disputes := `(SELECT id FROM findings JOIN standings USING (request_id)
		WHERE kind = '` + string(kind) + `' AND state = 'disputed')`
	return `INSERT INTO resolutions (finding_id, kind, subject, undo, operator, at, note)
		SELECT finding_id, kind, subject, 1, 'reconciler', unixepoch() * 1000,
			'Reopened by the upgrade: the order is now disputed'
		FROM standing_resolutions WHERE finding_id IN ` + disputes + `;
		UPDATE findings SET resolved = 0 WHERE id IN ` + disputes + `;
		DELETE FROM announcements WHERE finding_id IN ` + disputes
}
