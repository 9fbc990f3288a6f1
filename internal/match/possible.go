package match

import (
	"slices"

	"reconciler"
)

// This file says which readings of a row are possible. costs.go says what each costs.

// canBeResult reports whether a row can be an order's result, whatever the other rows are.
func canBeResult(o *order, r *rowWithCopies, feed reconciler.Feed) bool {
	return isResult(r.Notification) && !isSurelyACopy(r, feed) && sentEarlyEnough(o.Request, r.Notification)
}

// isResult is a rule: only a success or a failure settles an order.
func isResult(n *reconciler.Notification) bool {
	return n.Outcome == reconciler.Success || n.Outcome == reconciler.Failure
}

// mayHaveArrived is a rule: an order that was refused, or never sent, has no row.
func mayHaveArrived(r *reconciler.Request) bool { return r.MayHaveArrived() }

// ownsNumber is a rule: a port-in's number is never a new line's. Nor is a reissue's, unless that was sent after the
// row's file.
func (o *order) ownsNumber(r *rowWithCopies) bool {
	return r.Account != "" && o.Account == r.Account && !differ(o.AddKind, r.AddKind) &&
		(o.AddKind == reconciler.AddPortIn || !o.isNewerThanFileOf(r))
}

// namesItsLine is a rule: a row with the ICCID or the new number of an order's result, or of its ruling,
// is about that order. The result may be nil.
func (o *order) namesItsLine(r, result *rowWithCopies) bool {
	has := func(account, iccid string) bool {
		byNumber := o.Account == "" && account != "" && account == r.Account && !r.numberIsOwned
		return (iccid != "" && iccid == r.ICCID || byNumber) && !o.isAnotherLine(r, iccid)
	}
	byResult := result != nil && result.Outcome == reconciler.Success && has(result.Account, result.ICCID)
	return (byResult || o.Ruling != nil && has(o.Ruling.Account, o.Ruling.ICCID)) && !o.isNewerThanFileOf(r)
}

// isAnotherLine is a rule: a row with another kind of order, or another ICCID, does not name an order's line.
func (o *order) isAnotherLine(r *rowWithCopies, iccid string) bool {
	return differ(o.AddKind, r.AddKind) || differ(iccid, r.ICCID)
}

// isNewerThanFileOf is a rule: a row cannot name the line of an order that was sent after its time and after its file.
func (o *order) isNewerThanFileOf(r *rowWithCopies) bool {
	return !sentEarlyEnough(o.Request, r.Notification) && o.SubmittedAt.After(r.FirstSeen)
}

// oneLineOneOrder is a rule: a row that names one order's line cannot be the result of another.
func (o *order) oneLineOneOrder(itsResult, othersResult *rowWithCopies) bool {
	return othersResult == nil || !o.namesItsLine(othersResult, itsResult) ||
		failedBeforeTheSuccess(othersResult, itsResult)
}

// failedBeforeTheSuccess is a rule: a retry can be given the ICCID or the number of the try that failed before it.
func failedBeforeTheSuccess(r, result *rowWithCopies) bool {
	return result != nil && r.Outcome == reconciler.Failure && cameBefore(r, result)
}

// isSameMove is a rule: a second success of a port-in, with its number, is about the order that has the first.
// If it has other details, it must follow an exact result. An exact row after a wrong one is the last word.
func (o *order) isSameMove(r, result *rowWithCopies) bool {
	if result == nil || result.Outcome != reconciler.Success || r.Outcome != reconciler.Success ||
		r.AddKind != reconciler.AddPortIn || r.Account == "" || r.Account != o.PortedNumber() ||
		o.isAnotherLine(r, result.ICCID) || o.isNewerThanFileOf(r) {
		return false
	}
	return o.CountDifferences(&result.Details) == 0 && !cameBefore(r, result) || result.CountDifferences(&r.Details) == 0
}

// isAbout reports whether a row can only be about one order.
func (o *order) isAbout(r, result *rowWithCopies) bool {
	return o.namesItsLine(r, result) || o.isSameMove(r, result)
}

