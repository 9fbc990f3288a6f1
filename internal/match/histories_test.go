package match

import (
	"flag"
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"reconciler"
	"reconciler/internal/sim/histories"
)

var everyNth = flag.Int("every-nth", quickly, "judge every n-th list of three orders; 1 judges them all")

// `make test` judges every 149th list, in every 4th layout.
const quickly, quickLayouts = 149, 4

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

// ceilings reads a table with a line for each layout: | layout | cases | needless | caution | twice |.
// That of the manual is for all histories. Any other sample has none.
func ceilings(t *testing.T) map[string][]int {
	path := map[int]string{1: "../../docs/guarantees.md", quickly: "testdata/ceilings.md"}[*everyNth]
	if path == "" {
		return nil
	}
	table, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	found := map[string][]int{}
	const cell = ` ([0-9,]+)[^|]*\|`
	for _, line := range regexp.MustCompile(`(?m)^\| ([^|]+) \|`+strings.Repeat(cell, 4)).FindAllSubmatch(table, -1) {
		for _, number := range line[2:] {
			count, _ := strconv.Atoi(strings.ReplaceAll(string(number), ",", ""))
			found[string(line[1])] = append(found[string(line[1])], count)
		}
	}
	return found
}

func TestNoSmallHistoryIsGuessed(t *testing.T) {
	stated := ceilings(t)
	for i, layout := range histories.Layouts() {
		if *everyNth == quickly && i%quickLayouts != 0 {
			continue
		}
		t.Run(layout.String(), func(t *testing.T) {
			t.Parallel()
			tally := histories.Judge(layout, verdictsOf, *everyNth)
			t.Logf("| %s | %s | %s (%.2f%%) | %s | %s |", layout, reconciler.Number(tally.Cases),
				reconciler.Number(tally.NeedlessDoubt.Cases), tally.Percent(tally.NeedlessDoubt),
				reconciler.Number(tally.Caution.Cases), reconciler.Number(tally.OrdersTwice.Cases))
			atMost := func(ceiling int, what string, fault histories.Fault) {
				if fault.Cases > ceiling {
					t.Errorf("%s in %d cases, and may in %d. For example:\n%s", what, fault.Cases, ceiling, fault.Example)
				}
			}
			atMost(0, "an order is wrongly called live", tally.WronglyLive)
			atMost(0, "a customer is forgotten", tally.Forgotten)
			if layout.Dates && *everyNth == 1 { // In a sample, the short lists with their rulings weigh too much.
				atMost((tally.Cases-1)/100, "an order is in needless doubt", tally.NeedlessDoubt)
			}
			if stated == nil {
				return
			}
			row := stated[layout.String()]
			if len(row) == 0 || row[0] != tally.Cases {
				t.Fatalf("the table has %v for the %d cases of this layout", row, tally.Cases)
			}
			atMost(row[1], "an order is in needless doubt", tally.NeedlessDoubt)
			atMost(row[2], "an order is in doubt out of caution", tally.Caution)
			atMost(row[3], "the advice would order twice", tally.OrdersTwice)
		})
	}
}
