package match

import (
	"slices"
	"time"

	"reconciler"
)

// This file is the table of surprises in docs/matching.md. An explanation costs the sum of its surprises.

const (
	// clockSkew allows for Freebit's clock running behind ours.
	clockSkew = 10 * time.Minute
	// usualDelay is how long a result normally takes.
	usualDelay = 24 * time.Hour
	// correctionDelay is how long after an order a correction is still likely.
	correctionDelay = 30 * 24 * time.Hour

	mostForDifferences  = 2
	forACorrection      = 1
	forAnUnknownOrder   = 2
	forAnUnprovenRepeat = 2

	// benefitOfTheDoubt keeps two kinds of explanation although they have one more surprise: that of cumulative files,
	// since the row that is then missing may not have come yet, and one with fewer unwanted lines.
	benefitOfTheDoubt = 1
)

// feed is how Freebit fills its files. It matters only for rows that look alike, and have nothing to prove a copy.
type feed int

const (
	dailyFiles      feed = iota // A file has the new rows. A row that comes again is a surprise.
	cumulativeFiles             // A file has all rows so far. A row that looks like an older one is that row.
)

// oneIf counts a surprise.
func oneIf(surprising bool) int {
	if surprising {
		return 1
	}
	return 0
}

// surprisesWithoutARow is the cost of an order that gets no row.
// That is to be expected if the order may never have arrived, or if Freebit has said that it is not live.
func surprisesWithoutARow(o *order) int {
	return oneIf(o.Answer.Verdict == reconciler.Accepted && !isRuledNotLive(o.Request))
}

// surprisesAsResult is the cost of taking a row for an order's result, if that is possible at all.
func (f feed) surprisesAsResult(o *order, r *rowWithCopies, ownsNumber bool) (surprises int, possible bool) {
	if !isResult(r.Notification) || f.isSurelyACopy(r) || !sentEarlyEnough(o.Request, r.Notification) {
		return 0, false
	}
	differences := o.CountDifferences(&r.Details) + oneIf(o.Account == "" && ownsNumber)
	// A failure sets nothing up, so it sets nothing up wrongly. And a reissue does not come out as a new line.
	if differences > 0 && r.Outcome == reconciler.Failure || differ(o.AddKind, r.AddKind) {
		differences = mostForDifferences
	}
	return min(differences, mostForDifferences) +
		oneIf(earliestTime(r.Notification).Sub(o.SubmittedAt) > usualDelay) +
		oneIf(rulingSaysOtherwise(o.Ruling, r.Notification)), true
}

// liveRows returns, for each order, the success that is its last word in an explanation, or nil.
func (k *key) liveRows(e explanation) []*rowWithCopies {
	live := make([]*rowWithCopies, len(k.orders))
	for i, r := range e {
		switch row := k.rows[i]; {
		case r.kind != aResult && r.kind != aCorrection:
		case row.Outcome == reconciler.Success:
			live[r.order] = row
		case row.Outcome == reconciler.Failure:
			live[r.order] = nil
		}
	}
	return live
}

// surprisesOfLiveResults counts the results that succeed though their order was replaced, and are not taken back.
func (k *key) surprisesOfLiveResults(e explanation, live []*rowWithCopies) (surprises int) {
	for i, r := range e {
		surprises += oneIf(r.kind == aResult && live[r.order] == k.rows[i] &&
			k.orders[r.order].succeedsThoughReplaced(k.rows[i]))
	}
	return surprises
}

// succeedsThoughReplaced reports whether a row is a success that came after the shop had given the order up.
func (o *order) succeedsThoughReplaced(r *rowWithCopies) bool {
	return r.Outcome == reconciler.Success && !o.replacedAt.IsZero() && !o.replacedAt.After(r.Time())
}

