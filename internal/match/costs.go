package match

import (
	"slices"
	"time"

	"reconciler"
)

// This file is the table of surprises in docs/matching.md, in the same order. An explanation costs their sum.

// oneIf counts a surprise.
func oneIf(surprising bool) int {
	if surprising {
		return 1
	}
	return 0
}

// costAsResult is what it costs to take a row for an order's result.
func costAsResult(o *order, r *rowWithCopies) int {
	return min(2, differences(o, r)+failureThatDiffers(o, r)+anotherKind(o, r)+notANewNumber(o, r)) +
		late(o, r) + lateAfterARuling(o, r) + missedItsFile(r)
}

// differences is a rule: each compared field that differs is a surprise.
func differences(o *order, r *rowWithCopies) int { return o.CountDifferences(&r.Details) }

// failureThatDiffers is a rule: a failure whose details differ is probably about another order.
func failureThatDiffers(o *order, r *rowWithCopies) int {
	return oneIf(r.Outcome == reconciler.Failure && o.CountDifferences(&r.Details) > 0)
}

// anotherKind is a rule: a reissue, for example, does not come out as a new line.
func anotherKind(o *order, r *rowWithCopies) int { return oneIf(differ(o.AddKind, r.AddKind)) }

// notANewNumber is a rule: a new line that fails gets no number, and one that succeeds gets none that is in use.
func notANewNumber(o *order, r *rowWithCopies) int {
	return 2 * oneIf(o.Account == "" && r.Account != "" && (r.Outcome == reconciler.Failure || r.numberIsOwned))
}

// late is a rule: a result normally comes within a day. A weekend does not count, since Freebit may be closed.
func late(o *order, r *rowWithCopies) int { return oneIf(o.SubmittedAt.Before(r.lateIfSentBefore)) }

func aWeekdayBefore(t time.Time) time.Time {
	if t = t.In(reconciler.Japan).AddDate(0, 0, -1); t.Weekday() == time.Saturday || t.Weekday() == time.Sunday {
		return aWeekdayBefore(t)
	}
	return t
}

// lateAfterARuling is a rule: once Freebit has said that an order is not live, its overdue row hardly comes.
func lateAfterARuling(o *order, r *rowWithCopies) int {
	return late(o, r) * oneIf(isRuledNotLive(o.Request) && !operatorSaw(o.Ruling, r))
}

// missedItsFile is a rule: an older file that was written after the row's date has a row like it.
// If this one is no copy of that, it should have been in that file too.
func missedItsFile(r *rowWithCopies) int {
	return oneIf(r.original != nil && !r.CompletedAt.IsZero() && !r.original.CompletedAt.IsZero() &&
		r.original.File.Time().After(r.CompletedAt))
}

// unprovenCopy is a rule: a row that comes again is a surprise, unless something proves that it is the same.
func unprovenCopy(r *rowWithCopies, feed reconciler.Feed) int {
	provenRepeat := r.original == nil && haveProof(r.Notification, r.Notification)
	return oneIf(!isSurelyACopy(r, feed) && !provenRepeat)
}

// furtherRow is a rule: a second row about one order is a surprise.
func furtherRow(o *order, r, result *rowWithCopies) int { return 1 - wordInPlaceOfARow(o, r, result) }

// wordInPlaceOfARow is a rule: an undeclared word may be the row that an order lacks. That is one surprise, not two.
func wordInPlaceOfARow(o *order, r, result *rowWithCopies) int {
	return noRow(o) * oneIf(result == nil && r.Outcome == reconciler.Undeclared)
}

// stranger is a rule: a row about an order that we do not know is a surprise.
func stranger() int { return 1 }