// otherReadings lists what a row can be if it is no order's result. results says which row each order has.
func (k *key) otherReadings(r *rowWithCopies, results []*rowWithCopies, feed reconciler.Feed) (readings []reading) {
	if asCopy, possible := k.readAsCopy(r, results); possible {
		asCopy.surprises = unprovenCopy(r, feed)
		if readings = append(readings, asCopy); r.proven {
			return readings
		}
	}
	namesAnOrder := k.anyOrder(results, func(o *order, result *rowWithCopies) bool { return o.isAbout(r, result) })
	for position := range k.orders {
		o, result := &k.orders[position], results[position]
		if namesAnOrder && !o.isAbout(r, result) || !namesAnOrder && !k.mayBeAbout(o, r, result, results) {
			continue
		}
		if kind, possible := o.readAsFurtherRow(r, result, namesAnOrder); possible {
			readings = append(readings, reading{kind, position, furtherRow(o, r, result) + missedItsFile(r)})
		}
	}
	// A copy and a stranger's row both leave our orders unchanged, so one of those two readings is enough.
	if len(readings) == 0 || readings[0].kind != aCopy {
		readings = append(readings, reading{ofAnUnknownOrder, noOrder, stranger() + strangersICCID(r, results)})
	}
	return readings
}

// readAsCopy reads a row that looks like an older one.
func (k *key) readAsCopy(r *rowWithCopies, results []*rowWithCopies) (_ reading, possible bool) {
	for position, result := range results {
		if o := &k.orders[position]; r.original != nil && result == r.original && o.copyShowsADifference(r) {
			return reading{kind: aCorrection, order: position}, true
		}
	}
	return reading{kind: aCopy, order: noOrder}, r.original != nil || r.repeat
}

// copyShowsADifference is a rule: a copy with more columns can show that its order's line is not as ordered.
func (o *order) copyShowsADifference(r *rowWithCopies) bool {
	return o.Ruling == nil && o.restates(r, r.original)
}

// mayBeAbout reports whether a row that names no line can be a further row of an order.
func (k *key) mayBeAbout(o *order, r, result *rowWithCopies, results []*rowWithCopies) bool {
	inTime := sentEarlyEnough(o.Request, r.Notification) || o.datedByASlowClock(r, result)
	return inTime && o.fits(r, result) && !o.hasAnotherNumber(r, result) && !precedesTheResult(r, result) &&
		!k.numberHasComeOver(o, r, result, results) && !k.iccidIsALaterOrders(o, r, results)
}

// fits is a rule: a further row describes the line as the order's result did, or else as it was ordered.
// For an undeclared word, and after a ruling, either will do, since Freebit may have corrected the line.
func (o *order) fits(r, result *rowWithCopies) bool {
	differences := o.CountDifferences(&r.Details)
	if result == nil || differences == 0 && (o.Ruling != nil || r.Outcome == reconciler.Undeclared) {
		return differences == 0
	}
	return result.CountDifferences(&r.Details) == 0 && differences <= o.CountDifferences(&result.Details)
}

// hasAnotherNumber is a rule: a further row of a new line has the number of its result, or else one that is free.
func (o *order) hasAnotherNumber(r, result *rowWithCopies) bool {
	if result != nil && result.Account != "" {
		return o.Account == "" && differ(result.Account, r.Account)
	}
	return o.Account == "" && r.numberIsOwned
}

// precedesTheResult is a rule: a row cannot correct a result that came after it.
func precedesTheResult(r, result *rowWithCopies) bool {
	return result != nil && isResult(r.Notification) && cameBefore(r, result)
}

// numberHasComeOver is a rule: no row can make a port-in live if another order has brought its number over.
func (k *key) numberHasComeOver(o *order, r, result *rowWithCopies, results []*rowWithCopies) bool {
	reversesAFailure := result != nil && result.Outcome == reconciler.Failure && !cameBefore(r, result)
	return o.PortedNumber() != "" && (r.Outcome == reconciler.Success || reversesAFailure) &&
		k.anyOrder(results, func(other *order, its *rowWithCopies) bool {
			return its != nil && its != result && its.Outcome == reconciler.Success && other.PortedNumber() == o.Account
		})
}

