// Package match holds the matching rules of docs/matching.md. It does no I/O and has no clock.
//
// There is one principle: list the simplest explanations of the evidence, and say only what all of them agree on.
// A function whose comment says "is a rule" has a line in the manual, and a case in rules_test.go.
// Read the files in this order:
//
//	decide.go     the one entry point, Decide
//	copies.go     which rows are surely copies of others
//	times.go      what a row's time shows
//	possible.go   which readings of a row are possible
//	costs.go      what each of them costs
//	search.go     finds the explanations that cost least
//	agree.go      what those agree on: states and roles
//	doubt.go      what they disagree on, for a person to read
//	tries.go      retries, across keys
//	doubles.go    live orders that are for the same thing
//	next.go       what to do about each order
//	findings.go   what needs an operator
package match

import (
	"cmp"
	"slices"
	"strings"

	"reconciler"
)

// Facts are all that is known of some customers: every order and row of their keys, with the rulings.
type Facts struct {
	Requests []reconciler.Request
	Rows     []reconciler.Notification
	Keys     reconciler.Keys
	// Explain looks up what a refusal of the API calls for. It is needed only if an order was refused.
	Explain func(reconciler.Op, reconciler.Answer) reconciler.CodeHelp
}

// Result is what follows from some facts. It points into them.
type Result struct {
	Requests []reconciler.Standing // Those of a key stand together, oldest first.
	Rows     []reconciler.Row
	// Findings are those that hold at any time. The package deadline says which of them hold now, and what is stuck.
	Findings []reconciler.Finding
}

// Decide gives each order its state and each row its role. It changes none of the facts, and their order
// does not matter.
func Decide(facts Facts) Result {
	result := Result{
		Requests: make([]reconciler.Standing, 0, len(facts.Requests)),
		Rows:     make([]reconciler.Row, 0, len(facts.Rows)),
	}
	conflicts := conflictRows{}
	for _, k := range groupByKey(facts) {
		slices.SortFunc(k.requests, oldestRequestFirst)
		slices.SortFunc(k.rows, OldestFileFirst)
		firstRequest, firstRow := len(result.Requests), len(result.Rows)
		for _, r := range k.requests {
			state := stateWithoutARow(r, facts.Keys.Confirms(k.op))
			result.Requests = append(result.Requests, reconciler.Standing{Request: r, State: state})
		}
		for _, n := range k.rows {
			result.Rows = append(result.Rows, reconciler.Row{Notification: n})
		}
		standings, rows := result.Requests[firstRequest:], result.Rows[firstRow:]
		if k.value == "" { // Orders that merely share the lack of a key have nothing to do with these rows.
			standings = nil
		}
		decideKey(standings, rows, conflicts)
	}
	markDoubles(result.Requests)
	compareTries(result, facts.Keys)
	for i := range result.Requests {
		s := &result.Requests[i]
		s.Next, s.NotBefore = facts.nextFor(s)
	}
	result.Findings = findingsOf(result, conflicts, facts.Keys)
	return result
}

// conflictRows holds, for a disputed order, the row that disputes it.
// An order has none if its doubt is whose row is whose.
type conflictRows map[*reconciler.Request]*reconciler.Notification

// decideKey fills in the standings and rows of one key.
func decideKey(standings []reconciler.Standing, rows []reconciler.Row, conflicts conflictRows) {
	switch {
	case len(rows) == 0:
	case len(standings) == 1 && len(rows) == 1 && isPlainResult(standings[0].Request, rows[0].Notification):
		// Nearly every key is like this, and has only one explanation.
		rows[0].Notification = withFirstSeen(rows[0].Notification, firstSeenOf(rows[0].Notification))
		pair(&standings[0], &rows[0])
	default:
		k := newKey(standings, groupCopies(rows))
		if explanations := k.simplestExplanations(); explanations != nil {
			k.sayWhatIsAgreed(explanations, conflicts)
		} else {
			k.disputeAll()
		}
		k.placeInterimRows()
	}
}

// isPlainResult reports whether a row can only be an order's result, if the two are alone on their key.
func isPlainResult(r *reconciler.Request, n *reconciler.Notification) bool {
	return r.Answer.Verdict == reconciler.Accepted && r.Ruling == nil &&
		isResult(n) && !n.LikeErased && n.File.Counts() && n.File.CorrectedBy == 0 &&
		sentEarlyEnough(r, n) && !r.SubmittedAt.After(n.File.ArrivedAt) && r.CountDifferences(&n.Details) <= 1
}

type factsOfKey struct {
	op       reconciler.Op
	value    string
	requests []*reconciler.Request
	rows     []*reconciler.Notification
}

func groupByKey(facts Facts) []factsOfKey {
	keys, positions := make([]factsOfKey, 0, len(facts.Requests)), make(map[[2]string]int, len(facts.Requests))
	keyOf := func(op reconciler.Op, details *reconciler.Details) *factsOfKey {
		value := facts.Keys.Of(op, details)
		position, known := positions[[2]string{string(op), value}]
		if !known {
			positions[[2]string{string(op), value}], position = len(keys), len(keys)
			keys = append(keys, factsOfKey{op: op, value: value})
		}
		return &keys[position]
	}
	for i := range facts.Requests {
		k := keyOf(facts.Requests[i].Op, &facts.Requests[i].Details)
		k.requests = append(k.requests, &facts.Requests[i])
	}
	for i := range facts.Rows {
		k := keyOf(facts.Rows[i].Op, &facts.Rows[i].Details)
		k.rows = append(k.rows, &facts.Rows[i])
	}
	return keys
}

// oldestRequestFirst breaks ties by content before id, because ids depend on the order of loading.
func oldestRequestFirst(a, b *reconciler.Request) int {
	if order := cmp.Or(a.SubmittedAt.Compare(b.SubmittedAt), strings.Compare(a.Ref, b.Ref)); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.String(), b.String()), cmp.Compare(a.Answer.Verdict, b.Answer.Verdict),
		cmp.Compare(a.ID, b.ID))
}

// OldestFileFirst is the order in which rows were written.
func OldestFileFirst(a, b *reconciler.Notification) int {
	return cmp.Or(OlderFile(a.File, b.File), cmp.Compare(a.Line, b.Line))
}

// OlderFile is the order in which files were written.
func OlderFile(a, b *reconciler.File) int {
	if a == b {
		return 0
	}
	return cmp.Or(a.ModifiedAt.Compare(b.ModifiedAt), strings.Compare(a.Name, b.Name), strings.Compare(a.SHA256, b.SHA256))
}