// strangersICCID is a rule: a failure that takes back the ICCID of a stranger's success is hardly the result of ours.
func strangersICCID(r *rowWithCopies, results []*rowWithCopies) int {
	return oneIf(r.Outcome == reconciler.Success && r.ICCID != "" && slices.ContainsFunc(results,
		func(ours *rowWithCopies) bool {
			return ours != nil && ours.Outcome == reconciler.Failure && ours.ICCID == r.ICCID && !cameBefore(ours, r)
		}))
}

// noRow is a rule: an order without a row is a surprise, unless it may never have arrived.
func noRow(o *order) int { return oneIf(o.Answer.Verdict == reconciler.Accepted) }

// costOfWhole adds to the cost of an explanation's parts what only the whole shows.
// results has each order's result, or nil.
func (k *key) costOfWhole(e explanation, results []*rowWithCopies, ofParts int) int {
	cost, ofTheShop, ported := ofParts, 0, map[string]bool{}
	for position, reversal := range k.reversals(e, results) {
		o, result := &k.orders[position], results[position]
		ofTheShop += liveThoughReplaced(o, result, reversal) * oneIf(!k.hadReasonToReplace(o))
		if result != nil && reversal == nil {
			cost += againstTheRuling(o, result) + portedTwice(o, result, ported)
		}
	}
	return cost + severalTroubles(cost) + ofTheShop + strangerInItsPlace(e, results)
}

// reversals is a rule: a result that a further row reverses is not against a ruling, and brings no number over.
// It returns that row for each order, or nil.
func (k *key) reversals(e explanation, results []*rowWithCopies) []*rowWithCopies {
	found := make([]*rowWithCopies, len(results))
	for i, r := range e {
		isFurtherRow := r.kind == aCorrection || r.kind == settledByARuling
		if isFurtherRow && results[r.order] != nil && results[r.order].Outcome != k.rows[i].Outcome {
			found[r.order] = k.rows[i]
		}
	}
	return found
}

// againstTheRuling is a rule: Freebit's answer weighs more than a row.
func againstTheRuling(o *order, result *rowWithCopies) int {
	return 2 * oneIf(rulingSaysOtherwise(o.Ruling, result.Notification))
}

// portedTwice is a rule: a number that has come over must leave before it can come again.
// Identical timed rows in one file report one move, to each order that asked for it.
// ported has the numbers of the older orders, and gets this one's.
func portedTwice(o *order, result *rowWithCopies, ported map[string]bool) int {
	if result.Outcome != reconciler.Success || o.PortedNumber() == "" {
		return 0
	}
	cameBefore := ported[o.Account]
	ported[o.Account] = true
	return 2 * oneIf(cameBefore && (!result.repeat || !IsTimeOfDay(result.CompletedAt)))
}

// severalTroubles is a rule: that two of the things above happen on one key is itself a surprise.
func severalTroubles(cost int) int { return oneIf(cost >= 2) }

// liveThoughReplaced is a rule: the shop rarely replaces an order that is live, by its rows or by its ruling.
// A failure gives it a reason, unless the same file corrects that.
func liveThoughReplaced(o *order, result, reversal *rowWithCopies) int {
	live := result != nil && result.Outcome == reconciler.Success
	if o.Ruling != nil {
		live = !isRuledNotLive(o.Request) && (!live || reversal == nil || operatorSaw(o.Ruling, result))
	} else if reversal != nil {
		live = reversal.Outcome == reconciler.Success && reversal.File == result.File
	}
	return oneIf(o.isReplaced && live)
}

// hadReasonToReplace is a rule: that is no surprise if the order's answer is unknown, and a row has an undeclared word.
func (k *key) hadReasonToReplace(o *order) bool {
	return k.hasWords && o.Answer.Verdict != reconciler.Accepted
}

// strangerInItsPlace is a rule: a stranger's row is a greater surprise while one of our own orders has none.
func strangerInItsPlace(e explanation, results []*rowWithCopies) int {
	return oneIf(slices.Contains(results, nil) &&
		slices.ContainsFunc(e, func(r reading) bool { return r.kind == ofAnUnknownOrder }))
}