// unwantedLines counts the orders that are live though the shop has replaced them, and each number that is
// ported twice.
func (k *key) unwantedLines(live []*rowWithCopies) (count int) {
	ported := map[string]bool{}
	for position, row := range live {
		if o := &k.orders[position]; row != nil {
			count += oneIf(!o.replacedAt.IsZero()) + oneIf(ported[o.PortedNumber()])
			ported[o.PortedNumber()] = o.PortedNumber() != ""
		}
	}
	return count
}

// surprisesAsAStranger is the cost of a row that is about an order which we do not know.
// That is less of a surprise if each of our orders has its result, and the row differs from them all.
func (k *key) surprisesAsAStranger(r *rowWithCopies, results []*rowWithCopies) int {
	fits := slices.ContainsFunc(k.orders, func(o order) bool { return o.CountDifferences(&r.Details) == 0 })
	return forAnUnknownOrder - oneIf(!fits && !slices.Contains(results, nil))
}

// anOrderOwnsNumberOf reports whether a port-in or a reissue, sent by then, names a row's phone number as its own.
// That number is then unlikely to be a new line's.
func (k *key) anOrderOwnsNumberOf(r *rowWithCopies) bool {
	return r.Account != "" && slices.ContainsFunc(k.orders, func(o order) bool {
		return o.Account == r.Account && sentEarlyEnough(o.Request, r.Notification)
	})
}

// surprisesAsCopy is the cost of taking a row for a copy of an older one, if that is possible at all.
func (f feed) surprisesAsCopy(r *rowWithCopies) (surprises int, possible bool) {
	if r.original != nil {
		return oneIf(!f.isSurelyACopy(r)), true
	}
	if r.ICCID != "" || hasTimeOfDay(r.Notification) {
		return 0, r.repeat
	}
	return forAnUnprovenRepeat, r.repeat
}

func (f feed) isSurelyACopy(r *rowWithCopies) bool {
	return r.proven || r.original != nil && f == cumulativeFiles
}

// otherReadings lists what a row can be if it is no order's result. results says which row each order has.
func (k *key) otherReadings(r *rowWithCopies, results []*rowWithCopies, f feed) (readings []reading) {
	namesAnOrder := false
	for position := range k.orders {
		namesAnOrder = namesAnOrder || k.orders[position].isNamedBy(r, results[position])
	}
	if surprises, possible := f.surprisesAsCopy(r); possible {
		if asCopy, possible := k.readAsCopy(r, results); possible {
			asCopy.surprises = surprises
			readings = append(readings, asCopy)
		}
	}
	if r.proven {
		return readings
	}
	// A copy and a row of an unknown order both leave our orders unchanged. So one of those two readings is enough.
	if len(readings) == 0 || readings[0].kind != aCopy {
		readings = append(readings, reading{ofAnUnknownOrder, noOrder, k.surprisesAsAStranger(r, results)})
	}
	for position := range k.orders {
		o, result := &k.orders[position], results[position]
		named := o.isNamedBy(r, result)
		if !named && (namesAnOrder || k.lineIsTaken(r, o, results)) {
			continue
		}
		if kind, possible := o.readAsFurtherRow(r, result, named); possible {
			readings = append(readings, reading{kind, position, o.surprisesAsFurtherRow(r, result, named)})
		}
	}
	return readings
}

// lineIsTaken reports whether a success cannot correct an order, because another order's result has that line.
// That includes a port-in of the same number, since a number comes over only once.
func (k *key) lineIsTaken(r *rowWithCopies, o *order, results []*rowWithCopies) bool {
	for position, result := range results {
		other := &k.orders[position]
		if other == o || result == nil || r.Outcome != reconciler.Success {
			continue
		}
		sameNumber := o.PortedNumber() != "" && o.PortedNumber() == other.PortedNumber()
		if sameNumber && result.Outcome == reconciler.Success || belongsElsewhere(result, other, o, r) {
			return true
		}
	}
	return false
}

