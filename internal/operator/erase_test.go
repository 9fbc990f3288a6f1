package operator_test

import (
	"bytes"
	"fmt"
	"testing"

	"reconciler/internal/sim/rig"
	"reconciler/internal/sim/synthetic"
)

// A large ledger is written anew only once a month. So this test does not scrub either.
func TestAfterAReplayRetentionLeavesOnlyAFewScraps(t *testing.T) {
	const customers = 1000
	r := rig.New(t)
	orders, rows := []string{"ref,eid,submittedAt"}, []string{"EID,account,result"}
	for i := range customers {
		orders = append(orders, fmt.Sprintf("O-%d,#%d,2026-04-10 06:00", i, i))
		rows = append(rows, fmt.Sprintf("#%d,0701%07d,OK", i, i))
	}
	r.Import(orders...)
	r.Load("a.csv", rows...)
	_, err := r.Replay(t.Context(), r.Policy)
	r.Check(err)
	erased, err := r.Operator("retention", false).EraseBefore(t.Context(), r.Now, true)
	r.Check(err)
	r.Check(r.Ledger.Close()) // That empties the WAL, as the end of a run does.
	r.Open()

	stored, left := r.Bytes(), 0
	for i := range uint64(customers) {
		if bytes.Contains(stored, []byte(synthetic.EID(1, i))) && bytes.Contains(stored, fmt.Appendf(nil, "0701%07d", i)) {
			left++
		}
	}
	t.Logf("%d of %d erased customers still have both their EID and their number in the file", left, len(erased.Orders))
	if len(erased.Orders) != customers || left > customers/100 {
		t.Fail()
	}
}
