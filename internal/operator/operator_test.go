package operator_test

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/sim/rig"
)

func acting(r *rig.Rig, undo bool) operator.Operator { return r.Operator("by mail", undo) }

func fiveStuck(t *testing.T) *rig.Rig {
	r := rig.New(t)
	r.Import("ref,eid,submittedAt", "A,#1,2026-04-08", "B,#2,2026-04-08", "C,#3,2026-04-08", "D,#4,2026-04-08",
		"E,#5,2026-04-08")
	r.Load("quiet.csv", "EID,result")
	return r
}

func TestUndoingAnIncidentsAnswerLeavesALaterAnswerAlone(t *testing.T) {
	r := fiveStuck(t)
	id := []string{r.Incidents()[0].ID}
	_, all := acting(r, false).Settle(t.Context(), id, operator.Answer{As: reconciler.StateCancelled})
	_, one := acting(r, false).Settle(t.Context(), []string{"B"}, operator.Answer{As: reconciler.StateCompleted})
	_, undo := acting(r, true).Settle(t.Context(), id, operator.Answer{As: ""})
	r.Check(errors.Join(all, one, undo))
	r.Expect("A pending, B completed, C pending, D pending, E pending; stuck A, stuck C, stuck D, stuck E")
}

func TestARefusalChangesNothing(t *testing.T) {
	r := rig.New(t)
	r.Import("ref,eid,submittedAt,resultCode", "A,#1,2026-04-10,", "NO,#2,2026-04-10,371")
	silent := acting(r, false)
	silent.Action.Note = "\u3000"
	for term, op := range map[string]operator.Operator{"A": silent, "NO": acting(r, false), "nobody": acting(r, false)} {
		_, err := op.Settle(t.Context(), []string{"A", term}, operator.Answer{As: reconciler.StateCompleted})
		if _, refused := errors.AsType[*operator.RefusedError](err); !refused {
			t.Errorf("%s: got %v", term, err)
		}
	}
	r.Expect("A pending, NO rejected; rejected NO")
}

func TestAResolvedStuckOrderStaysSoThroughAVoidAndAReplay(t *testing.T) {
	r := fiveStuck(t)
	_, resolved := acting(r, false).Resolve(t.Context(), []string{"A", "B", "C", "D"})
	_, voided := acting(r, false).VoidRequests(t.Context(), []string{"A"})
	_, restored := acting(r, true).VoidRequests(t.Context(), []string{"A"})
	r.Check(errors.Join(resolved, voided, restored))
	for range 2 {
		r.Expect("A pending, B pending, C pending, D pending, E pending; stuck E")
		_, err := r.Replay(t.Context(), r.Policy)
		r.Check(err)
	}
}

func TestVoidingAVersionGivesTheOneBeforeItsRowsAndItsBadRowsBack(t *testing.T) {
	r := rig.New(t)
	r.Import("ref,eid,submittedAt", "A,#1,2026-04-10 06:00", "B,#2,2026-04-10 06:00", "C,#3,2026-04-10 06:00")
	lines := []string{"EID,result", "8.9E+31,OK", "#1,OK", "#2,OK", "#3,OK"}
	for length := 3; length <= 5; length++ {
		r.Load("a.csv", lines[:length]...)
	}
	for _, step := range []struct {
		length int
		undo   bool
		want   string
	}{
		{5, false, "A completed, B completed, C pending; bad_row"},
		{4, false, "A completed, B pending, C pending; bad_row"},
		{5, true, "A completed, B completed, C completed; bad_row"},
	} {
		version := fmt.Sprintf("a.csv@%x", sha256.Sum256([]byte(rig.Text(lines[:step.length]...))))
		_, err := acting(r, step.undo).VoidFile(t.Context(), version)
		r.Check(err)
		r.Expect(step.want)
	}
}

func TestUndoBringsBackWhatStoodBeforeUnlessItHasChangedSince(t *testing.T) {
	r := fiveStuck(t)
	settle := func(as reconciler.State, terms ...string) int64 {
		op := acting(r, false)
		op.Form = &operator.Form{}
		_, err := op.Settle(t.Context(), terms, operator.Answer{As: as})
		r.Check(err)
		return op.Form.Entry
	}
	first, second := settle(reconciler.StateFailed, "A", "B"), settle(reconciler.StateCompleted, "A")
	undo := func(entry int64) error { _, err := acting(r, false).Undo(t.Context(), entry); return err }
	if err := undo(first); !strings.Contains(fmt.Sprint(err), "A was changed later, by entry 2 (sato") {
		t.Error(err)
	}
	r.Check(undo(second))
	r.Expect("A failed, B failed, C pending, D pending, E pending; stuck C, stuck D, stuck E, failed A, failed B")
	r.Check(undo(first))
	r.Expect("A pending, B pending, C pending, D pending, E pending; stuck A, stuck B, stuck C, stuck D, stuck E")
}

func TestAnEntryIsUndoneOnlyOnceAllOfItIs(t *testing.T) {
	r := fiveStuck(t)
	undone := func() (undone bool) {
		r.Read(func(v *current.View) error { e, err := v.Entry(1, 0); undone = e.Undone; return err })
		return undone
	}
	_, all := acting(r, false).Settle(t.Context(), []string{"A", "B"}, operator.Answer{As: reconciler.StateCancelled})
	_, one := acting(r, true).Settle(t.Context(), []string{"A"}, operator.Answer{})
	if r.Check(errors.Join(all, one)); undone() {
		t.Error("B's ruling still holds")
	}
	if _, err := acting(r, false).Undo(t.Context(), 1); err != nil || !undone() {
		t.Error("the rest was not undone: ", err)
	}
}

func TestAnUndoDoesNotBringBackANumberThatIsNowAnothers(t *testing.T) {
	r := fiveStuck(t)
	for _, ruled := range [][2]string{{"A", "09000000001"}, {"A", "09000000002"}, {"B", "09000000001"}} {
		_, err := acting(r, false).Settle(t.Context(), ruled[:1], operator.Answer{
			As:      reconciler.StateCompleted,
			Account: ruled[1],
		})
		r.Check(err)
	}
	if _, err := acting(r, false).Undo(t.Context(), 2); !strings.Contains(fmt.Sprint(err), "same phone number as B") {
		t.Error(err)
	}
}