// surprisesAsFurtherRow is the cost of a row that is about an order, and is not its result.
func (o *order) surprisesAsFurtherRow(r, result *rowWithCopies, named bool) int {
	longAfter := !named && r.Time().Sub(o.SubmittedAt) > correctionDelay
	isLastWord := isResult(r.Notification) && (result == nil || oldestRowFirst(result, r) < 0)
	overruled := rulingSaysOtherwise(o.Ruling, r.Notification) && operatorSaw(o.Ruling, r)
	lastWordIsUnlikely := isLastWord && (overruled || o.succeedsThoughReplaced(r))
	return forACorrection + oneIf(longAfter || lastWordIsUnlikely)
}

// readAsCopy looks at what a copy has that its original lacks. That can show a difference from the original's order,
// or show that the row is about another order.
func (k *key) readAsCopy(r *rowWithCopies, results []*rowWithCopies) (_ reading, possible bool) {
	for position, result := range results {
		o := &k.orders[position]
		switch {
		case r.original == nil:
		case result == r.original && o.restates(r, result) && o.Ruling == nil:
			return reading{kind: aCorrection, order: position}, true
		case result != r.original && !r.proven && o.isNamedBy(r, result) && !o.isNamedBy(r.original, result):
			return reading{}, false
		}
	}
	return reading{kind: aCopy, order: noOrder}, true
}

// readAsFurtherRow says what a row means for an order whose result is another row, or which has no result.
func (o *order) readAsFurtherRow(r, result *rowWithCopies, named bool) (kind readingKind, possible bool) {
	if !named && (!o.fits(r, result) || !o.mayBeAbout(r, result)) {
		return kind, false
	}
	overruled := o.Ruling != nil && operatorSaw(o.Ruling, r)
	switch {
	case r.Outcome == reconciler.Undeclared:
		return o.readUndeclared(r, result, overruled), true
	case result == nil && !named:
		return kind, false // The row would be its result.
	case o.Ruling != nil && !overruled && contradictsRuling(o.Request, r.Notification):
		return aCorrection, true
	case result == nil:
		return settledByARuling, true
	case r.Outcome != result.Outcome || named && o.restates(r, result):
		if o.Ruling != nil {
			return settledByARuling, true
		}
		return aCorrection, true
	}
	// It says the same as the result. It confirms a ruling that it came after, unless it is another activation.
	anotherLine := differ(r.ICCID, result.ICCID) || differ(r.Account, result.Account)
	return settledByARuling, o.Ruling != nil && !overruled && !anotherLine
}

// readUndeclared takes a result word that we do not know, such as 取消, for one that may take a result back.
func (o *order) readUndeclared(r, result *rowWithCopies, overruled bool) readingKind {
	switch {
	case result == nil && o.Ruling == nil:
		return aWordOfAWaitingOrder
	case result != nil && surelyOlder(r.Notification, result.Notification):
		return aWordBeforeTheResult
	case overruled:
		return settledByARuling
	}
	return aCorrection
}

// fits reports whether a row describes the line as the order's result did, or else as it was ordered.
// After a ruling either will do, since Freebit may have corrected the line.
func (o *order) fits(r, result *rowWithCopies) bool {
	differences := o.CountDifferences(&r.Details)
	if result == nil || differences == 0 && (o.Ruling != nil || r.Outcome == reconciler.Undeclared) {
		return differences == 0
	}
	return result.CountDifferences(&r.Details) == 0 && differences <= o.CountDifferences(&result.Details)
}

// mayBeAbout reports whether a row's time allows it to be a further row of an order.
// Freebit's clock may be hours behind, so a row from a file after the result's may be dated before the order.
func (o *order) mayBeAbout(r, result *rowWithCopies) bool {
	if sentEarlyEnough(o.Request, r.Notification) {
		return true
	}
	return result != nil && result.File != r.File && !r.FirstSeen.Before(result.FirstSeen) &&
		o.SubmittedAt.Sub(r.Time()) <= usualDelay
}

