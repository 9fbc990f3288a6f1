package db

import "reconciler"

// Reader reads a stored file again. raw is empty for one that was too large to fetch.
type Reader func(file *reconciler.File, raw []byte) Delivery

// Rebuild makes all that is derived afresh from the facts. progress is told how many files of how many are done.
func (tx *Tx) Rebuild(
	keys reconciler.Keys, read Reader, progress func(done, total int),
) (c reconciler.Changes, err error) {
	var files []reconciler.File
	if err := tx.eachFile(`ORDER BY id`, nil, appendTo(&files)); err != nil {
		return c, err
	}
	c.Files = len(files)
	progress(0, len(files))
	if err := tx.clearDerived(keys); err != nil {
		return c, err
	}
	if err := tx.includeAll(); err != nil {
		return c, err
	}
	for done, old := range files {
		if err := tx.readAgain(old, read); err != nil {
			return c, err
		}
		progress(done+1, len(files))
	}
	if err := tx.Match(); err != nil {
		return c, err
	}
	for _, old := range files {
		if now := tx.files[old.ID]; old.Status != now.Status || old.Rows != now.Rows || old.BadRows != now.BadRows {
			c.Reread = append(c.Reread, reconciler.Reread{Before: old, After: *now})
		}
	}
	c.Moves, err = tx.countMoves()
	return c, err
}

// clearDerived keeps the old states aside, for countMoves.
func (tx *Tx) clearDerived(keys reconciler.Keys) error {
	clear(tx.files)
	tx.keys = keys
	err := tx.script(`CREATE TEMP TABLE was (request_id INTEGER PRIMARY KEY, state);
		INSERT INTO was (request_id, state) SELECT request_id, state FROM standings WHERE state <> 'completed';
		DELETE FROM key_fields; DELETE FROM keys; UPDATE counters SET last_key_id = 0; DELETE FROM readings;
		DELETE FROM problems; DELETE FROM notifications; DELETE FROM standings; DELETE FROM findings;
		DELETE FROM linked_keys; DELETE FROM line_numbers`)
	if err != nil {
		return err
	}
	fields := tx.bulk(`INSERT INTO key_fields (op, field) VALUES (?, ?)`)
	for op, field := range keys {
		fields.add(string(op), string(field))
	}
	return fields.flush()
}

// includeAll gives a standing to each request that is the last attempt under its ref, and is not void.
func (tx *Tx) includeAll() error {
	for after := int64(0); ; {
		requests, err := tx.requests(`WHERE id > ? AND NOT `+isVoid+`
			AND NOT EXISTS (SELECT 1 FROM requests later WHERE later.ref <> '' AND later.ref = r.ref
				AND later.attempt > r.attempt)
			ORDER BY id LIMIT ?`, after, BatchRows)
		if err != nil {
			return err
		}
		if len(requests) == 0 {
			return tx.markResolvedStuck()
		}
		if err := tx.include(requests); err != nil {
			return err
		}
		after = requests[len(requests)-1].ID
	}
}

func (tx *Tx) readAgain(old reconciler.File, read Reader) (err error) {
	var raw []byte
	if old.SHA256 != "" {
		if raw, err = tx.rawBytes(old.ID, old.Size); err != nil {
			return err
		}
	}
	file := &reconciler.File{
		ID: old.ID, Name: old.Name, SHA256: old.SHA256, Size: old.Size,
		ModifiedAt: old.ModifiedAt, ReceivedAt: old.ReceivedAt, ArrivedAt: old.ArrivedAt, Void: old.Void,
		SeenAgain: old.SeenAgain,
	}
	related, err := tx.compareVersions(file, raw)
	if err != nil {
		return err
	}
	return tx.addReading(read(file, raw), related)
}

func (tx *Tx) countMoves() (map[reconciler.Move]int, error) {
	moves := map[reconciler.Move]int{}
	var move reconciler.Move
	var n int
	err := tx.each(`SELECT coalesce(was.state, 'completed') AS before, s.state, count(*)
		FROM standings s LEFT JOIN temp.was USING (request_id) WHERE before <> s.state GROUP BY 1, 2`, nil,
		func() error { moves[move] = n; return nil }, &move.From, &move.To, &n)
	if err != nil {
		return nil, err
	}
	return moves, tx.script(`DROP TABLE temp.was`)
}

// matchAll is the end of a migration: it matches the rows as they were read, by today's rules.
func (tx *Tx) matchAll() error {
	if err := tx.loadKeys(); err != nil {
		return err
	}
	if err := tx.linkStoredRows(); err != nil {
		return err
	}
	names, err := column[string](tx.View, `SELECT name FROM files GROUP BY 1 HAVING count(*) > 1`)
	if err != nil {
		return err
	}
	if err := tx.compareAllVersions(names); err != nil {
		return err
	}
	files, err := tx.filesOf(`SELECT id FROM files`)
	for i := 0; i < len(files) && err == nil; i++ {
		err = tx.raiseFileFindings(files[i])
	}
	if err != nil {
		return err
	}
	if err := tx.includeAll(); err != nil {
		return err
	}
	err = tx.touch(`SELECT key_id FROM notifications n WHERE NOT EXISTS (SELECT 1 FROM standings WHERE key_id = n.key_id)`)
	if err != nil {
		return err
	}
	return tx.Match()
}
