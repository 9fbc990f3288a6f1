package ledger_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/ledger"
	"reconciler/internal/sim/rig"
)

// restoreAmid plays steps with a backup and a later restore among them. It returns those between, and those to come.
func restoreAmid(r *rig.Rig, h *rig.History) (between, rest []rig.Step) {
	h.Steps = h.WithErasures()
	backupAt := 1 + h.IntN(len(h.Steps)-1)
	restoreAt := backupAt + h.IntN(len(h.Steps)-backupAt+1)
	r.Logf("a backup before step %d, and its restore before step %d", backupAt, restoreAt)
	r.Play(h.Steps[:backupAt]...)
	r.Check(r.Ledger.Backup(r.Path + ".backup"))
	r.Play(h.Steps[backupAt:restoreAt]...)
	r.Check(r.Ledger.Close())
	for range 1 + h.IntN(4)/3 { // A restore that seemed to be killed is run again.
		_, err := ledger.Restore(r.Context(), r.Path, r.Path+".backup", restoreEntry(r, false))
		r.Check(err)
	}
	r.Open()
	return h.Steps[backupAt:restoreAt], h.Steps[restoreAt:]
}

func restoreEntry(r *rig.Rig, finish bool) reconciler.Entry {
	return reconciler.Entry{
		Verb: reconciler.VerbRestore, OperatorAction: reconciler.OperatorAction{At: r.Now, Undo: finish},
		Items: []reconciler.EntryItem{{Name: "backup"}},
	}
}

func TestARestoreAndACatchUpEqualNoRestore(t *testing.T) {
	rig.EachHistory(t, func(t *testing.T, h *rig.History) {
		plain, restored := rig.New(t), rig.New(t)
		between, rest := restoreAmid(restored, h)
		for _, step := range between {
			if step.Comes && h.IntN(5) == 0 && !strings.Contains(step.Says, ",284,") {
				t.Log("while it is held:", step.Says)
				restored.Play(step)
			}
		}
		for again := range 2 {
			done, err := restored.CatchUp(t.Context())
			if copied := done.Orders + done.Files + done.Entries; err != nil || done.Unreadable != nil || again*copied > 0 {
				t.Fatalf("catch-up %d: %+v, %v", again+1, done, err)
			}
		}
		_, err := restored.Ledger.FinishRestore(t.Context(), restoreEntry(restored, true), false)
		restored.Check(err)
		expectTheSame := func(when string) {
			if diff := rig.Differences(plain.Says(nil), restored.Says(nil)) + cmp.Diff(plain.Log(), restored.Log()); diff != "" {
				t.Fatalf("%s, the restored ledger (+) differs:\n%s", when, diff)
			}
		}
		plain.Play(h.Steps[:len(h.Steps)-len(rest)]...)
		expectTheSame("after the catch-up")
		plain.Play(rest...)
		restored.Play(rest...)
		expectTheSame("in the end")
		restored.ExpectTheShopToAgree()
	})
}

func TestNoWayToFinishARestoreLosesAnOrderOrLeavesTheShopWrong(t *testing.T) {
	rig.EachHistory(t, func(t *testing.T, h *rig.History) {
		plain, restored := rig.New(t), rig.New(t)
		_, rest := restoreAmid(restored, h)
		_, err := restored.Ledger.FinishRestore(t.Context(), restoreEntry(restored, true), false)
		if _, behind := errors.AsType[*ledger.BehindError](err); behind {
			_, err = restored.Ledger.FinishRestore(t.Context(), restoreEntry(restored, true), true)
		}
		restored.Check(err)
		plain.Play(h.Steps[:len(h.Steps)-len(rest)]...)
		restored.Read(func(v *current.View) error {
			for _, sent := range plain.Orders() {
				if attempts, _ := v.Attempts(sent.Ref); sent.MayHaveArrived() &&
					(attempts == nil || !attempts[len(attempts)-1].MayHaveArrived()) {
					t.Errorf("%s could be sent again", sent.Ref)
				}
			}
			return nil
		})
		restored.ExpectTheShopToAgree()
	})
}
