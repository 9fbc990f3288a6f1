package ledger

import (
	"context"
	"iter"

	"reconciler"
	"reconciler/internal/db"
)

// A large file, or a replay, has too many rows for one short transaction. And its rows must not count one by one:
// a success on line 10 may be taken back on line 100,000. So such a job has three phases.
//
//  1. It stores the rows in many steps, as staged rows. They do not count, and no report shows them.
//  2. It makes them all count, in one transaction.
//  3. It decides their keys in many steps. Each order goes straight from its old state to its final one.
//
// After a kill, the next job discards the rows of phase 1, or finishes phase 3.

// job runs the steps of such work. Its caller holds the job lock.
type job struct {
	view func(func(*db.View) error) error
	run  func(Step) error
}

func (l *Ledger) job(ctx context.Context) job {
	return job{
		view: func(work func(*db.View) error) error { return l.View(ctx, work) },
		run: func(step Step) error {
			return l.InSteps(ctx, func(tx *Tx) (bool, error) { tx.inJob = true; return step(tx) })
		},
	}
}

// within returns the same job, with all its steps in one transaction.
func (j job) within(tx *Tx) job {
	j.run = func(step Step) (err error) {
		for done := false; !done && err == nil; {
			done, err = tx.run(step)
		}
		return err
	}
	return j
}

// once runs work as a single step.
func (j job) once(work func(*Tx) error) error {
	return j.run(func(tx *Tx) (bool, error) { return true, work(tx) })
}

// stage is phase 1 for some files. It follows [db.Tx.BeginStaging].
func (j job) stage(files ...*incomingFile) error {
	var file *incomingFile
	next, stop := iter.Pull2(func(yield func(reconciler.Chunk, error) bool) {
		for _, file = range files {
			for chunk, err := range file.chunks() {
				if !yield(chunk, err) {
					return
				}
			}
		}
	})
	defer stop()
	return j.run(func(tx *Tx) (bool, error) {
		chunk, err, more := next()
		if err != nil || !more {
			return true, err
		}
		return false, tx.stageChunk(file, chunk)
	})
}

func (tx *Tx) stageChunk(file *incomingFile, chunk reconciler.Chunk) error {
	chunk, err := file.withoutErasedRows(tx.View, chunk)
	if err != nil {
		return err
	}
	if err := tx.store.StageBadRows(file.File.ID, chunk.BadRows); err != nil {
		return err
	}
	rows, err := file.skipSharedRows(tx.View, chunk.Notifications)
	if err != nil {
		return err
	}
	return tx.stageRows(rows)
}

// stageRows stores rows without a role, and lists their keys as undecided.
func (tx *Tx) stageRows(rows []reconciler.Notification) error {
	b, err := tx.newBatch(nil, rows)
	if err != nil {
		return err
	}
	staged, keys := make([]*reconciler.Row, len(rows)), make([]int64, len(rows))
	for i := range b.rows {
		staged[i], keys[i] = &reconciler.Row{Notification: &b.rows[i], Role: db.RoleStaged}, b.stored[b.rows[i].ID].KeyID
	}
	if err := tx.store.SaveRows(staged, b.stored); err != nil {
		return err
	}
	return tx.store.InsertUndecided(keys)
}

// finish is phase 3. It first discards any rows that are still staged.
func (j job) finish() error {
	var left db.UnfinishedWork
	err := j.view(func(v *db.View) (err error) {
		left, err = v.UnfinishedWork()
		return err
	})
	if err == nil && left.Staged {
		err = j.run(func(tx *Tx) (bool, error) { return tx.store.DiscardStaged(StepRows) })
	}
	if err != nil || !left.Undecided {
		return err
	}
	return j.run((*Tx).decideSomeUndecided)
}

func (tx *Tx) decideSomeUndecided() (done bool, err error) {
	keys, err := tx.store.TakeUndecided(StepRows)
	switch {
	case err != nil:
		return false, err
	case len(keys) == 0:
		return true, tx.store.DeleteAllOutdated()
	}
	return false, tx.decide(keys, nil, nil)
}
