package match

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/current/deadline"
)

func portIn(r *reconciler.Request) { r.AddKind, r.Account = reconciler.AddPortIn, "09000000001" }

func onAnotherEID(r *reconciler.Request) { r.EID = "2" }

func rejected(r *reconciler.Request) { r.Answer.Verdict = reconciler.Rejected }

func replacing(ref string) func(*reconciler.Request) {
	return func(r *reconciler.Request) { r.Replaces = ref }
}

func ruledLater(as reconciler.State) func(*reconciler.Request) {
	return func(r *reconciler.Request) {
		r.Ruling = &reconciler.Ruling{As: as, LastFileID: 99}
		r.Ruling.At = noon.Add(3 * day)
	}
}

func anyKind(n *reconciler.Notification) { n.AddKind = "" }

func ofAnotherEID(n *reconciler.Notification) { n.EID = "2" }

func withRealICCID(n *reconciler.Notification) { n.ICCID = "8981100000000000001" }

func TestWhatToDoNextAboutEachOrder(t *testing.T) {
	const h = time.Hour
	type (
		orders = []reconciler.Request
		rows   = []reconciler.Notification
	)
	twoEIDs := orders{request("A", -h), request("B", -h/2, onAnotherEID)}
	for promise, c := range map[string]struct {
		orders orders
		rows   rows
		want   string // At three days after noon, for orders that are stuck after one.
	}{
		"a live line":   {orders{request("A", -h)}, rows{succeeded(0)}, "A nothing"},
		"a young order": {orders{request("A", 3*day-h)}, nil, "A wait"},
		"a stuck one":   {orders{request("A", 0)}, nil, "A ask_freebit"},
		"a failure":     {orders{request("A", -h)}, rows{failed(0)}, "A send_again"},
		"a refusal":     {orders{request("A", -h, rejected)}, nil, "A send_again"},
		"a mismatch":    {orders{request("A", -h, otherPlan)}, rows{succeeded(0)}, "A review"},
		"a young retry": {orders{request("A", -h), request("B", 3*day-h)}, rows{failed(0)}, "A wait, B wait"},
		"a stuck retry": {orders{request("A", -h), request("B", h)}, rows{failed(0)}, "A ask_freebit, B ask_freebit"},
		"two failed tries": {
			orders{request("A", -h), request("B", h)},
			rows{failed(0, at(0)), failed(day, at(2*h))},
			"A nothing, B send_again",
		},
		"a live order, whose replacement and the next one failed": {
			orders{request("A", -h), request("B", -h/2, replacing("A")), request("C", h, onAnotherEID, replacing("B"))},
			rows{succeeded(0, at(-45*time.Minute)), failed(0, at(0)), failed(day, at(2*h), ofAnotherEID)},
			"A nothing, B review, C review",
		},
		"a failed order, whose cancelled replacement may have been retried": {
			orders{
				request("A", -h), request("B", h, onAnotherEID, replacing("A"), ruledLater(reconciler.StateCancelled)),
				request("C", day+h, onAnotherEID),
			},
			rows{failed(0), succeeded(day, at(2*h), ofAnotherEID), succeeded(2*day, at(day+2*h), ofAnotherEID)},
			"A review, B nothing, C nothing",
		},
		"two failed orders, the first of which seemed live when the second was sent": {
			orders{request("A", -h, ruledLater(reconciler.StateFailed)), request("B", h)},
			rows{succeeded(0, at(0), withICCID), failed(day, at(time.Minute), withICCID), failed(day, at(2*h))},
			"A review, B send_again",
		},
		"a number that came over on another phone": {
			orders{request("A", -h, portIn), request("B", day, portIn, onAnotherEID)},
			rows{succeeded(0, anyKind), failed(day+h, anyKind, ofAnotherEID)},
			"A nothing, B review",
		},
		"an order and its replacement, both live": {
			orders{request("A", -h), request("B", -h/2, onAnotherEID, replacing("A"))},
			rows{succeeded(0), succeeded(0, ofAnotherEID)},
			"A nothing, B review",
		},
		"one ICCID twice": {
			twoEIDs, rows{succeeded(0, withRealICCID), succeeded(0, withRealICCID, ofAnotherEID)}, "A nothing, B review",
		},
		"a placeholder for an ICCID": {
			twoEIDs, rows{succeeded(0, withICCID), succeeded(0, withICCID, ofAnotherEID)}, "A nothing, B nothing",
		},
		"one new number twice": {
			twoEIDs, rows{succeeded(0, withNumber), succeeded(0, withNumber, ofAnotherEID)}, "A nothing, B review",
		},
		"a number that was given out again after 30 days": {
			orders{request("A", -31*day-h), request("B", -h, onAnotherEID)},
			rows{succeeded(-31*day, withNumber), succeeded(0, withNumber, ofAnotherEID)},
			"A nothing, B nothing",
		},
	} {
		deadlines := deadline.Policy{Now: noon.Add(3 * day), StuckAfter: day}.Deadlines(keys, noon)
		var got []string
		for _, s := range decide(c.orders, c.rows, keys).Requests {
			deadlines.Update(&s)
			got = append(got, s.Ref+" "+string(s.Next))
		}
		if strings.Join(got, ", ") != c.want {
			t.Errorf("%s: got %v, want %s", promise, got, c.want)
		}
	}
}

func TestADoubtListsItsExplanationsAndTheAnswerThatEndsIt(t *testing.T) {
	orders := []reconciler.Request{request("A", -time.Hour), request("B", -time.Minute, otherPlan)}
	rows := []reconciler.Notification{succeeded(0, onPlan("")), failed(time.Hour, onPlan(""))}
	doubt := decide(orders, rows, keys).Requests[0].Doubt
	var got []string
	for _, explanation := range doubt.Explanations {
		got = append(got, fmt.Sprint(explanation[0].State, "+", explanation[1].State))
	}
	if fmt.Sprint(got) != "[completed+failed failed+completed]" || doubt.AskAbout != "A" {
		t.Errorf("got %v, and to ask about %q", got, doubt.AskAbout)
	}
	ruledFailed(&orders[0])
	if got := outcome(decide(orders, rows, keys)); got != "A failed, B completed" {
		t.Errorf("after the answer: got %s", got)
	}
}

func TestATangleBeyondTheBudgetIsDisputed(t *testing.T) {
	var orders []reconciler.Request
	var rows []reconciler.Notification
	for i := range 40 {
		orders = append(orders, request(fmt.Sprint(i), -time.Hour, func(r *reconciler.Request) { r.PlanCode = r.Ref }))
		rows = append(rows, succeeded(0, onPlan(""), at(time.Duration(i)*time.Minute)))
	}
	rows[0].Outcome = reconciler.Failure
	if got := outcome(decide(orders, rows, keys)); strings.Count(got, "disputed") != len(orders) {
		t.Errorf("got %s", got)
	}
}
