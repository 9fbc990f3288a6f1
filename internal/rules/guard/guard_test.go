package guard

import (
	"errors"
	"testing"
	"time"

	"reconciler"
)

var now = time.Date(2026, 4, 10, 9, 0, 0, 0, reconciler.Japan)

func portIn(ref, eid string) *reconciler.Request {
	return &reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: now, Digest: eid,
		Answer:  reconciler.Answer{Verdict: reconciler.Accepted},
		Details: reconciler.Details{EID: eid, Account: "09000000001", AddKind: reconciler.AddPortIn},
	}
}

func TestAnOrderIsRefusedWhileAnotherMayServeItsCustomer(t *testing.T) {
	card := &reconciler.Request{
		Ref: "CARD", Op: reconciler.OpSemiBlack, SubmittedAt: now,
		Details: reconciler.Details{Account: "09000000001"},
	}
	for _, c := range []struct {
		other   *reconciler.Request
		state   reconciler.State
		refused bool
	}{
		{portIn("A", "2"), reconciler.StatePending, true},
		{portIn("A", "2"), reconciler.StateUnknown, true},
		{portIn("A", "2"), reconciler.StateDisputed, true},
		{portIn("A", "2"), reconciler.StateCompleted, true},
		{card, reconciler.StateCompleted, true},
		{portIn("A", "2"), reconciler.StateFailed, false},
		{portIn("A", "1"), reconciler.StateCancelled, false},
	} {
		history := History{OnLine: []reconciler.Standing{{Request: c.other, State: c.state}}}
		_, err := Judge(portIn("B", "1"), history, Options{})
		if _, refused := errors.AsType[*Refusal](err); refused != c.refused {
			t.Errorf("beside %s, %s: %v", c.other.Ref, c.state, err)
		}
		if action, err := Judge(portIn("B", "1"), history, Options{Force: true}); action != Send || err != nil {
			t.Errorf("forced beside %s: %v, %v", c.state, action, err)
		}
	}
}

func TestARefIsSentAgainOnlyIfItPlacedNoOrder(t *testing.T) {
	for verdict, want := range map[reconciler.Verdict]Action{
		reconciler.Accepted: Skip, reconciler.Unknown: Skip, reconciler.Rejected: Hold, reconciler.Unsent: Send,
	} {
		earlier := portIn("A", "1")
		earlier.Answer.Verdict = verdict
		history := History{UnderRef: &reconciler.Standing{Request: earlier, State: reconciler.State(verdict)}}
		if got, err := Judge(portIn("A", "1"), history, Options{Force: true}); got != want || err != nil {
			t.Errorf("after %s: %v, %v", verdict, got, err)
		}
	}
}

func TestARefIsTheSameHoweverItIsTyped(t *testing.T) {
	for _, typed := range []string{"ａ－１２", "A‐0012", "a-12\u200b", "A ー 12"} {
		if foldRef(typed) != foldRef("A-12") || foldRef(typed) == foldRef("A-120") {
			t.Errorf("%q folds to %q", typed, foldRef(typed))
		}
	}
}

func TestANumberIsNotPortedInTwiceOnOneReservation(t *testing.T) {
	lastDay := now.AddDate(0, 0, 2)
	done := portIn("A", "2")
	done.SubmittedAt, done.ReservationExpires = now.AddDate(0, 0, -10), lastDay
	history := History{OnLine: []reconciler.Standing{{Request: done, State: reconciler.StateCompleted}}}
	for reservation, refused := range map[time.Time]bool{lastDay: true, lastDay.AddDate(0, 0, 9): false, {}: false} {
		again := portIn("B", "1")
		again.ReservationExpires = reservation
		if _, err := Judge(again, history, Options{}); (err != nil) != refused {
			t.Errorf("with a reservation through %v: %v", reservation, err)
		}
	}
}

func TestAnImportedRowCanShowThatARefusedOrderWasSentAgain(t *testing.T) {
	refused := portIn("A", "1")
	refused.ID, refused.Attempt, refused.Answer.Verdict = 1, 1, reconciler.Rejected
	known := NewKnownRequests([]reconciler.Request{*refused}, nil, nil)
	later := portIn("A", "1")
	later.SubmittedAt = now.Add(time.Hour)
	if verdict, _ := known.Judge(later); verdict != New || later.Attempt != 2 {
		t.Errorf("a later row gives %v, attempt %d", verdict, later.Attempt)
	}
	if verdict, _ := known.Judge(portIn("A", "1")); verdict != New {
		t.Error("an accepted row is taken for the refused order of the same second")
	}
}
