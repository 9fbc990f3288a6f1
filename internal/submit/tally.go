package submit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
)

// Tally is what became of a batch.
type Tally struct {
	entries  []Entry
	done     int // The entries that were dealt with.
	counts   map[string]int
	troubled bool
}

const sentBefore = "sent before"

func (t *Tally) add(claim db.Claim) {
	t.done++
	if claim.AlreadySent {
		t.counts[sentBefore]++
		return
	}
	t.counts[string(claim.Answer.Verdict)]++
	t.troubled = t.troubled || claim.Answer.Verdict != reconciler.Accepted ||
		slices.ContainsFunc(claim.Answer.Accounts, func(a reconciler.AccountResult) bool {
			return a.ResultCode != "" && freebit.VerdictOf(claim.Op, a.ResultCode) != reconciler.Accepted
		})
}

// Troubled reports whether some order was not accepted.
func (t *Tally) Troubled() bool { return t.troubled }

// Untouched reports whether nothing was sent or recorded.
func (t *Tally) Untouched() bool { return t.done == 0 }

func (t *Tally) String() string {
	var parts []string
	for _, outcome := range []string{"accepted", sentBefore, "rejected", "unknown", "unsent"} {
		if n := t.counts[outcome]; n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", outcome))
		}
	}
	return fmt.Sprintf("Of %d orders: %s.", len(t.entries), cmp.Or(strings.Join(parts, ", "), "none sent"))
}

// Left says how to send the orders that are left, if there are any.
func (t *Tally) Left() error {
	total := len(t.entries)
	left := total - t.done + t.counts[string(reconciler.Unsent)]
	if left == 0 {
		return nil
	}
	untried := ""
	if t.done < total {
		next := t.entries[t.done]
		untried = fmt.Sprintf(" (not tried from %s on)", strings.TrimSpace(next.Place+" "+next.Ref))
	}
	resume := "Run the same command again to send them"
	if left < total && slices.ContainsFunc(t.entries[:t.done], func(e Entry) bool { return e.Ref == "" }) {
		resume = "Those sent have no ref, so take them out of the input before you run it again"
	}
	return fmt.Errorf("%d of %d orders are left to send%s. %s", left, total, untried, resume)
}
