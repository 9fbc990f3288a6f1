package db

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/match"
)

// Replay describes a rebuild of everything derived.
type Replay struct {
	Keys   reconciler.Keys
	Policy match.Policy
	// Read reads a stored file again. raw is empty for one that was too large to fetch.
	Read func(file *reconciler.File, raw []byte) Delivery
	// Progress is told how many files of how many are done.
	Progress func(done, total int)
}

// Replay rebuilds all that is derived from the facts, in one transaction: if it is cut short, nothing changes.
func (l *Ledger) Replay(ctx context.Context, r Replay) (reconciler.Changes, error) {
	changes := reconciler.Changes{Moves: map[reconciler.Move]int{}}
	err := l.write(ctx, func(w *writer) error {
		var files []reconciler.File
		if err := w.eachFile(`true ORDER BY id`, nil, appendTo(&files)); err != nil {
			return err
		}
		changes.Files = len(files)
		r.Progress(0, len(files))
		// Damage must not stand in the way of its own cure. It only makes the comparison partial.
		wasOpen, err := w.openFindings(r.Policy)
		if err != nil && !errors.Is(err, errDamaged) {
			return err
		}
		return firstFailure(
			func() error {
				return w.script(`CREATE TEMP TABLE was (request_id INTEGER PRIMARY KEY, state);
					INSERT INTO was SELECT request_id, state FROM standings WHERE state <> 'completed';
					DELETE FROM keys; UPDATE counters SET last_key_id = 0; DELETE FROM readings; DELETE FROM problems;
					DELETE FROM notifications; DELETE FROM standings; DELETE FROM findings`)
			},
			func() error { return w.takeInAll(r.Keys) },
			func() error { return w.readAgain(files, r, &changes) },
			w.catchUpWithAll,
			func() error { return w.compare(wasOpen, r.Policy, &changes) },
			func() error { return w.script(`DROP TABLE temp.was`) },
		)
	})
	return changes, err
}

// takeInAll gives a standing to each request that is the last attempt under its ref, and is not void.
func (w *writer) takeInAll(keys reconciler.Keys) error {
	w.keys = keys
	if err := w.exec(`DELETE FROM key_fields`); err != nil {
		return err
	}
	fields := w.bulk(`key_fields`, ``)
	for op, field := range keys {
		fields.add(string(op), string(field))
	}
	if err := firstFailure(fields.flush, w.noteResolvedStuck); err != nil {
		return err
	}
	for after := int64(0); ; {
		requests, err := w.requests(`r.id > ? AND NOT `+isVoid+` AND NOT `+isReplaced+` ORDER BY r.id LIMIT ?`, after,
			batchRows)
		if err != nil || len(requests) == 0 {
			return err
		}
		if _, err := w.takeIn(requests); err != nil {
			return err
		}
		after = requests[len(requests)-1].ID
	}
}

func (w *writer) readAgain(files []reconciler.File, r Replay, changes *reconciler.Changes) error {
	clear(w.files)
	for done, old := range files {
		var raw []byte
		var err error
		if old.SHA256 != "" {
			if raw, err = w.rawBytes(old.ID, old.Size); err != nil {
				return err
			}
		}
		file := &reconciler.File{
			ID: old.ID, Name: old.Name, SHA256: old.SHA256, Size: old.Size,
			ModifiedAt: old.ModifiedAt, ReceivedAt: old.ReceivedAt, ArrivedAt: old.ArrivedAt, Void: old.Void,
		}
		related, err := w.versionsOf(file, raw)
		if err != nil {
			return err
		}
		if err := w.derive(r.Read(file, raw), related); err != nil {
			return err
		}
		r.Progress(done+1, len(files))
	}
	for _, old := range files {
		if now := w.files[old.ID]; old.Status != now.Status || old.Rows != now.Rows || old.BadRows != now.BadRows {
			changes.Reread = append(changes.Reread, reconciler.Reread{Before: old, After: *now})
		}
	}
	return nil
}

// openFindings returns the kind of each open finding, by id.
func (w *writer) openFindings(policy match.Policy) (map[string]reconciler.Kind, error) {
	open := map[string]reconciler.Kind{}
	return open, (&View{w.session, policy}).Findings(FindingFilter{}, func(f reconciler.Finding) error {
		if f.Kind != reconciler.KindStaleFeed {
			open[f.ID()] = f.Kind
		}
		return nil
	})
}

func (w *writer) compare(wasOpen map[string]reconciler.Kind, policy match.Policy, changes *reconciler.Changes) error {
	isOpen, err := w.openFindings(policy)
	if err != nil {
		return err
	}
	onlyIn := func(these, others map[string]reconciler.Kind) reconciler.Counts {
		counts := reconciler.Counts{}
		for id, kind := range these {
			if others[id] == "" {
				counts[kind]++
			}
		}
		return counts
	}
	changes.Opened, changes.Closed = onlyIn(isOpen, wasOpen), onlyIn(wasOpen, isOpen)
	var move reconciler.Move
	var n int
	return w.each(`SELECT coalesce(was.state, 'completed') AS before, s.state, count(*)
		FROM standings s LEFT JOIN temp.was USING (request_id) WHERE before <> s.state GROUP BY 1, 2`, nil,
		func() error { changes.Moves[move] = n; return nil }, &move.From, &move.To, &n)
}
