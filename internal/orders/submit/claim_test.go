package submit

import (
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"testing"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sim/rig"
)

func order(ref, eid string) reconciler.Request {
	return reconciler.Request{Ref: ref, Op: reconciler.OpESIM, SubmittedAt: rig.Now, Details: reconciler.Details{EID: eid}}
}

func senderOn(t *testing.T, l *ledger.Ledger) *Sender {
	batch, err := l.StartBatch()
	if err != nil {
		t.Error(err)
	}
	return &Sender{Ledger: l, Batch: batch, Policy: func() deadline.Policy { return deadline.Policy{Now: rig.Now} }}
}

func TestOfManyClaimsForOneEIDOnlyOneSucceeds(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.db")
	errs := make([]error, 8)
	var racers sync.WaitGroup
	for i := range errs {
		racers.Go(func() {
			l, err := ledger.OpenOrCreate(t.Context(), path, func(reconciler.Text) {}) // They race to create it too.
			if err == nil {
				_, err = senderOn(t, l).claim(order(strconv.Itoa(i), "1"), 0)
				err = errors.Join(err, l.Close())
			}
			errs[i] = err
		})
	}
	racers.Wait()
	others := slices.DeleteFunc(errs,
		func(err error) bool { _, refused := errors.AsType[*guard.Refusal](err); return refused })
	if len(others) != 1 || others[0] != nil {
		t.Errorf("not refused: %v", others)
	}
}

func TestAnUnsentRefMayBeSentAgainWithAnotherPlan(t *testing.T) {
	r := rig.New(t)
	sender, corrected := senderOn(t, r.Ledger), order("A", "1")
	claim, err := sender.claim(corrected, 0)
	r.Check(err)
	_, err = sender.recordAnswer(*claim.Request, reconciler.Answer{Verdict: reconciler.Unsent})
	r.Check(err)
	corrected.PlanCode = "Q"
	if claim, err = sender.claim(corrected, 0); err != nil || claim.Action != guard.Send {
		t.Fatalf("got %+v, %v", claim, err)
	}
	r.Expect("A unknown")
	r.Check(sender.Batch.Release())
	r.Expect("A unknown; unknown_outcome A")
}
