package world

import (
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
	if o.answered == "100" && !o.ruledOut {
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
	var known []*order
	for _, other := range w.sortedOrders() {
		if other.eid == o.eid && !other.onACard && !other.unrecorded && other.mayHaveArrived() {
			known = append(known, other)
		}
	}
	rows := w.rowsShownFor(o.eid)
	asTold := fewestTroubles(known, rows, func(other *order, r *row) bool {
		return other != o || r != nil && r.word == word
	})
	asItWas := fewestTroubles(known, rows, func(other *order, r *row) bool { return r == nil || r.order == other })
	return asTold < asItWas
}

func (o *order) mayHaveArrived() bool { return o.arrived || o.answered == "900" }

// An excuse says why no reader of the files could have avoided a fault.
type excuse string

const (
	notYetTold     excuse = "Freebit had not yet taken its result back"
	simplerStory   excuse = "a false story needed fewer troubles than the true one"
	equalTry       excuse = "the live line is that of an equal try for the same customer"
	shorterVersion excuse = "its row is missing only from the end of a newer version, which raised a finding"
)

// excuseForLive returns "" if the product could have known that an order is not live.
func (w *World) excuseForLive(o *order) excuse {
	switch {
	case o.seemsLive():
		return notYetTold
	case w.filesSuggest(o, success):
		return simplerStory
	case slices.ContainsFunc(o.orders, func(try *order) bool { return w.isUnclaimedTwin(try, o) }):
		return equalTry
	case w.isInAShortenedFile(o):
		return shorterVersion
	}
	return ""
}

// isUnclaimedTwin reports whether a try is live in an order's place. It must be equal to the order in every field,
// and must not be called completed as well.
func (w *World) isUnclaimedTwin(try, o *order) bool {
	return try != o && try.eid == o.eid && try.seemsLive() && w.desk.states[try.ref] != "completed" && !o.ruledOut
}

// isInAShortenedFile holds while a person is being told that a file has lost its last rows, among them this order's.
func (w *World) isInAShortenedFile(o *order) bool {
	return slices.ContainsFunc(w.report("findings"), func(finding item) bool {
		return finding.Kind == "short_file" && slices.ContainsFunc(w.feed.served, func(f *file) bool {
			return f.name == finding.File && slices.ContainsFunc(f.dropped, func(r *row) bool { return r.order == o })
		})
	})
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
