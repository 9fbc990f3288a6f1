package ledger

import (
	"context"
	"sync"
	"testing"

	"reconciler"
	"reconciler/internal/db"
)

// stopping runs a job with a commit after each step, and stops it like a kill after so many.
// Before each step another writer decides every key again, as a ruling would, and calls look.
func stopping(t *testing.T, l *Ledger, steps int, look func()) job {
	j := l.job(t.Context())
	j.run = func(step Step) error {
		for done := false; !done; steps-- {
			check(t, l.Update(t.Context(), func(tx *Tx) error { return tx.touchRequests(1, 2, 3) }))
			if look(); steps == 0 {
				return context.Canceled
			}
			check(t, l.Update(t.Context(), func(tx *Tx) (err error) {
				tx.inJob = true
				done, err = step(tx)
				return err
			}))
		}
		return nil
	}
	return j
}

// takenBack is a large file whose last row is a failure for the EID of its first.
func takenBack() Delivery {
	d := successes("a.csv", nil, numbers(SmallFileRows+1)...)
	rows, failure := d.Rows, reconciler.Notification{
		File: d.File, Line: 1 << 20, Op: reconciler.OpESIM, Outcome: reconciler.Failure,
		Details: reconciler.Details{EID: "0"},
	}
	d.Rows = func(yield func(reconciler.Chunk, error) bool) {
		for chunk, err := range rows {
			if !yield(chunk, err) {
				return
			}
		}
		yield(reconciler.Chunk{Notifications: []reconciler.Notification{failure}}, nil)
	}
	return d
}

func countRows(t *testing.T, l *Ledger) (n int) {
	check(t, l.View(t.Context(), func(v *db.View) error {
		return v.Rows(reconciler.Period{}, true, func(reconciler.Row) error { n++; return nil })
	}))
	return n
}

func TestALargeFileThatIsStoppedAtAnyStepShowsNoStateOfHalfWayAndLosesNothing(t *testing.T) {
	t.Parallel()
	for steps, err := 0, context.Canceled; err != nil; steps += 2 {
		l := newLedger(t)
		importing(t, l, request("A", "0"), request("B", "1"))
		j := stopping(t, l, steps, func() {
			if states(t, l)["A"] == reconciler.StateCompleted {
				t.Fatal("the success counted before the failure that takes it back")
			}
		})
		if _, err = j.addLargeFile(takenBack()); err == nil {
			err = j.finish()
		}
		storing(t, l, takenBack())
		if got := states(t, l); got["A"] != "disputed" || got["B"] != "completed" || countRows(t, l) != SmallFileRows+2 {
			t.Errorf("stopped after %d steps: %v, and %d rows", steps, got, countRows(t, l))
		}
	}
}

func TestAReplayThatIsStoppedAtAnyStepShowsOnlyOldAndNewStates(t *testing.T) {
	t.Parallel()
	// The result of A moves from one file to the other. Half way, A would have none, or two.
	again := map[string][]string{"a.csv": {"2"}, "b.csv": {"1"}}
	for steps, err := 0, context.Canceled; err != nil; steps++ {
		l := newLedger(t)
		importing(t, l, request("A", "1"), request("B", "2"), request("C", "3"))
		storing(t, l, successes("a.csv", nil, "1"), successes("b.csv", nil, "3"))
		look := func() {
			if got := states(t, l); got["A"] != "completed" || got["B"] == got["C"] || countRows(t, l) != 2 {
				t.Fatalf("within %d steps: %v, and %d rows", steps, got, countRows(t, l))
			}
		}
		r := &replay{job: stopping(t, l, steps, look), read: reading(again), progress: func(int, int) {}}
		check(t, r.view(func(v *db.View) error { return r.prepare(v, byEID) }))
		err = r.inSteps()

		unlock, lockErr := l.LockJob(t.Context())
		check(t, lockErr)
		look()
		replaying(t, l, again)
		if unlock(); states(t, l)["B"] != reconciler.StateCompleted {
			t.Errorf("stopped after %d steps, a second replay did not finish it", steps)
		}
	}
}

func TestAWriterAndAReaderGetInDuringAJob(t *testing.T) {
	path := newPath(t)
	l, other := openAt(t, path), openAt(t, path)
	started, written := make(chan struct{}), make(chan error)
	go func() {
		<-started
		written <- other.Update(t.Context(), func(tx *Tx) error {
			return tx.AddImported([]reconciler.Request{request("A", "1")}, db.Import{})
		})
	}()
	start := sync.OnceFunc(func() { close(started) })
	check(t, l.InSteps(t.Context(), func(*Tx) (done bool, err error) {
		start()
		return len(states(t, l)) > 0, nil // It reads while it holds the write lock.
	}))
	check(t, <-written)
}
