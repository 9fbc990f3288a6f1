// Package histories lists everything that can happen to a few orders on one EID, and judges a matcher by it.
//
// A history says what truly became of each order. It leaves evidence: the orders, and the rows in Freebit's files.
// Several histories can leave the same evidence. A matcher may call an order live, or advise sending it again,
// only if that is right in all the least troubled of them. This package knows none of our matching rules.
package histories

import (
	"slices"
	"time"

	"reconciler"
)

var firstDay = time.Date(2026, 4, 1, 0, 0, 0, 0, reconciler.Japan)

// sessions are the moments at which orders are sent and carried out: two a day, on days that are far apart.
// All orders of a session are sent before its first result, so a row's time does not show whose row it is.
var sessions = func() (times []time.Time) {
	for _, day := range []int{0, 3, 6, 9} {
		midnight := firstDay.AddDate(0, 0, day)
		times = append(times, midnight.Add(10*time.Hour), midnight.Add(15*time.Hour))
	}
	return times
}()

// dayOf numbers the day of a session. Each day has one file.
func dayOf(session int) int { return session / 2 }

// kind is what an order asks for.
type kind struct {
	addKind, account, plan string
}

const portedNumber, olderNumber = "09000000001", "09000000002"

var kinds = []kind{
	{reconciler.AddNew, "", "PLAN_3GB"},
	{reconciler.AddNew, "", "PLAN_20GB"},
	{reconciler.AddPortIn, portedNumber, "PLAN_3GB"},
	{reconciler.AddReissue, olderNumber, ""},
}

// onAnotherPlan is what Freebit sets up by mistake.
func (k kind) onAnotherPlan() kind {
	k.plan = map[string]string{"PLAN_3GB": "PLAN_20GB", "PLAN_20GB": "PLAN_3GB"}[k.plan]
	return k
}

// none stands for the position of an order where there is no such order.
const none = -1

// order is one that we sent.
type order struct {
	kind
	session    int
	replaces   int  // The position of the order that it says it replaces, or none.
	unanswered bool // The API gave no usable answer, so it may never have arrived.
}

// orderLists returns every way to send so many orders. An order follows the one before it by minutes, by hours
// or by days. It is of any kind, and so may be an undeclared retry, or it says that it replaces an earlier one.
func orderLists(size int) (lists [][]order) {
	if size == 0 {
		return [][]order{nil}
	}
	for _, earlier := range orderLists(size - 1) {
		for _, session := range nextSessions(earlier) {
			for _, k := range kinds {
				lists = append(lists, append(slices.Clone(earlier), order{k, session, none, false}))
			}
			for position, replaced := range earlier {
				if !slices.ContainsFunc(earlier, func(o order) bool { return o.replaces == position }) {
					lists = append(lists, append(slices.Clone(earlier), order{replaced.kind, session, position, false}))
				}
			}
		}
	}
	return lists
}

// withOneUnanswered returns a list once for each of its orders, with no usable answer to that one.
func withOneUnanswered(orders []order) (lists [][]order) {
	for position := range orders {
		lists = append(lists, slices.Clone(orders))
		lists[position][position].unanswered = true
	}
	return lists
}

func nextSessions(earlier []order) []int {
	if len(earlier) == 0 {
		return []int{0}
	}
	last := earlier[len(earlier)-1].session
	nextDay := 2 * (dayOf(last) + 1)
	return slices.Compact([]int{last, last + 1, nextDay})
}

const eid = "89049032000001000000000000000171"

func refOf(position int) string { return string(rune('A' + position)) }

// requestsOf writes the orders as the ledger has them.
func requestsOf(orders []order) []reconciler.Request {
	requests := make([]reconciler.Request, len(orders))
	for position, o := range orders {
		requests[position] = reconciler.Request{
			ID: int64(position + 1), Ref: refOf(position), Op: reconciler.OpESIM,
			SubmittedAt: sessions[o.session].Add(time.Duration(position) * 3 * time.Minute),
			Details:     reconciler.Details{EID: eid, AddKind: o.addKind, Account: o.account, PlanCode: o.plan},
			Answer:      reconciler.Answer{Verdict: reconciler.Accepted},
		}
		if o.unanswered {
			requests[position].Answer.Verdict = reconciler.Unknown
		}
		if o.replaces != none {
			requests[position].Replaces = refOf(o.replaces)
		}
	}
	return requests
}
