package submit

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/guard"
)

// Tally is what became of a batch.
type Tally struct {
	entries []Entry
	tried   int // The entries whose turn came.
	counts  map[string]int
}

// The counts are by verdict, and these.
const (
	sentBefore     = "sent before"
	rejectedBefore = "rejected before"
)

func (t *Tally) add(o Outcome) {
	switch o.Action {
	case guard.Skip:
		t.counts[sentBefore]++
	case guard.Hold:
		t.counts[rejectedBefore]++
	default:
		t.counts[string(o.Answer.Verdict)]++
	}
}

// Troubled reports whether some order was not accepted.
func (t *Tally) Troubled() bool { return t.counts["accepted"]+t.counts[sentBefore] < len(t.entries) }

// Untouched reports whether nothing was sent or recorded.
func (t *Tally) Untouched() bool { return len(t.counts) == 0 }

func (t *Tally) String() string {
	var parts []string
	for _, outcome := range []string{"accepted", sentBefore, "rejected", rejectedBefore, "unknown", "unsent"} {
		if n := t.counts[outcome]; n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", outcome))
		}
	}
	return fmt.Sprintf("Of %d orders: %s.", len(t.entries), cmp.Or(strings.Join(parts, ", "), "none sent"))
}

// Left says how to send the orders that are left, if there are any.
func (t *Tally) Left() error {
	var held error
	if n := t.counts[rejectedBefore]; n > 0 {
		held = fmt.Errorf("%d of %d orders had been rejected, and were not sent. Correct them, then add --retry-rejected",
			n, len(t.entries))
	}
	total := len(t.entries)
	left := total
	for outcome, n := range t.counts {
		if outcome != string(reconciler.Unsent) {
			left -= n
		}
	}
	if left == 0 {
		return held
	}
	untried := ""
	if t.tried < total {
		next := t.entries[t.tried]
		untried = fmt.Sprintf(" (not tried from %s on)", strings.TrimSpace(next.Place+" "+next.Ref))
	}
	resume := "Run the same command again to send them"
	if left < total && slices.ContainsFunc(t.entries[:t.tried], func(e Entry) bool { return e.Ref == "" }) {
		resume = "Those sent have no ref, so take them out of the input before you run it again"
	}
	return errors.Join(held, fmt.Errorf("%d of %d orders are left to send%s. %s", left, total, untried, resume))
}