// restates reports whether a second success gives other details than the result did, or shows a new difference.
func (o *order) restates(r, result *rowWithCopies) bool {
	showsADifference := o.CountDifferences(&r.Details) > 0 && o.CountDifferences(&result.Details) == 0
	return r.Outcome == reconciler.Success && (result.CountDifferences(&r.Details) > 0 || showsADifference)
}

// isNamedBy reports whether a row has the ICCID or the new number of an order's result, or of its ruling.
// Such a row is about that order. The result may be nil.
func (o *order) isNamedBy(r, result *rowWithCopies) bool {
	if !sentEarlyEnough(o.Request, r.Notification) && o.SubmittedAt.After(r.FirstSeen) {
		return false // Its file is older than the order.
	}
	if o.Ruling != nil && o.hasLine(o.Ruling.Account, o.Ruling.ICCID, r) {
		return true
	}
	if result == nil || result.Outcome != reconciler.Success {
		return false
	}
	if !o.hasLine(result.Account, result.ICCID, r) {
		return o.isSameMove(r, result)
	}
	// A failure before the success may be another order's: a retry can be given the ICCID of the try that failed.
	return r.Outcome == reconciler.Success || !cameBefore(r, result)
}

// cameBefore asks the row's own time and its file's, since Freebit's clock can be hours off.
func cameBefore(r, other *rowWithCopies) bool {
	return surelyOlder(r.Notification, other.Notification) && !r.FirstSeen.After(other.FirstSeen)
}

// isSameMove reports whether a row tells once more that a port-in's number has come over. That happens only once.
// A row with other details must come after an exact result. If the exact row is the later one, it is the last word.
func (o *order) isSameMove(r, result *rowWithCopies) bool {
	if r.Outcome != reconciler.Success || r.AddKind != reconciler.AddPortIn || differ(r.ICCID, result.ICCID) ||
		o.PortedNumber() == "" || r.Account != o.PortedNumber() {
		return false
	}
	followsAnExactResult := o.CountDifferences(&result.Details) == 0 && !cameBefore(r, result)
	return followsAnExactResult || result.CountDifferences(&r.Details) == 0
}

// hasLine reports whether a row names the line that an order opened.
// A reissue has the same number, but is another order.
func (o *order) hasLine(account, iccid string, r *rowWithCopies) bool {
	if differ(o.AddKind, r.AddKind) || differ(iccid, r.ICCID) {
		return false
	}
	return iccid != "" && iccid == r.ICCID || o.Account == "" && account != "" && account == r.Account
}

// belongsElsewhere reports whether a row cannot be one order's result, because it names the line of another.
// A port-in or a reissue may still take a row that has its own number, unless the ICCID is the other order's.
func belongsElsewhere(r *rowWithCopies, taker, other *order, othersResult *rowWithCopies) bool {
	if !other.isNamedBy(r, othersResult) || taker.isNamedBy(r, nil) {
		return false
	}
	sameICCID := r.ICCID != "" &&
		(othersResult != nil && othersResult.ICCID == r.ICCID || other.Ruling != nil && other.Ruling.ICCID == r.ICCID)
	return sameICCID || taker.Account != r.Account
}

func isResult(n *reconciler.Notification) bool {
	return n.Outcome == reconciler.Success || n.Outcome == reconciler.Failure
}

func mayHaveArrived(r *reconciler.Request) bool {
	return r.Answer.Verdict == reconciler.Accepted || r.Answer.Verdict == reconciler.Unknown
}

// sentEarlyEnough reports whether a row can be an order's result, going by time.
// A row cannot report the future, so the time of its arrival counts too, whatever time it bears.
func sentEarlyEnough(r *reconciler.Request, n *reconciler.Notification) bool {
	return !r.SubmittedAt.After(reconciler.Earlier(n.Time(), n.ArrivedAt).Add(clockSkew))
}
