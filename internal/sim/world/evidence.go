package world

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"
)

// Files can mislead. If a row is lost and another order's row fits as well, the files look like those of a day without
// any trouble, and nobody who reads them can know better. Only such a fault is excused, and each one is counted.
// This file decides that by trying every story. It knows what the files showed, and none of the product's rules.

// shownRow is a row as a file showed it.
type shownRow struct {
	*row
	file *file
}

// rowsShownFor lists what the files that were read have shown of an EID. It leaves out a copy that is plainly one.
func (w *World) rowsShownFor(eid string) (shown []shownRow) {
	for _, f := range w.feed.served {
		for _, r := range slices.Concat(f.rows[:f.rowsRead], f.dropped) {
			isPlainCopy := slices.ContainsFunc(shown, func(older shownRow) bool {
				bothHaveICCIDs := older.file.style.iccid && f.style.iccid && (r.word == success || r.takesBack)
				return older.row == r && (bothHaveICCIDs || older.file.style.hasTimeOfDay() && f.style.hasTimeOfDay())
			})
			if r.eid == eid && !isPlainCopy && r.word != inProgress && r.word != onHold {
				shown = append(shown, shownRow{r, f})
			}
		}
	}
	return shown
}

// latestTime is the latest that a reader can take the row's result to have happened.
func (s shownRow) latestTime() time.Time {
	switch stated := s.at.Add(s.file.style.skew); {
	case s.file.style.hasTimeOfDay():
		return stated
	case s.file.style.timeFormat != "":
		return startOfDay(stated).Add(day)
	}
	return s.file.modified
}

// troublesAsResultOf counts what must have gone wrong if a row is an order's result.
func (s shownRow) troublesAsResultOf(o *order) (troubles int) {
	if s.addKind != o.addKind || s.number != o.number || s.tag != o.tag || s.word != success && s.word != failure {
		return impossible
	}
	for _, wentWrong := range []bool{
		s.file.style.plan && s.plan != o.plan,
		s.latestTime().Before(o.placed.Add(-10 * time.Minute)), // Freebit's clock is off.
		s.latestTime().Sub(o.placed) > 2*day,
		s.word == success && o.ruledOut, s.word == failure && o.ruledIn,
	} {
		if wentWrong {
			troubles++
		}
	}
	return troubles
}

func (o *order) troublesWithoutARow() int {
	if o.answered == "100" && !o.answerUnheard && !o.ruledOut {
		return 1
	}
	return 0
}

const impossible = math.MaxInt16

// fewestTroubles tries every way that is allowed to give rows to orders. A row that is left over is one trouble.
// The row given to allowed is nil for an order that gets none.
func fewestTroubles(orders []*order, rows []shownRow, allowed func(*order, *row) bool) int {
	if len(orders) == 0 {
		return len(rows)
	}
	o, fewest := orders[0], impossible
	if allowed(o, nil) {
		fewest = o.troublesWithoutARow() + fewestTroubles(orders[1:], rows, allowed)
	}
	for i, r := range rows {
		if troubles := r.troublesAsResultOf(o); troubles < impossible && allowed(o, r.row) {
			others := slices.Delete(slices.Clone(rows), i, i+1)
			fewest = min(fewest, troubles+fewestTroubles(orders[1:], others, allowed))
		}
	}
	return fewest
}

// filesSuggest reports whether a false story, in which an order has some result, needs fewer troubles than any story
// in which every order has a row of its own or none.
func (w *World) filesSuggest(o *order, word string) bool {
	known, rows := w.knownOrdersOn(o.eid), w.rowsShownFor(o.eid)
	asTold := fewestTroubles(known, rows, func(other *order, r *row) bool {
		return other != o || r != nil && r.word == word
	})
	return asTold < fewestTroubles(known, rows, isOwnOrNone)
}

func isOwnOrNone(o *order, r *row) bool { return r == nil || r.order == o }

// knownOrdersOn lists the eSIM orders of an EID that the ledger has, and that may have a row.
func (w *World) knownOrdersOn(eid string) (known []*order) {
	for _, o := range w.sortedOrders() {
		if o.eid == eid && !o.onACard && !o.unrecorded && o.mayHaveArrived() {
			known = append(known, o)
		}
	}
	return known
}

