package match

import (
	"flag"
	"sync"
	"testing"

	"reconciler"
	"reconciler/internal/sim/histories"
)

var everyNth = flag.Int("every-nth", 61, "judge every n-th list of three orders; 1 judges them all")

// verdictsOf reads a result as an operator would, long after the last file. By then every waiting order is stuck.
func verdictsOf(requests []reconciler.Request, rows []reconciler.Notification) []histories.Verdict {
	result, verdicts := decide(requests, rows, keys), make([]histories.Verdict, len(requests))
	for _, s := range result.Requests {
		verdicts[s.ID-1] = histories.Verdict{
			Live: s.State == reconciler.StateCompleted, SendAgain: s.Next == reconciler.NextSendAgain,
			InDoubt: s.State == reconciler.StateDisputed || s.State.Waiting(), Raised: s.State.Waiting(),
		}
	}
	for _, f := range result.Findings {
		if f.Request != nil {
			verdicts[f.Request.ID-1].Raised = true
		}
	}
	return verdicts
}

func TestNoSmallHistoryIsGuessed(t *testing.T) {
	layouts := histories.Layouts()
	tallies := make([]histories.Tally, len(layouts))
	var judging sync.WaitGroup
	for i, layout := range layouts {
		judging.Go(func() { tallies[i] = histories.Judge(layout, verdictsOf, *everyNth) })
	}
	judging.Wait()
	var all histories.Tally
	for i, tally := range tallies {
		t.Logf("%+v: %v", layouts[i], tally)
		all.Add(tally)
	}
	t.Log("All layouts:", all)
	for _, limit := range []struct {
		what    string
		fault   histories.Fault
		percent float64
	}{
		{"an order is wrongly called live", all.WronglyLive, 0},
		{"a customer is forgotten", all.Forgotten, 0},
		{"the advice would order twice", all.OrdersTwice, 0.05},
		{"an order is in needless doubt", all.NeedlessDoubt, 1},
	} {
		if all.Percent(limit.fault) > limit.percent {
			t.Errorf("%s in %d cases, such as:\n%s", limit.what, limit.fault.Cases, limit.fault.Example)
		}
	}
}
