package submit

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
)

// Tally is what became of a batch.
type Tally struct {
	entries []Entry
	tried   int // The entries whose turn came.
	// Refused are those that were passed over when their turn came.
	Refused orderfile.Remarks

	accepted, rejected, unknown, unsent int
	// These were dealt with before, and were left alone.
	sentBefore, rejectedBefore, cancelled int
}

func (t *Tally) add(o Outcome) {
	switch verdict := o.Answer.Verdict; {
	case o.Action == guard.Hold:
		t.rejectedBefore++
	case o.Action == guard.Skip && o.State == reconciler.StateCancelled:
		t.cancelled++
	case o.Action == guard.Skip:
		t.sentBefore++
	case verdict == reconciler.Accepted:
		t.accepted++
	case verdict == reconciler.Rejected:
		t.rejected++
	case verdict == reconciler.Unknown:
		t.unknown++
	default:
		t.unsent++
	}
}

// Troubled reports whether some order that is still wanted was not accepted.
func (t *Tally) Troubled() bool { return t.accepted+t.sentBefore+t.cancelled < len(t.entries) }

// done counts the orders that running the batch again would not send.
func (t *Tally) done() int {
	return t.accepted + t.rejected + t.unknown + t.sentBefore + t.rejectedBefore + t.cancelled
}

// Untouched reports whether nothing was sent or recorded.
func (t *Tally) Untouched() bool { return t.done()+t.unsent == 0 }

// Text sums the batch up.
func (t *Tally) Text() reconciler.Text {
	var parts []reconciler.Text
	count := func(n int, name reconciler.Text) {
		if n > 0 {
			parts = append(parts, msg("common.count_of", "count", n, "name", name))
		}
	}
	count(t.accepted, msg("submit.accepted"))
	count(t.sentBefore, msg("submit.sent_before"))
	count(t.cancelled, reconciler.StateCancelled.Name())
	count(t.rejected, reconciler.StateRejected.Name())
	count(t.rejectedBefore, msg("submit.rejected_before"))
	count(t.unknown, reconciler.StateUnknown.Name())
	count(t.unsent, reconciler.StateUnsent.Name())
	return msg("submit.tally", "count", len(t.entries),
		"outcomes", cmp.Or(reconciler.List(parts...), msg("submit.none_sent")))
}

// Left says how to send the orders that are left, if there are any.
func (t *Tally) Left() error {
	var held error
	total, left := len(t.entries), len(t.entries)-t.done()
	if t.rejectedBefore > 0 {
		held = reconciler.NewError("submit.held", "count", t.rejectedBefore, "total", total)
	}
	if left == 0 {
		return held
	}
	var untried reconciler.Text
	if t.tried < total {
		next := t.entries[t.tried]
		untried = msg("submit.untried", "place", next.Place.Text(), "ref", strings.TrimSuffix(" "+next.Ref, " "))
	}
	resume := msg("submit.resume")
	if left < total && slices.ContainsFunc(t.entries[:t.tried], func(e Entry) bool { return e.Ref == "" }) {
		resume = msg("submit.resume_without_refs")
	}
	return errors.Join(held, reconciler.NewError("submit.left", "count", left, "total", total, "untried", untried,
		"remedy", resume))
}
