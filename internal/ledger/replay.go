package ledger

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/db"
)

// Reader reads a stored file again. raw is empty for one that was too large to fetch.
type Reader func(file *reconciler.File, raw []byte) Delivery

// replayBytes is how many bytes of files are fetched from the ledger at a time, between its steps.
const replayBytes = 3 << 20

// Replay reads every stored file again, and decides every key again. The caller must hold the job lock.
// progress is told how many files of how many are read.
//
// It works in the three phases of staging.go. But if orders are now matched by other fields, or the keys are damaged,
// no key can be decided alone. Then all of it is one transaction, and other writers have to wait.
func (l *Ledger) Replay(
	ctx context.Context, keys reconciler.Keys, read Reader, progress func(done, total int),
) (changes reconciler.Changes, err error) {
	r := &replay{job: l.job(ctx), read: read, progress: progress}
	if err := r.finish(); err != nil && !errors.Is(err, db.ErrDamaged) {
		return changes, err
	}
	if err := r.view(func(v *db.View) error { return r.prepare(v, keys) }); err != nil {
		return changes, err
	}
	if r.needsNewKeys {
		err = l.Update(ctx, func(tx *Tx) error { return r.underNewKeys(tx, keys) })
	} else {
		err = r.inSteps()
	}
	if err != nil {
		return changes, err
	}
	err = l.View(context.WithoutCancel(ctx), func(v *db.View) (err error) { changes, err = r.changes(v); return err })
	return changes, err
}

type replay struct {
	job
	read     Reader
	progress func(done, total int)

	needsNewKeys bool
	// These are as they were before the replay.
	files                  []*reconciler.File
	replacedBy             map[*reconciler.File]*reconciler.File
	states                 map[int64]reconciler.State
	lastRequest, lastKeyID int64

	damaged []string
}

func (r *replay) prepare(v *db.View, keys reconciler.Keys) (err error) {
	if r.needsNewKeys = !maps.Equal(keys, v.Keys()); !r.needsNewKeys {
		if r.needsNewKeys, err = v.KeysAreDamaged(); err != nil {
			return err
		}
	}
	var errs [4]error
	r.files, errs[0] = v.AllFiles()
	r.states, errs[1] = v.UnfinishedStates()
	r.lastRequest, errs[2] = v.LastRequestID()
	r.lastKeyID, errs[3] = v.LastKeyID()
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	versions := map[string][]*reconciler.File{}
	for _, f := range r.files {
		versions[f.Name] = append(versions[f.Name], f)
	}
	r.replacedBy = map[*reconciler.File]*reconciler.File{}
	for _, ofName := range versions {
		replacedBy, err := withdrawnAmongStored(v, ofName)
		if err != nil {
			return err
		}
		maps.Copy(r.replacedBy, replacedBy)
	}
	return nil
}

func (r *replay) inSteps() error {
	// A key that loses all its rows, or never had any, must be decided too.
	var listed int64
	err := r.run(func(tx *Tx) (bool, error) {
		var keys []int64
		for ; listed < r.lastKeyID && len(keys) < 10*StepRows; listed++ {
			keys = append(keys, listed+1)
		}
		return listed == r.lastKeyID, tx.store.InsertUndecided(keys)
	})
	if err != nil {
		return err
	}
	if err := r.readAllAgain(); err != nil {
		return err
	}
	return r.finish()
}

func (r *replay) underNewKeys(tx *Tx, keys reconciler.Keys) error {
	r.job = r.within(tx)
	if err := tx.store.DeleteDecisions(keys); err != nil {
		return err
	}
	if err := r.readAllAgain(); err != nil {
		return err
	}
	if err := tx.store.DeleteAllOutdated(); err != nil { // Their keys no longer mean anything.
		return err
	}
	if err := tx.includeAll(func() error { return nil }); err != nil {
		return err
	}
	return r.run((*Tx).decideSomeUndecided)
}

// readAllAgain stages the rows of every file, and then puts them in the place of the old ones.
func (r *replay) readAllAgain() error {
	var lastOldRow int64
	if err := r.once(func(tx *Tx) (err error) { lastOldRow, err = tx.store.BeginStaging(); return err }); err != nil {
		return err
	}
	// A withdrawn version comes after the one whose rows it shares.
	isWithdrawn := func(f *reconciler.File) bool { return r.replacedBy[f] != nil }
	queue := slices.Concat(slices.DeleteFunc(slices.Clone(r.files), isWithdrawn),
		slices.DeleteFunc(slices.Clone(r.files), func(f *reconciler.File) bool { return !isWithdrawn(f) }))
	var all []*incomingFile
	for r.progress(0, len(queue)); len(all) < len(queue); r.progress(len(all), len(queue)) {
		some, err := r.readSome(queue[len(all):], lastOldRow)
		if err != nil {
			return err
		}
		if err := r.stage(some...); err != nil {
			return err
		}
		if err := r.view(func(v *db.View) error { return siftTexts(v, some) }); err != nil {
			return err
		}
		for _, file := range some {
			file.Raw, file.Rows, file.Text, all = nil, nil, nil, append(all, file)
		}
	}
	return r.once(func(tx *Tx) error { return tx.switchTo(all) })
}

