package histories

import (
	"slices"

	"reconciler"
)

// history is what truly happened to some orders.
type history struct {
	live     []bool   // For each order, whether its line is live in the end.
	reports  []report // What Freebit wrote, in order.
	troubles int
}

// word is what a row says in its result column.
type word int8

const (
	failure word = iota
	success
	undeclared // The layout does not know it. It may mean "on hold", either result, or that a result is reversed.
)

func wordFor(live bool) word {
	if live {
		return success
	}
	return failure
}

// report is one row that Freebit writes.
type report struct {
	kind
	order   int // The position of its order, or none for an order that we do not know.
	session int
	word    word
	// anonymous marks a row that takes a success back without naming its ICCID or number.
	anonymous bool
	// resentOn is the day of a later file that has the row again, or 0.
	resentOn   int
	onlyResent bool // Its own day's file lacks it.
}

// eachHistory visits all that can happen to some orders, with one trouble at most on Freebit's side.
// The history is valid only during the visit.
func eachHistory(orders []order, layout Layout, visit func(history)) {
	for outcomes := range 1 << len(orders) {
		live := make([]bool, len(orders))
		for position := range orders {
			live[position] = outcomes&(1<<position) != 0
		}
		if portsTwice(orders, live) {
			continue
		}
		inAnyOrder := func(reports []report, troubles int) {
			troubles += needlessReplacements(orders, live)
			eachSequence(reports, func(sequence []report) { visit(history{live, sequence, troubles}) })
		}
		withAnyTrouble := func(reports []report) {
			inAnyOrder(reports, 0)
			eachTrouble(orders, reports, layout, func(troubled []report) { inAnyOrder(troubled, 1) })
			// One order has no row, and a stranger has one: as with a row that is lost, that makes two troubles.
			eachStranger(orders, reports, func(troubled []report) { inAnyOrder(troubled, 1+len(orders)-len(reports)) })
		}
		eachTiming(orders, live, nil, func(reports []report) {
			withAnyTrouble(reports)
			for position, o := range orders {
				if o.unanswered && !live[position] { // It never arrived. That is no further trouble.
					withAnyTrouble(slices.Delete(slices.Clone(reports), position, position+1))
				}
			}
		})
	}
}

// portsTwice rules out what cannot happen: a number comes over only once.
func portsTwice(orders []order, live []bool) bool {
	ported := 0
	for position, o := range orders {
		if o.addKind == reconciler.AddPortIn && live[position] {
			ported++
		}
	}
	return ported > 1
}

// needlessReplacements counts a trouble of the shop's own: it replaced an order that went live after all.
func needlessReplacements(orders []order, live []bool) (n int) {
	for _, o := range orders {
		if o.replaces != none && live[o.replaces] {
			n++
		}
	}
	return n
}

// eachTiming gives each order its row, in its own session or in the next one of the same day.
func eachTiming(orders []order, live []bool, reports []report, visit func([]report)) {
	position := len(reports)
	if position == len(orders) {
		visit(reports)
		return
	}
	o := orders[position]
	for session := o.session; dayOf(session) == dayOf(o.session); session++ {
		own := report{kind: o.kind, order: position, session: session, word: wordFor(live[position])}
		eachTiming(orders, live, append(slices.Clip(reports), own), visit)
	}
}

// lastDay is that of the last file, some days after the last order.
func lastDay(orders []order) int { return dayOf(orders[len(orders)-1].session) + 1 }

