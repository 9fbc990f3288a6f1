// Package match holds the matching rules of docs/matching.md as pure functions.
// It does no I/O and has no clock: the order of its input never changes its result.
package match

import (
	"cmp"
	"slices"
	"strings"

	"reconciler"
)

// Result is what follows from some requests and notifications. It points into them.
type Result struct {
	Requests []reconciler.Standing // By operation and key, then oldest first.
	Rows     []reconciler.Row      // By operation and key.
	keys     reconciler.Keys
}

// All matches each key on its own. It needs everything that is known of a key.
func All(requests []reconciler.Request, notifications []reconciler.Notification, keys reconciler.Keys) Result {
	result := Result{
		Requests: make([]reconciler.Standing, len(requests)),
		Rows:     make([]reconciler.Row, len(notifications)),
		keys:     keys,
	}
	for i := range requests {
		result.Requests[i].Request = &requests[i]
	}
	for i := range notifications {
		result.Rows[i].Notification = &notifications[i]
	}
	groupOfRequest := func(s reconciler.Standing) group { return group{s.Op, keys.Of(s.Op, &s.Details)} }
	groupOfRow := func(r reconciler.Row) group { return group{r.Op, keys.Of(r.Op, &r.Details)} }
	slices.SortFunc(result.Requests, func(a, b reconciler.Standing) int {
		return cmp.Or(groupOfRequest(a).compare(groupOfRequest(b)), oldestRequestFirst(a.Request, b.Request))
	})
	slices.SortFunc(result.Rows, func(a, b reconciler.Row) int {
		return cmp.Or(groupOfRow(a).compare(groupOfRow(b)), oldestFileFirst(a.Notification, b.Notification))
	})

	for standings, rows := result.Requests, result.Rows; len(standings)+len(rows) > 0; {
		var next group
		if len(standings) > 0 {
			next = groupOfRequest(standings[0])
		}
		if len(rows) > 0 && (len(standings) == 0 || groupOfRow(rows[0]).compare(next) < 0) {
			next = groupOfRow(rows[0])
		}
		s, r := leading(standings, groupOfRequest, next), leading(rows, groupOfRow, next)
		matchKey(standings[:s], rows[:r], next.key != "", keys.Confirms(next.op))
		standings, rows = standings[s:], rows[r:]
	}
	return result
}

// matchKey fills in the standings and rows of one key. Orders that merely
// share the lack of a key have nothing to do with each other.
func matchKey(standings []reconciler.Standing, rows []reconciler.Row, hasKey, confirmed bool) {
	counting := rowsThatCount(rows)
	if hasKey {
		pair(standings, counting)
		markConflicts(standings, counting)
	}
	for i := range standings {
		standings[i].State = stateOf(&standings[i], confirmed)
	}
	if hasKey {
		markRetried(standings)
	}
}

type group struct {
	op  reconciler.Op
	key string
}

func (g group) compare(other group) int {
	return cmp.Or(cmp.Compare(g.op, other.op), strings.Compare(g.key, other.key))
}

// leading counts the items at the start that belong to g.
func leading[T any](items []T, groupOf func(T) group, g group) int {
	n := 0
	for n < len(items) && groupOf(items[n]) == g {
		n++
	}
	return n
}

// oldestRequestFirst breaks ties by content before id, because ids depend on the order of loading.
func oldestRequestFirst(a, b *reconciler.Request) int {
	if order := cmp.Or(a.SubmittedAt.Compare(b.SubmittedAt), strings.Compare(a.Ref, b.Ref)); order != 0 {
		return order
	}
	return cmp.Or(strings.Compare(a.String(), b.String()), cmp.Compare(a.Answer.Verdict, b.Answer.Verdict), cmp.Compare(a.ID, b.ID))
}

func oldestFileFirst(a, b *reconciler.Notification) int {
	if a.File == b.File {
		return cmp.Compare(a.Line, b.Line)
	}
	return cmp.Or(
		a.File.ModifiedAt.Compare(b.File.ModifiedAt),
		strings.Compare(a.File.Name, b.File.Name),
		strings.Compare(a.File.SHA256, b.File.SHA256),
		cmp.Compare(a.Line, b.Line),
	)
}