func siftTexts(v *db.View, files []*incomingFile) (err error) {
	for i := 0; i < len(files) && err == nil; i++ {
		err = files[i].siftText(v)
	}
	return err
}

func (r *replay) readSome(queue []*reconciler.File, lastOldRow int64) (some []*incomingFile, err error) {
	err = r.view(func(v *db.View) error {
		for size := 0; size < replayBytes && len(some) < len(queue); {
			file, err := r.readAgain(v, queue[len(some)])
			if err != nil {
				return err
			}
			file.baseRowsAfter = lastOldRow
			if some, size = append(some, file), size+len(file.Raw); file.Large {
				break
			}
		}
		return nil
	})
	return some, err
}

func (r *replay) readAgain(v *db.View, old *reconciler.File) (*incomingFile, error) {
	raw, err := v.Bytes(old)
	if err != nil {
		return nil, err
	}
	damaged := db.IsDamaged(old, raw)
	if damaged && !slices.Contains(r.damaged, old.Name) {
		r.damaged = append(r.damaged, old.Name)
	}
	if damaged || old.Erased {
		return r.asItWasRead(v, old)
	}
	file := &incomingFile{Delivery: r.read(&reconciler.File{
		ID: old.ID, Name: old.Name, SHA256: old.SHA256, Size: old.Size, Void: old.Void, SeenAgain: old.SeenAgain,
		ModifiedAt: old.ModifiedAt, ReceivedAt: old.ReceivedAt, ArrivedAt: old.ArrivedAt,
	}, raw)}
	file.withdrawInFavourOf(r.replacedBy[old])
	return file, nil
}

// asItWasRead stands in for the reader if a file's bytes are erased or damaged. It delivers the rows that are stored.
func (r *replay) asItWasRead(v *db.View, old *reconciler.File) (*incomingFile, error) {
	share, err := v.SharingOf(old)
	if err != nil {
		return nil, err
	}
	bad, err := v.BadRows(old.ID)
	f := new(*old)
	f.Shortened = false // It is compared with its other versions again.
	rows := func(yield func(reconciler.Chunk, error) bool) {
		for line, chunk := 0, (reconciler.Chunk{BadRows: bad}); ; chunk.BadRows = nil {
			err := r.view(func(v *db.View) (err error) {
				chunk.Notifications, err = v.RowsOfFile(f.ID, line, StepRows)
				return err
			})
			for i := range chunk.Notifications {
				chunk.Notifications[i].File, line = f, chunk.Notifications[i].Line
			}
			if !yield(chunk, err) || len(chunk.Notifications) < StepRows {
				return
			}
		}
	}
	return &incomingFile{
		Delivery: Delivery{File: f, Rows: rows}, withdrawn: old.Status == reconciler.FileWithdrawn,
		baseID: share.StoredIn, sharedThrough: share.Through, diverged: true, sifted: true,
	}, err
}

// switchTo is the one transaction in which the new readings take the place of the old.
func (tx *Tx) switchTo(files []*incomingFile) error {
	tx.replaying = true
	if err := tx.store.OutdateOlderRows(); err != nil {
		return err
	}
	if err := tx.store.EndStaging(); err != nil {
		return err
	}
	for _, file := range files {
		if err := tx.saveReading(file); err != nil {
			return err
		}
		if err := tx.raiseFileFindings(file.File); err != nil {
			return err
		}
	}
	for _, file := range files {
		if file.sieve.Dropped { // It could not be read until now, and it repeats an erased row.
			if err := tx.deleteBytes([]int64{file.File.ID}); err != nil {
				return err
			}
		}
	}
	return nil
}

// changes compares the ledger with what it was before the replay. It leaves out the orders that came meanwhile.
func (r *replay) changes(v *db.View) (reconciler.Changes, error) {
	c := reconciler.Changes{Files: len(r.files), Moves: map[reconciler.Move]int{}, Damaged: r.damaged}
	for _, old := range r.files {
		now, err := v.File(old.ID)
		if err != nil {
			return c, err
		}
		if old.Status != now.Status || old.Rows != now.Rows || old.BadRows != now.BadRows {
			c.Reread = append(c.Reread, reconciler.Reread{Before: *old, After: *now})
		}
	}
	states, err := v.UnfinishedStates()
	for id, now := range states {
		if was := cmp.Or(r.states[id], reconciler.StateCompleted); was != now && id <= r.lastRequest {
			c.Moves[reconciler.Move{From: was, To: now}]++
		}
	}
	for id, was := range r.states {
		if states[id] == "" {
			c.Moves[reconciler.Move{From: was, To: reconciler.StateCompleted}]++
		}
	}
	return c, err
}
