package db

import (
	"context"
	"errors"
	"slices"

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
	err := l.write(func(w *writer) error {
		var files int
		if err := w.one(`SELECT count(*) FROM files`, nil, &files); err != nil {
			return err
		}
		r.Progress(0, files)
		// Damage must not stand in the way of its own cure. It only makes the comparison partial.
		before, err := w.snapshot(r.Policy, "was_open")
		if err != nil && !errors.Is(err, errDamaged) {
			return err
		}
		raisedThrough := w.raisedThrough
		if _, err := w.tx.Exec(`DELETE FROM readings; DELETE FROM file_dossiers; DELETE FROM keys; DELETE FROM aliases;
			DELETE FROM shelves; DELETE FROM findings; DELETE FROM tallies`); err != nil {
			return err
		}
		w.derivation = derivation{keys: r.Keys, replays: w.replays + 1}
		if err := w.replayRequests(ctx); err != nil {
			return err
		}
		if err := w.replayFiles(ctx, r, &changes); err != nil {
			return err
		}
		if err := w.raise(raisedThrough); err != nil {
			return err
		}
		return w.compare(before, r.Policy, &changes)
	})
	return changes, err
}

func (w *writer) replayRequests(ctx context.Context) error {
	standing := `ref = '' OR NOT EXISTS (SELECT 1 FROM requests later WHERE later.ref <> '' AND later.ref = requests.ref AND later.attempt > requests.attempt)`
	// Only an unsent attempt can have a later one, which spares nearly every row the look.
	return w.eachRequest(`verdict IS NOT 'unsent' OR `+standing+` ORDER BY id`, nil, func(r stored) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		return w.queue(change{hash: w.requestHash(&r.Request), request: &r.Request})
	})
}

func (w *writer) replayFiles(ctx context.Context, r Replay, changes *reconciler.Changes) error {
	ids, err := w.ids(`SELECT id FROM files ORDER BY id`)
	if err != nil {
		return err
	}
	before := w.files
	w.files = map[int64]*reconciler.File{}
	for done, id := range ids {
		if err := ctx.Err(); err != nil {
			return err
		}
		old := before[id]
		var raw []byte
		if old.SHA256 != "" {
			if raw, err = w.rawBytes(id, old.Size); err != nil {
				return err
			}
		}
		file := &reconciler.File{ID: id, Name: old.Name, SHA256: old.SHA256, Size: old.Size, ModifiedAt: old.ModifiedAt, ReceivedAt: old.ReceivedAt}
		if err := w.derive(r.Read(file, raw)); err != nil {
			return err
		}
		r.Progress(done+1, len(ids))
	}
	changes.Files = len(ids)
	for _, id := range ids {
		if old, now := before[id], w.files[id]; old.Status != now.Status || old.Rows != now.Rows || old.BadRows != now.BadRows {
			changes.Reread = append(changes.Reread, reconciler.Reread{Before: *old, After: *now})
		}
	}
	return nil
}

// snapshot loads every file, copies the open findings' ids into a temporary table,
// and returns each request's state by id, as its position in reconciler.States plus one.
func (w *writer) snapshot(policy match.Policy, table string) (states []byte, err error) {
	var lastID int64
	if err := w.one(`SELECT coalesce(max(id), 0) FROM requests`, nil, &lastID); err != nil {
		return nil, err
	}
	if err := w.eachFile(`true`, nil, func(f reconciler.File) error {
		if w.files[f.ID] == nil {
			w.files[f.ID] = &f
		}
		return nil
	}); err != nil {
		return nil, err
	}
	if _, err := w.tx.Exec(`DROP TABLE IF EXISTS temp.` + table + `; CREATE TEMP TABLE ` + table + ` (id, kind)`); err != nil {
		return nil, err
	}
	states = make([]byte, lastID+1)
	open, err := (&View{session: w.session, policy: policy}).selectFindings(`id, kind`, FindingFilter{})
	if err != nil {
		return states, err
	}
	if err := w.exec(`INSERT INTO temp.` + table + ` SELECT * FROM (` + open + `)`); err != nil {
		return nil, err
	}
	all := reconciler.States()
	return states, w.eachDossier(allShelves, nil, nil, func(_ int64, d *dossier) error {
		for i, r := range d.requests {
			if r.ID < 0 || r.ID > lastID {
				return errDamaged
			}
			states[r.ID] = byte(slices.Index(all, d.states[i]) + 1)
		}
		return nil
	})
}

func (w *writer) compare(before []byte, policy match.Policy, changes *reconciler.Changes) error {
	after, err := w.snapshot(policy, "is_open")
	if err != nil {
		return err
	}
	all := reconciler.States()
	for id, old := range before {
		if old != 0 && after[id] != 0 && old != after[id] {
			changes.Moves[reconciler.Move{From: all[old-1], To: all[after[id]-1]}]++
		}
	}
	onlyIn := func(table, other string) (reconciler.Counts, error) {
		counts := reconciler.Counts{}
		var kind reconciler.Kind
		var n int
		return counts, w.each(`SELECT kind, count(*) FROM temp.`+table+` WHERE id NOT IN (SELECT id FROM temp.`+other+`) GROUP BY kind`, nil,
			func() error { counts[kind] = n; return nil }, &kind, &n)
	}
	if changes.Opened, err = onlyIn("is_open", "was_open"); err != nil {
		return err
	}
	changes.Closed, err = onlyIn("was_open", "is_open")
	return err
}
