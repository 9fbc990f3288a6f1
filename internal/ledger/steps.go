package ledger

import (
	"context"
	"errors"
	"time"

	"reconciler/internal/db"
)

const (
	// StepRows is how many rows, orders or keys one step of a long job takes. That is about a tenth of a second.
	StepRows = 2000
	// longestTransaction limits what a kill makes a job do again, and how far the WAL grows.
	longestTransaction = 3 * time.Second
)

// Step does a short piece of a long job, and says whether it was the last. It must leave the ledger true.
type Step func(*Tx) (done bool, err error)

// InSteps repeats a step until it is done. Steps share a transaction, since a commit is costly.
// But as soon as another writer waits, the steps so far are committed, and that writer goes first.
func (l *Ledger) InSteps(ctx context.Context, step Step) error {
	for done := false; !done; {
		var othersWait bool
		err := l.Update(ctx, func(tx *Tx) (err error) {
			for began := time.Now(); !done && !othersWait && time.Since(began) < longestTransaction; {
				if done, err = tx.run(step); err != nil {
					return err
				}
				othersWait = l.store.AWriterWaits()
			}
			return nil
		})
		if err != nil {
			return err
		}
		if othersWait {
			l.letOthersWrite()
		}
	}
	return nil
}

func (tx *Tx) run(step Step) (done bool, err error) {
	if done, err = step(tx); err != nil {
		return false, err
	}
	return done, tx.Decide()
}

// letOthersWrite pauses until no writer waits, or for a second at most.
func (l *Ledger) letOthersWrite() {
	for range 20 {
		if time.Sleep(50 * time.Millisecond); !l.store.AWriterWaits() {
			return
		}
	}
}

// LockJob keeps runs, backfills and replays from overlapping, and fails with [db.ErrRunning] if one is under way.
// It first finishes what a killed job has left. Only the holder of this lock may add or change files.
func (l *Ledger) LockJob(ctx context.Context) (unlock func(), err error) {
	if unlock, err = l.store.LockJob(); err != nil {
		return nil, err
	}
	// Damage must not keep out the replay that mends it.
	if err := l.job(ctx).finish(); err != nil && !errors.Is(err, db.ErrDamaged) {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// WaitForJob is [Ledger.LockJob], but waits for the job that is under way.
func (l *Ledger) WaitForJob(ctx context.Context) (unlock func(), err error) {
	for {
		if unlock, err = l.LockJob(ctx); !errors.Is(err, db.ErrRunning) {
			return unlock, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(200 * time.Millisecond):
		}
	}
}