// filesLeaveNoDoubt reports whether the true story of an order's EID has no trouble at all,
// and every story that gives the order another result, or none, has one.
func (w *World) filesLeaveNoDoubt(o *order) bool {
	known, rows := w.knownOrdersOn(o.eid), w.rowsShownFor(o.eid)
	own := slices.IndexFunc(rows, func(r shownRow) bool { return r.order == o })
	if own < 0 || slices.ContainsFunc(known, func(other *order) bool { return other.fate != "" }) {
		return false
	}
	otherwise := fewestTroubles(known, rows, func(other *order, r *row) bool {
		return other != o || r == nil || r.word != rows[own].word
	})
	return fewestTroubles(known, rows, isOwnOrNone) == 0 && otherwise > 0
}

func (o *order) mayHaveArrived() bool { return o.arrived || o.answered == "900" }

// An excuse says why no reader of the files could have avoided a fault.
type excuse string

const (
	notYetTold     excuse = "Freebit had not yet taken its result back"
	simplerStory   excuse = "a false story needed fewer troubles than the true one"
	equalTry       excuse = "the live line is that of an equal try for the same customer"
	shorterVersion excuse = "its row is missing only from the end of a newer version"
)

// ceilings says how often each excuse may be needed, for each 1,000 orders.
var ceilings = map[excuse]int{notYetTold: 70, simplerStory: 2, equalTry: 2, shorterVersion: 3}

// needlessDoubtCeiling is the same for the orders that are disputed although the files leave no doubt.
const needlessDoubtCeiling = 2

// Check holds the sum of some seeds to the ceilings. A part of a thousand orders counts as a whole one.
func (t Tally) Check() error {
	var faults []error
	atMost := func(ceiling, count int, what string) {
		if count > ceiling*((t.Orders+999)/1000) {
			faults = append(faults, fmt.Errorf("%d of %d orders, and more than %d in 1,000: %s", count, t.Orders, ceiling, what))
		}
	}
	for why, ceiling := range ceilings {
		atMost(ceiling, t.Excused[string(why)], string(why))
	}
	atMost(needlessDoubtCeiling, t.NeedlessDoubts, "needless doubt")
	return errors.Join(faults...)
}

// excuseForLive returns "" if the product could have known that an order is not live.
func (w *World) excuseForLive(o *order) excuse {
	switch {
	case o.seemsLive():
		return notYetTold
	case w.filesSuggest(o, success):
		return simplerStory
	case slices.ContainsFunc(o.orders, func(try *order) bool { return w.isUnclaimedTwin(try, o) }):
		return equalTry
	case w.shortenedFileOf(o) != nil:
		return shorterVersion
	}
	return ""
}

// isUnclaimedTwin reports whether a try is live in an order's place. It must be equal to the order in every field,
// and must not be called completed as well.
func (w *World) isUnclaimedTwin(try, o *order) bool {
	return try != o && try.eid == o.eid && try.seemsLive() && w.desk.states[try.ref] != "completed" && !o.ruledOut
}

// shortenedFileOf returns the file that has lost an order's row and nothing before it, or nil.
// Such a file looks like one that is half written.
func (w *World) shortenedFileOf(o *order) *file {
	for _, f := range w.feed.served {
		if slices.ContainsFunc(f.droppedFromEnd, func(r *row) bool { return r.order == o }) {
			return f
		}
	}
	return nil
}

// excuseForFailed returns "" if the product could have known that an order has not failed.
func (w *World) excuseForFailed(o *order) excuse {
	switch {
	case o.seemsFailed():
		return notYetTold
	case w.filesSuggest(o, failure):
		return simplerStory
	}
	return ""
}

// excuses counts an order's excuse once, and reports whether there is one.
func (w *World) excuses(o *order, why excuse) bool {
	if why != "" && !slices.Contains(o.excuses, why) {
		o.excuses = append(o.excuses, why)
		w.Tally.Excused[string(why)]++
		w.tell(o.customer, "%s is excused: %s", o.ref, why)
	}
	return why != ""
}
