package match

import (
	"testing"
	"time"

	"reconciler"
)

const day = 24 * time.Hour

type change = func(*reconciler.Notification)

// told is a row without a time, in a file of its own that was written some time after noon.
func told(outcome reconciler.Outcome, sinceNoon time.Duration, changes ...change) reconciler.Notification {
	written := noon.Add(sinceNoon)
	n := reconciler.Notification{
		File: &reconciler.File{Name: written.Format("20060102_15.csv"), ModifiedAt: written},
		Op:   reconciler.OpESIM, Outcome: outcome, Details: request("", 0).Details,
	}
	for _, change := range changes {
		change(&n)
	}
	return n
}

func succeeded(sinceNoon time.Duration, changes ...change) reconciler.Notification {
	return told(reconciler.Success, sinceNoon, changes...)
}

func failed(sinceNoon time.Duration, changes ...change) reconciler.Notification {
	return told(reconciler.Failure, sinceNoon, changes...)
}

func at(sinceNoon time.Duration) change {
	return func(n *reconciler.Notification) { n.CompletedAt = noon.Add(sinceNoon) }
}

func onPlan(code string) change { return func(n *reconciler.Notification) { n.PlanCode = code } }

func withICCID(n *reconciler.Notification)  { n.ICCID = "8981" }
func withNumber(n *reconciler.Notification) { n.Account = "08000000001" }
func resent(n *reconciler.Notification)     { n.File.Name = "RE_" + n.File.Name }

func portedIn(n *reconciler.Notification) { n.AddKind, n.Account = reconciler.AddPortIn, "09000000001" }

func afterTheRulings(n *reconciler.Notification) { n.File.ID = 1 }

// namedFor gives the file a name with a date, whenever it was last modified.
func namedFor(sinceNoon time.Duration) change {
	return func(n *reconciler.Notification) {
		named := reconciler.StartOfDay(noon.Add(sinceNoon))
		n.File.Name, n.File.NotAfter = named.Format("20060102.csv"), named.Add(2*day-time.Second)
	}
}

func ruledFailed(r *reconciler.Request) { r.Ruling = &reconciler.Ruling{As: reconciler.StateFailed} }

func ruledCompleted(r *reconciler.Request) {
	r.Ruling = &reconciler.Ruling{As: reconciler.StateCompleted}
}

func TestWhatPutsAnOrderInDoubt(t *testing.T) {
	const h = time.Hour
	type (
		orders = []reconciler.Request
		rows   = []reconciler.Notification
	)
	one, twoLines := orders{request("A", -h)}, orders{request("A", -h), request("B", h, otherPlan)}
	retryRuledOut := orders{request("A", -h), request("B", h, ruledFailed)}
	for promise, c := range map[string]struct {
		orders orders
		rows   rows
		want   string
	}{
		"a failure after a success": {one, rows{succeeded(0), failed(day)}, "A disputed"},
		"a success after a failure": {one, rows{failed(0), succeeded(day)}, "A disputed"},
		"not a success sent again":  {one, rows{succeeded(0, at(0)), succeeded(day)}, "A completed"},
		"not a word for not yet":    {one, rows{succeeded(0), told(reconciler.Interim, day)}, "A completed"},

		"an unknown word after a success": {one, rows{succeeded(0), told(reconciler.Undeclared, day)}, "A disputed"},
		"not one before it":               {one, rows{told(reconciler.Undeclared, 0), succeeded(day)}, "A completed"},
		"one that only seems older, since the file of the success was replaced": {
			one, rows{succeeded(2*day, namedFor(0)), told(reconciler.Undeclared, day, namedFor(day))}, "A disputed",
		},
		"or since a fast clock dated the success": {
			one, rows{succeeded(0, at(9*h)), told(reconciler.Undeclared, 5*h, at(5*h))}, "A disputed",
		},
		"not an older one whose file is late": {
			one, rows{succeeded(h, at(h)), told(reconciler.Undeclared, day, at(0))}, "A completed",
		},

		"a copy with the column that shows a difference": {
			one, rows{succeeded(0, onPlan("")), succeeded(day, onPlan("Q"))}, "A disputed",
		},
		"its ICCID on another plan, though a second line waits": {
			twoLines, rows{succeeded(0, withICCID), succeeded(day, withICCID, onPlan("Q"))}, "A disputed, B pending",
		},
		"its number on another plan, though a second line waits": {
			twoLines, rows{succeeded(0, withNumber), succeeded(day, withNumber, onPlan("R"))}, "A disputed, B pending",
		},
		"its ported number on another plan": {
			orders{request("A", -h, portIn)}, rows{succeeded(0, portedIn), succeeded(day, portedIn, onPlan("Q"))}, "A disputed",
		},
		"the same, though a fast clock dated the first row after it": {
			orders{request("A", -h, portIn)},
			rows{succeeded(0, portedIn, at(9*h)), succeeded(day, portedIn, onPlan("Q"), at(0))},
			"A disputed",
		},
		"not a second line's own row": {
			twoLines, rows{succeeded(0, withNumber), succeeded(day, onPlan("Q"))}, "A completed, B completed",
		},

		"a correction that a slow clock dates before the order": {
			one, rows{failed(0), succeeded(day, at(-9*h))}, "A disputed",
		},
		"the same, though an older line has no row": {
			orders{request("A", -2*day, otherPlan), request("B", -h)},
			rows{failed(0), succeeded(day, at(-9*h))},
			"A pending, B disputed",
		},
		"the same, in a file of the same time": {one, rows{failed(0), succeeded(0, at(-9*h), resent)}, "A disputed"},
		"a correction that looks like the success of a retry that is ruled out": {
			retryRuledOut, rows{failed(0), succeeded(day, withICCID), succeeded(2 * day)}, "A disputed, B failed",
		},
		"a reversal that looks like an earlier failure of no order of ours": {
			one, rows{failed(-day), succeeded(0, withICCID), failed(day, withICCID)}, "A disputed",
		},
		"an unknown word with the ICCID of a try that is ruled out": {
			orders{request("A", -h, ruledFailed), request("B", h, ruledCompleted)},
			rows{succeeded(0, withICCID), told(reconciler.Undeclared, day, withICCID, afterTheRulings)},
			"A disputed, B completed",
		},
		"a success whose file is late, though a retry waits": {
			orders{request("A", -h), request("B", day+h)},
			rows{failed(day, namedFor(day)), succeeded(2*day, namedFor(0))},
			"A disputed, B pending",
		},
		"not the retry's own success": {
			orders{request("A", -h), request("B", day+h)},
			rows{failed(day, namedFor(day)), succeeded(2*day, namedFor(day))},
			"A failed, B completed",
		},
		"a reversal with its ICCID that a slow clock dates before the order": {
			one, rows{succeeded(0, withICCID), failed(day, withICCID, at(-9*h))}, "A disputed",
		},
		"a failure after the ruling on a retry, which could also be the first try's": {
			orders{request("A", -3*day, ruledFailed), request("B", -h, ruledCompleted)},
			rows{succeeded(0), failed(day, afterTheRulings)},
			"A failed, B disputed",
		},
		"a success that Freebit says is not the retry's": {
			retryRuledOut, rows{failed(0), succeeded(day, withICCID), succeeded(2*day, withICCID)}, "A disputed, B failed",
		},
	} {
		if got := outcome(decide(c.orders, c.rows, keys)); got != c.want {
			t.Errorf("%s: got %s, want %s", promise, got, c.want)
		}
	}
}