// eachTrouble changes untroubled reports in every way that one trouble with our own orders can.
// A wrong plan is among them only if the files have plans, since nobody could know of it otherwise.
func eachTrouble(orders []order, reports []report, layout Layout, visit func([]report)) {
	lastSession := 2*lastDay(orders) + 1
	with := func(position int, change func(*report)) []report {
		changed := slices.Clone(reports)
		change(&changed[position])
		return slices.Clip(changed)
	}
	for position, own := range reports {
		visit(slices.Delete(slices.Clone(reports), position, position+1)) // The row is lost.
		inOtherWords := with(position, func(r *report) { r.word = undeclared })
		visit(inOtherWords)
		visit(append(inOtherWords, own)) // It is put on hold first.
		if layout.Plans && own.word == success && own.plan != "" {
			visit(with(position, func(r *report) { r.kind = r.onAnotherPlan() }))
		}
		wrongAtFirst := with(position, func(r *report) { r.word = wordFor(own.word == failure) })
		for session := own.session; session <= lastSession; session++ {
			if dayOf(session) > dayOf(own.session) {
				visit(with(position, func(r *report) { r.session = session }))         // It is late.
				visit(with(position, func(r *report) { r.resentOn = dayOf(session) })) // It is repeated.
				// It comes late with its old date, and so looks like a repeat.
				if layout.Dates && !layout.Times {
					visit(with(position, func(r *report) { r.resentOn, r.onlyResent = dayOf(session), true }))
				}
			}
			correction := own
			correction.session = session
			for _, correction.word = range []word{own.word, undeclared} {
				correction.anonymous = false
				visit(append(wrongAtFirst, correction))
				if correction.anonymous = true; own.word == failure {
					visit(append(wrongAtFirst, correction))
				}
			}
		}
	}
}

// eachStranger adds a row about an order that we do not know.
func eachStranger(orders []order, reports []report, visit func([]report)) {
	for session := range 2*lastDay(orders) + 2 {
		for _, k := range kinds {
			for _, w := range []word{success, failure} {
				visit(append(slices.Clone(reports), report{kind: k, order: none, session: session, word: w}))
			}
		}
	}
}

// eachSequence puts the reports in order of their sessions, and tries every order within a session.
// A correction, which is the last of the reports, always comes after the row that it corrects.
func eachSequence(reports []report, visit func([]report)) {
	sequence, used := make([]report, 0, len(reports)), make([]bool, len(reports))
	mustWait := func(i int) bool {
		for j, other := range reports {
			if !used[j] && (other.session < reports[i].session || j < i && other.order == reports[i].order) {
				return true
			}
		}
		return false
	}
	var extend func()
	extend = func() {
		if len(sequence) == len(reports) {
			visit(sequence)
		}
		for i := range reports {
			if used[i] || mustWait(i) {
				continue
			}
			used[i], sequence = true, append(sequence, reports[i])
			extend()
			used[i], sequence = false, sequence[:len(sequence)-1]
		}
	}
	extend()
}

// hasPlainRow reports whether Freebit wrote just one row for an order, in words that the layout knows.
func (h history) hasPlainRow(position int) bool {
	rows := 0
	for _, r := range h.reports {
		if r.order == position {
			if rows++; r.word == undeclared {
				return false
			}
		}
	}
	return rows == 1
}

// firstWord is that of an order's first row. It is undeclared if the order has none.
func (h history) firstWord(position int) word {
	if i := slices.IndexFunc(h.reports, func(r report) bool { return r.order == position }); i >= 0 {
		return h.reports[i].word
	}
	return undeclared
}

// isOnAnotherPlan reports whether an order's line is live, but not as ordered.
func (h history) isOnAnotherPlan(orders []order, position int) bool {
	return slices.ContainsFunc(h.reports, func(r report) bool {
		return r.order == position && r.kind != orders[position].kind
	})
}

// sameWish reports whether two orders are tries for one thing. An equal order is a new wish, such as a second
// reissue, only if it was sent while the files said that the earlier one had succeeded.
func (h history) sameWish(orders []order, a, b int) bool {
	earlier, later := min(a, b), max(a, b)
	if orders[earlier].kind != orders[later].kind {
		return false
	}
	if a == b || orders[later].replaces == earlier || orders[later].addKind == reconciler.AddPortIn {
		return true
	}
	seemedLive := false
	for _, r := range h.reports {
		if r.order == earlier && r.word != undeclared && dayOf(r.session) < dayOf(orders[later].session) {
			seemedLive = r.word == success
		}
	}
	return !seemedLive
}

// served reports whether some try for an order's wish is live.
func (h history) served(orders []order, position int) bool {
	for other := range orders {
		if h.live[other] && h.sameWish(orders, position, other) {
			return true
		}
	}
	return false
}
