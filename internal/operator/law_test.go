package operator_test

import (
	"bytes"
	"cmp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"reconciler"
	"reconciler/internal/operator"
	"reconciler/internal/sim/rig"
)

func TestAnActionAndItsUndoEqualNoAction(t *testing.T) {
	rig.EachHistory(t, func(t *testing.T, h *rig.History) {
		plain, undone := rig.New(t), rig.New(t)
		for i, step := range h.Steps {
			plain.Play(step)
			undone.Play(step)
			if action := h.Action(); h.IntN(4) == 0 && action.Do(undone) {
				t.Logf("after step %d: %s, and its undo", i, action.Says)
				action.Undo(undone)
			} else if i < len(h.Steps)-1 {
				continue
			}
			if diff := rig.Differences(plain.Says(nil), undone.Says(nil)); diff != "" {
				t.Fatalf("after step %d, the ledger with the undos (+) differs:\n%s", i, diff)
			}
		}
		undone.ExpectTheShopToAgree()
	})
}

func TestNoRulingGivesTwoCustomersOneNumber(t *testing.T) {
	rig.EachHistory(t, func(t *testing.T, h *rig.History) {
		r := rig.New(t)
		r.Play(h.Steps...)
		shared := func() (numbers []string) {
			holders := map[string]reconciler.Standing{}
			for _, s := range r.Orders() {
				if number := s.LiveLine().Account; s.State.Live() && number != "" && s.AddKind != reconciler.AddReissue {
					if other, taken := holders[number]; taken && (other.Account == "" || s.Account == "") {
						numbers = append(numbers, number)
					}
					holders[number] = s
				}
			}
			return numbers
		}
		for range 20 {
			before, s := shared(), r.Orders()
			if len(s) == 0 {
				return
			}
			ref, number := s[h.IntN(len(s))].Ref, h.Customers[h.IntN(len(h.Customers))].Number
			o := r.Operator("by mail", h.IntN(4) == 0)
			_, _ = o.Settle(t.Context(), []string{ref}, operator.Answer{As: reconciler.StateCompleted, Account: number})
			if h.IntN(3) == 0 {
				_, _ = r.Operator("a slip", true).Undo(t.Context(), o.Form.Entry-int64(h.IntN(3)))
			}
			if after := shared(); slices.ContainsFunc(after, func(n string) bool { return !slices.Contains(before, n) }) {
				t.Fatalf("after a ruling on %s, two customers have %v:\n%s", ref, after,
					strings.Join(slices.Concat(r.Log(), r.Says(nil)), ""))
			}
		}
	})
}

// An erased order is no longer evidence. So a later order on its EID can be in more doubt than it would be, or in less.
// That breaks the law, and cannot be mended without keeping what was erased. It is counted, and has this ceiling.
const differingOnAnErasedEIDPercent = 5

func TestAnErasureChangesNothingElseAndLeavesNoByte(t *testing.T) {
	var played, differing atomic.Int64
	t.Cleanup(func() {
		t.Logf("in %d of %d histories, an order on an erased EID ended otherwise", differing.Load(), played.Load())
		const forASmallSample = 2
		if differing.Load() > played.Load()*differingOnAnErasedEIDPercent/100+forASmallSample {
			t.Fail()
		}
	})
	rig.EachHistory(t, func(t *testing.T, h *rig.History) {
		plain, erased := rig.New(t), rig.New(t)
		var gone []*rig.Customer
		erasedEIDs := map[string]bool{}
		for i, step := range h.Steps {
			for _, c := range h.Customers {
				if c.OverAt == i && i > 0 {
					if plain.Erase(c, false); erased.Erase(c, true) {
						t.Logf("%v are erased before step %d", c.Refs, i)
						gone = append(gone, c)
						for _, eid := range eidsOfOnePerson(h, plain, c) {
							erasedEIDs[eid] = true
						}
					}
				}
			}
			plain.Play(step)
			if erased.Play(step); len(gone) == 0 || i%4 != 0 && i < len(h.Steps)-1 {
				continue
			}
			others := func(r *reconciler.Request) bool { return !r.Erased && !erasedEIDs[r.EID] }
			if diff := rig.Differences(plain.Says(others), erased.Says(others)); diff != "" {
				t.Fatalf("after step %d, the ledger with the erasures (+) differs:\n%s", i, diff)
			}
		}
		if played.Add(1); !compareNeighbours(h, plain, erased) {
			differing.Add(1)
		}
		expectNoByteOf(erased, h, gone)
	})
}

// compareNeighbours reports whether each order that is not erased ends in the same state.
// Where one does not, it must not be wrongly completed, and must not have lost its row.
func compareNeighbours(h *rig.History, plain, erased *rig.Rig) (same bool) {
	same, without := true, plain.Orders()
	for _, s := range erased.Orders() {
		at := slices.IndexFunc(without, func(other reconciler.Standing) bool { return other.Ref == s.Ref })
		if s.Erased || at < 0 || without[at].State == s.State {
			continue
		}
		same = false
		row := without[at].Notification
		hadItsRow := row != nil && !h.Lost[s.Ref] && !reconciler.Differ(row.Account, h.Owners[s.Ref].Number) &&
			h.Live[s.Ref] == without[at].State.Live()
		if s.State == reconciler.StateCompleted && !h.Live[s.Ref] && s.Ruling == nil ||
			s.State.Waiting() && s.Doubt == nil && hadItsRow {
			erased.Errorf("%s is %s, and without the erasures it is %s", s.Ref, s.State, without[at].State)
		}
	}
	return same
}

// eidsOfOnePerson goes by the ledger's numbers. A wrong ruling can give an order another customer's.
func eidsOfOnePerson(h *rig.History, r *rig.Rig, c *rig.Customer) []string {
	eids, numbers := []string{c.EID}, []string{c.Number}
	for range 3 {
		for _, s := range r.Orders() {
			own := []string{h.Owners[s.Ref].Number, cmp.Or(s.LiveLine().Account, h.Owners[s.Ref].Number)}
			if slices.Contains(numbers, own[0]) || slices.Contains(numbers, own[1]) {
				eids, numbers = append(eids, s.EID), append(numbers, own...)
			}
		}
	}
	return eids
}

func expectNoByteOf(r *rig.Rig, h *rig.History, gone []*rig.Customer) {
	stored := r.Bytes()
	for _, c := range gone {
		values := slices.Clone(c.ICCIDs)
		if !c.Returns {
			values = append(values, c.Number[3:]) // Every spelling in these histories has that in one piece.
		}
		if !c.Returns && !slices.ContainsFunc(h.Customers, func(other *rig.Customer) bool {
			return other != c &&
				other.EID == c.EID
		}) {
			values = append(values, c.EID)
		}
		for _, value := range values {
			if at := bytes.Index(stored, []byte(value)); at >= 0 {
				r.Errorf("%s of %v is in the ledger: %q", value, c.Refs, stored[max(0, at-80):at+80])
			}
		}
	}
}
