package db

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"reconciler"
	"reconciler/internal/db/format1"
)

// upgrade turns a ledger of format 1 into today's, in one transaction. It needs no layout:
// each file's rows are taken as they were read. They are then stored and matched as a new file's are.
func (l *Ledger) upgrade(ctx context.Context) error {
	err := l.transact(ctx, func(s *session) error {
		if format, err := s.number(`PRAGMA user_version`); err != nil || format == Format {
			return err // Another process got here first.
		}
		w := newWriter(s)
		script := func(statements string) func() error { return func() error { return w.script(statements) } }
		return firstFailure(
			w.setOldTablesAside, w.createTables,
			w.unpackOldRows, script(`DROP TABLE old_shelves`),
			script(copyOldFacts), w.takeInOldRequests, w.addOldFiles, w.catchUpWithAll,
			script(announceNewKinds), script(dropOldTables),
		)
	})
	if errors.Is(err, format1.ErrDamaged) {
		return fmt.Errorf("the ledger %s cannot be upgraded, and is unchanged: %w. "+
			"Run `reconciler replay` with the release that wrote it, then try again", l.path, err)
	}
	return err
}

// setOldTablesAside frees the names of the tables and their indexes.
func (w *writer) setOldTablesAside() error {
	statements, err := column[string](w.session, `
		SELECT format('DROP INDEX "%w"', name) FROM sqlite_schema
		WHERE type = 'index' AND sql IS NOT NULL AND tbl_name IN `+listed+` AND name <> 'findings_by_owner'
		UNION ALL SELECT format('ALTER TABLE %s RENAME TO old_%s', value, value) FROM json_each(?1)`, list(format1.Tables))
	for i := 0; i < len(statements) && err == nil; i++ {
		err = w.script(statements[i])
	}
	return err
}

// Each old table goes as soon as it can, so that the new ones reuse its room.
const (
	copyOldFacts = `
		DROP TABLE old_keys; DROP TABLE old_aliases; DROP TABLE old_file_dossiers; DROP TABLE old_tallies;
		INSERT INTO requests (id, ref, attempt, op, submitted_at,
			eid, account, add_kind, sim_kind, contract_line, plan_code, delivery_code) SELECT * FROM old_requests;
		INSERT INTO answers SELECT request_id, verdict, code, reason FROM old_answers;
		INSERT INTO account_answers SELECT request_id, key,
			coalesce(value ->> 'kind', ''), coalesce(value ->> 'account', ''), coalesce(value ->> 'resultCode', ''),
			coalesce(value ->> 'ipv4', ''), coalesce(value ->> 'ipv6', '')
		FROM old_answers, json_each(nullif(accounts, ''));
		DROP TABLE old_answers; DROP TABLE old_requests;
		INSERT INTO resolutions SELECT *, '' FROM old_resolutions;
		INSERT INTO announcements (finding_id, progress) SELECT * FROM old_announcements;
		UPDATE last_policy SET stuck_if_sent_by = (SELECT raised_through FROM old_derivation);
		INSERT INTO runs SELECT * FROM old_runs;
		INSERT INTO downloads SELECT * FROM old_downloads`
	// Format 1 did not raise these, and an alert about every old one would bury the morning's news.
	announceNewKinds = `INSERT OR IGNORE INTO announcements (finding_id, progress)
		SELECT id, 2 FROM findings WHERE kind IN ('rejected', 'unsent')`
	dropOldTables = `
		DROP TABLE old_rows; DROP TABLE old_findings; DROP TABLE old_readings; DROP TABLE old_file_parts;
		DROP TABLE old_files; DROP TABLE old_resolutions; DROP TABLE old_announcements; DROP TABLE old_runs;
		DROP TABLE old_downloads; DROP TABLE old_derivation`
)