// iccidIsALaterOrders is a rule: a retry can be given the ICCID of a try that failed, but an older order cannot.
func (k *key) iccidIsALaterOrders(o *order, r *rowWithCopies, results []*rowWithCopies) bool {
	return r.ICCID != "" && k.anyOrder(results, func(other *order, its *rowWithCopies) bool {
		return its != nil && its.ICCID == r.ICCID && other.SubmittedAt.After(o.SubmittedAt)
	})
}

// anyOrder reports whether something holds for any order and its result, which may be nil.
func (k *key) anyOrder(results []*rowWithCopies, holds func(*order, *rowWithCopies) bool) bool {
	for position, result := range results {
		if holds(&k.orders[position], result) {
			return true
		}
	}
	return false
}

// readAsFurtherRow says what a row means for an order whose result is another row, or which has no result.
func (o *order) readAsFurtherRow(r, result *rowWithCopies, named bool) (kind readingKind, possible bool) {
	switch word := r.Outcome == reconciler.Undeclared; {
	case word && result == nil && o.Ruling == nil:
		return aWordOfAWaitingOrder, true
	case word && result != nil && surelyOlder(r.Notification, result.Notification):
		return aWordBeforeTheResult, true
	case !word && result == nil && !named:
		return kind, false // The row would be its result.
	case o.Ruling == nil:
		return aCorrection, word || r.Outcome != result.Outcome || named && o.restates(r, result)
	case !operatorSaw(o.Ruling, r) && (word || contradictsRuling(o.Request, r.Notification)):
		return aCorrection, true
	}
	differs := result == nil || r.Outcome != result.Outcome || named && o.restates(r, result)
	return settledByARuling, differs || o.confirmsTheRuling(r, result)
}

// restates is a rule: a second success corrects the first if it has other details, or shows a new difference.
func (o *order) restates(r, result *rowWithCopies) bool {
	showsADifference := o.CountDifferences(&r.Details) > 0 && o.CountDifferences(&result.Details) == 0
	return r.Outcome == reconciler.Success && (result.CountDifferences(&r.Details) > 0 || showsADifference)
}

// confirmsTheRuling is a rule: Freebit may report a result once more after its answer, unless that is another line.
func (o *order) confirmsTheRuling(r, result *rowWithCopies) bool {
	return !operatorSaw(o.Ruling, r) && !differ(r.ICCID, result.ICCID) && !differ(r.Account, result.Account)
}

// operatorSaw is a rule: a ruling overrules only the rows that could be read when it was recorded.
// It goes by the order of the files, not by a clock.
func operatorSaw(ruling *reconciler.Ruling, r *rowWithCopies) bool {
	return r.FirstFileID <= ruling.LastFileID && (ruling.ReadableRows == nil || slices.ContainsFunc(r.copies,
		func(row *reconciler.Row) bool { return slices.Contains(ruling.ReadableRows, row.Place()) }))
}

// rulingSaysOtherwise reports whether a ruling, which may be nil, gives another outcome or another line than a row.
// A failure agrees with a cancellation: either way there is no line.
func rulingSaysOtherwise(ruling *reconciler.Ruling, n *reconciler.Notification) bool {
	return ruling != nil &&
		((ruling.As == reconciler.StateCompleted) != (n.Outcome == reconciler.Success) || ruling.NamesAnotherLine(n))
}

// contradictsRuling is a rule: a success with differences contradicts `completed` too, which means "as ordered".
func contradictsRuling(r *reconciler.Request, n *reconciler.Notification) bool {
	return rulingSaysOtherwise(r.Ruling, n) ||
		r.Ruling.As == reconciler.StateCompleted && r.CountDifferences(&n.Details) > 0
}

// isRuledNotLive reports whether an order was settled as failed or cancelled.
func isRuledNotLive(r *reconciler.Request) bool {
	return r.Ruling != nil && r.Ruling.As != reconciler.StateCompleted
}
