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
	Requests []reconciler.Standing // Those of a key stand together, oldest first.
	Rows     []reconciler.Row
	keys     reconciler.Keys
	doubts   doubts
}

// All matches each key on its own. It needs everything that is known of a key, and of every
// other key that is [Linked] to it. It sets FirstSeen and ArrivedAt on the rows that count.
func All(requests []reconciler.Request, notifications []reconciler.Notification, keys reconciler.Keys) Result {
	groups := make([]group, 0, len(requests))
	position := make(map[groupName]int, len(requests))
	groupOf := func(op reconciler.Op, details *reconciler.Details) *group {
		name := groupName{op, keys.Of(op, details)}
		i, known := position[name]
		if !known {
			i, position[name], groups = len(groups), len(groups), append(groups, group{groupName: name})
		}
		return &groups[i]
	}
	for i := range requests {
		g := groupOf(requests[i].Op, &requests[i].Details)
		g.requests = append(g.requests, &requests[i])
	}
	for i := range notifications {
		g := groupOf(notifications[i].Op, &notifications[i].Details)
		g.notifications = append(g.notifications, &notifications[i])
	}

	result := Result{
		make([]reconciler.Standing, 0, len(requests)), make([]reconciler.Row, 0, len(notifications)), keys,
		doubts{map[*reconciler.Request]bool{}, map[*reconciler.Request]bool{}},
	}
	for _, g := range groups {
		slices.SortFunc(g.requests, oldestRequestFirst)
		slices.SortFunc(g.notifications, OldestFileFirst)
		firstRequest, firstRow := len(result.Requests), len(result.Rows)
		for _, r := range g.requests {
			result.Requests = append(result.Requests, reconciler.Standing{Request: r})
		}
		for _, n := range g.notifications {
			result.Rows = append(result.Rows, reconciler.Row{Notification: n})
		}
		result.doubts.matchKey(result.Requests[firstRequest:], result.Rows[firstRow:], g.key != "", keys.Confirms(g.op))
	}
	markRetries(result.Requests, keys)
	return result
}

// matchKey fills in the standings and rows of one key. Orders that merely
// share the lack of a key have nothing to do with each other.
func (d doubts) matchKey(standings []reconciler.Standing, rows []reconciler.Row, hasKey, confirmed bool) {
	events := eventsOf(rows)
	if hasKey {
		pair(standings, events)
		d.weigh(standings, events)
	}
	for i := range standings {
		standings[i].State = stateOf(&standings[i], confirmed, d.disputed[standings[i].Request])
	}
}

type groupName struct {
	op  reconciler.Op
	key string
}

type group struct {
	groupName
	requests      []*reconciler.Request
	notifications []*reconciler.Notification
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
	return cmp.Or(olderFile(a.File, b.File), cmp.Compare(a.Line, b.Line))
}

func olderFile(a, b *reconciler.File) int {
	if a == b {
		return 0
	}
	return cmp.Or(a.ModifiedAt.Compare(b.ModifiedAt), strings.Compare(a.Name, b.Name), strings.Compare(a.SHA256, b.SHA256))
}
