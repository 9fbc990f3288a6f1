package match

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"reconciler"
	"reconciler/internal/current/deadline"
)

var (
	noon = time.Date(2026, 4, 8, 12, 0, 0, 0, reconciler.Japan)
	keys = reconciler.Keys{reconciler.OpESIM: reconciler.FieldEID}
	file = &reconciler.File{Name: "a.csv", ModifiedAt: noon}
)

func request(ref string, sinceNoon time.Duration, changes ...func(*reconciler.Request)) reconciler.Request {
	r := reconciler.Request{
		Ref: ref, Op: reconciler.OpESIM, SubmittedAt: noon.Add(sinceNoon),
		Details: reconciler.Details{EID: "1", AddKind: "N", PlanCode: "P"},
		Answer:  reconciler.Answer{Verdict: reconciler.Accepted},
	}
	for _, change := range changes {
		change(&r)
	}
	return r
}

func unknown(r *reconciler.Request)   { r.Answer.Verdict = reconciler.Unknown }
func otherPlan(r *reconciler.Request) { r.PlanCode = "Q" }

func successAtNoon() reconciler.Notification {
	return reconciler.Notification{
		File: file, Op: reconciler.OpESIM, Outcome: reconciler.Success, CompletedAt: noon,
		Details: request("", 0).Details,
	}
}

// outcome reads like "A superseded, B completed?", where ? marks an ambiguous pairing.
func outcome(result Result) string {
	var parts []string
	for _, s := range result.Requests {
		parts = append(parts, s.Ref+" "+string(s.State)+map[bool]string{true: "?"}[s.Ambiguous])
	}
	slices.Sort(parts)
	return strings.Join(parts, ", ")
}

func TestWhichRequestANotificationSettles(t *testing.T) {
	const h = time.Hour
	for promise, c := range map[string]struct {
		requests []reconciler.Request
		want     string
	}{
		"one sent ten minutes later": {[]reconciler.Request{request("A", 10*time.Minute)}, "A completed"},
		"none sent later than that": {
			[]reconciler.Request{request("A", 10*time.Minute+time.Millisecond)},
			"A pending",
		},
		"the one without a difference": {
			[]reconciler.Request{request("A", -h, otherPlan), request("B", -h)}, "A pending, B completed",
		},
		"neither, if that one may never have arrived": {
			[]reconciler.Request{request("A", -h, otherPlan), request("B", -h, unknown)}, "A pending, B unknown",
		},
		"accepted over unknown": {
			[]reconciler.Request{request("A", -2*h, unknown), request("B", -h)},
			"A superseded, B completed",
		},
		"the oldest within a day": {[]reconciler.Request{
			request("A", -25*h), request("B", -24*h),
			request("C", -h),
		}, "A superseded, B completed?, C pending"},
		"the oldest, if it is late for both": {
			[]reconciler.Request{request("A", -50*h), request("B", -30*h)},
			"A completed?, B pending",
		},
		"a near fit, if there is no exact one": {[]reconciler.Request{request("A", -h, otherPlan)}, "A mismatched"},
	} {
		if got := outcome(decide(c.requests, []reconciler.Notification{successAtNoon()}, keys)); got != c.want {
			t.Errorf("%s: got %s, want %s", promise, got, c.want)
		}
	}
}

func TestRequestsWithoutAKeyAreNeverPairedOrRetried(t *testing.T) {
	row := successAtNoon()
	byAccount := reconciler.Keys{reconciler.OpESIM: reconciler.FieldAccount}
	if got := outcome(decide([]reconciler.Request{request("A", -time.Hour), request("B", -time.Minute)},
		[]reconciler.Notification{row}, byAccount)); got != "A pending, B pending" {
		t.Errorf("got %s", got)
	}
}

func TestAnUndatedRowInAGrowingFileDoesNotSettleALaterOrder(t *testing.T) {
	early, grown := successAtNoon(), successAtNoon()
	early.CompletedAt, early.File = time.Time{},
		&reconciler.File{Name: "a.csv", ModifiedAt: noon, Status: reconciler.FileWithdrawn}
	grown.CompletedAt, grown.File = time.Time{}, &reconciler.File{Name: "a.csv", ModifiedAt: noon.Add(96 * time.Hour)}
	requests := []reconciler.Request{request("A", -time.Hour), request("B", 95*time.Hour)}
	if got := outcome(decide(requests, []reconciler.Notification{grown, early}, keys)); got != "A completed, B pending" {
		t.Errorf("got %s", got)
	}
}

func TestAnUnknownOutcomeBecomesStuckAtExactlyTheSetAge(t *testing.T) {
	result := decide([]reconciler.Request{request("A", 0, unknown)}, nil, keys)
	for age, want := range map[time.Duration]reconciler.Kind{
		time.Hour - time.Millisecond: reconciler.KindUnknownOutcome,
		time.Hour:                    reconciler.KindStuck,
	} {
		policy := deadline.Policy{Now: noon.Add(age), StuckAfter: time.Hour}.Deadlines(keys, noon)
		holding := slices.DeleteFunc(slices.Clone(result.Findings),
			func(f reconciler.Finding) bool { return !policy.Holds(&f) })
		if s := &result.Requests[0]; policy.IsStuck(s) {
			holding = append(holding, StuckFinding(s))
		}
		if len(holding) != 1 || holding[0].Kind != want {
			t.Errorf("at the age of %v: got %v, want only %s", age, holding, want)
		}
	}
}

// BenchmarkAKeyAtTheLimit also reports how many orders are left in dispute.
func BenchmarkAKeyAtTheLimit(b *testing.B) {
	for name, change := range map[string]func(i int, n *reconciler.Notification){
		"each row fits one order":   func(int, *reconciler.Notification) {},
		"each row has another plan": func(_ int, n *reconciler.Notification) { n.PlanCode = "Q" },
		"a tangle in which every row fits every order": func(i int, n *reconciler.Notification) {
			n.DeliveryCode, n.CompletedAt = "", noon.Add(20*time.Hour+time.Duration(i)*time.Second)
			if i%2 == 0 {
				n.Outcome = reconciler.Failure
			}
		},
	} {
		var requests []reconciler.Request
		var rows []reconciler.Notification
		for i := range MaxOnOneKey {
			r, n := request(fmt.Sprint(i), time.Duration(i)*time.Minute), successAtNoon()
			r.DeliveryCode = r.Ref
			n.Line, n.CompletedAt, n.DeliveryCode = i, r.SubmittedAt.Add(time.Hour), r.Ref
			change(i, &n)
			requests, rows = append(requests, r), append(rows, n)
		}
		b.Run(name, func(b *testing.B) {
			var result Result
			for b.Loop() {
				result = decide(requests, rows, keys)
			}
			b.ReportMetric(float64(strings.Count(outcome(result), "disputed")), "disputed")
		})
	}
}

func decide(requests []reconciler.Request, rows []reconciler.Notification, keys reconciler.Keys) Result {
	return Decide(Facts{requests, rows, keys, func(reconciler.Op, reconciler.Answer) reconciler.CodeHelp {
		return reconciler.CodeHelp{Next: reconciler.NextSendAgain}
	}})
}