// unpackOldRows sorts the notifications by file, in a table shaped like today's.
func (w *writer) unpackOldRows() error {
	err := w.script(`CREATE TABLE old_rows AS SELECT * FROM notifications;
		CREATE INDEX old_rows_by_file ON old_rows (file_id, line)`)
	if err != nil {
		return err
	}
	rows := w.bulk(`old_rows`, ``)
	var shelf []byte
	err = w.each(`SELECT dossiers FROM old_shelves`, nil, func() error {
		notifications, err := format1.Notifications(shelf)
		for i := range notifications {
			addNotification(rows, &notifications[i], 0, rowResult{})
		}
		return errors.Join(err, rows.err)
	}, &shelf)
	if err != nil {
		return err
	}
	return rows.flush()
}

func (w *writer) takeInOldRequests() error {
	var spelled []byte
	var keys reconciler.Keys
	if err := w.one(`SELECT keys FROM old_derivation`, nil, &spelled); err != nil {
		return err
	}
	if err := json.Unmarshal(spelled, &keys); err != nil {
		return format1.ErrDamaged
	}
	return w.takeInAll(keys)
}

func (w *writer) addOldFiles() error {
	ids, err := column[int64](w.session, `SELECT id FROM old_files ORDER BY id`)
	for i := 0; i < len(ids) && err == nil; i++ {
		err = w.addOldFile(&reconciler.File{ID: ids[i], Status: reconciler.FileRead})
	}
	return err
}

func (w *writer) addOldFile(f *reconciler.File) error {
	var aliveAt int64
	var problem, part []byte
	found, err := w.maybe(`SELECT name, sha256, size, modified_at, received_at, alive_at,
		encoding, layout, layout_id, good_rows, bad_rows, problem
		FROM old_files JOIN old_readings ON file_id = id WHERE id = ?`, args{f.ID},
		&f.Name, &f.SHA256, &f.Size, (*millis)(&f.ModifiedAt), (*millis)(&f.ReceivedAt), &aliveAt,
		&f.Encoding, &f.Layout, &f.LayoutID, &f.Rows, &f.BadRows, &problem)
	if err != nil {
		return err
	}
	if f.ArrivedAt = f.ReceivedAt; len(problem) > 0 {
		f.Status, found = reconciler.FileQuarantined, json.Unmarshal(problem, &f.Problem) == nil
	}
	if !found {
		return format1.ErrDamaged
	}
	d := Delivery{File: f, Rows: func(yield func(reconciler.Chunk, error) bool) { w.yieldOldRows(f, yield) }}
	err = w.each(`SELECT bytes FROM old_file_parts WHERE file_id = ? ORDER BY part`, args{f.ID},
		func() error { d.Raw = append(d.Raw, part...); return nil }, &part)
	if err == nil {
		err = w.exec(`DELETE FROM old_file_parts WHERE file_id = ?`, f.ID)
	}
	if err == nil {
		err = w.addFile(d, aliveAt)
	}
	if err != nil {
		return err
	}
	return w.exec(`DELETE FROM old_rows WHERE file_id = ?`, f.ID)
}

func (w *writer) yieldOldRows(f *reconciler.File, yield func(reconciler.Chunk, error) bool) {
	var scanned notificationRow
	for {
		var chunk reconciler.Chunk
		err := w.each(`SELECT `+notificationColumns+
			` FROM old_rows n WHERE file_id = ? AND line > ? ORDER BY line LIMIT 1000`,
			args{f.ID, scanned.line}, func() error {
				scanned.File, scanned.Line = f, int(scanned.line)
				chunk.Notifications = append(chunk.Notifications, scanned.Notification)
				return nil
			}, scanned.fields()...)
		if err == nil && len(chunk.Notifications) == 0 {
			break
		}
		if !yield(chunk, err) || err != nil {
			return
		}
	}
	var last reconciler.Chunk
	var body []byte
	err := w.each(`SELECT body FROM old_findings WHERE owner = ? AND kind = 'bad_row'`, args{-f.ID}, func() error {
		bad, err := format1.BadRow(body)
		last.BadRows = append(last.BadRows, bad)
		return err
	}, &body)
	yield(last, err)
}
