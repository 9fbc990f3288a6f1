package match

import (
	"cmp"
	"math"
	"slices"

	"reconciler"
)

// MaxOnOneKey limits the orders on a key, and its rows in one file. The search tries each row against each order.
// An EID has a monthly activation limit, so no real key comes near it.
const MaxOnOneKey = 1000

// searchBudget limits the work on one key. A step is one look at one order.
// Only a tangle of many orders, with rows that fit them all, can use it up.
const searchBudget = 20_000_000

// key is the evidence about one key, ready for the search.
type key struct {
	orders   []order          // Those that may have reached Freebit, oldest first.
	rows     []*rowWithCopies // Those to explain, oldest first.
	interim  []*rowWithCopies // They say "not yet", and so need no explanation.
	hasWords bool             // A row has an undeclared result word.
}

type order struct {
	*reconciler.Standing
	isReplaced bool // An order that replaces it has left.
	// firstEqual is the position of the oldest order that is equal to this one in every field. It may be its own.
	// An order with a ruling is equal to no other.
	firstEqual int
}

func newKey(standings []reconciler.Standing, rows []*rowWithCopies) *key {
	k, replaced := &key{}, map[string]bool{}
	for _, s := range standings {
		replaced[s.Replaces] = replaced[s.Replaces] || s.Replaces != "" && mayHaveArrived(s.Request)
	}
	for i := range standings {
		if s := &standings[i]; mayHaveArrived(s.Request) {
			k.orders = append(k.orders, order{Standing: s, isReplaced: replaced[s.Ref]})
			k.orders[len(k.orders)-1].firstEqual = slices.IndexFunc(k.orders, func(o order) bool {
				return o.Standing == s || o.Details == s.Details && o.Alongside == s.Alongside && o.Ruling == nil && s.Ruling == nil
			})
		}
	}
	for _, r := range rows {
		if r.Outcome == reconciler.Interim {
			k.interim = append(k.interim, r)
			continue
		}
		r.lateIfSentBefore = aWeekdayBefore(earliestTime(r.Notification))
		r.numberIsOwned = slices.ContainsFunc(k.orders, func(o order) bool { return o.ownsNumber(r) })
		k.rows, k.hasWords = append(k.rows, r), k.hasWords || r.Outcome == reconciler.Undeclared
	}
	return k
}

// reading is what one row is, in one explanation.
type reading struct {
	kind      readingKind
	order     int // The position of the order that it is about, or noOrder.
	surprises int
}

const noOrder = -1

type readingKind int

const (
	aResult readingKind = iota
	aCopy
	aCorrection          // It contradicts the order's result, or its ruling.
	settledByARuling     // It is a further row of an order, and the ruling overrules it or agrees with it.
	aWordBeforeTheResult // Its result word is undeclared, and the order's result came later.
	aWordOfAWaitingOrder // Its result word is undeclared, and the order has no result.
	ofAnUnknownOrder
)

// explanation has a reading for each row of a key.
type explanation []reading

// search tries each way to give rows to orders as their results, and skips those that cannot be the simplest.
type search struct {
	*key
	feed reconciler.Feed

	asResult [][]reading // For each row, the orders that it can be the result of, the cheapest first.
	// leastFrom[i] is the least that the rows from i on can cost.
	leastFrom []int
	// leastExtra[i][o] is the least that order o adds to that, if it has no result among the rows before i.
	leastExtra [][]int8

	results []*rowWithCopies // The row that each order has so far.
	current explanation      // Rows that are no result have the kind ofAnUnknownOrder until they are read.
	fewest  int
	found   []explanation
	steps   int
}

// simplestExplanations returns nil if the search runs out of its budget.
// The first explanation is the one that gives the oldest rows to the oldest orders.
func (k *key) simplestExplanations() []explanation {
	found := k.tryBothFeeds()
	slices.SortStableFunc(found, func(a, b explanation) int {
		return slices.CompareFunc(a, b, func(x, y reading) int {
			return cmp.Or(cmp.Compare(x.kind, y.kind), cmp.Compare(x.order, y.order))
		})
	})
	return k.equalOrdersInTurn(found)
}

// tryBothFeeds is a rule: if the files may be cumulative, that reading is kept unless the daily one is simpler by 2.
// The row that it lacks may simply not have come yet.
func (k *key) tryBothFeeds() []explanation {
	mayBeACopy := func(r *rowWithCopies) bool { return r.inCumulativeFiles && r.original != nil && !r.proven }
	if !slices.ContainsFunc(k.rows, mayBeACopy) {
		found, _ := k.search(reconciler.DailyFeed, math.MaxInt)
		return found
	}
	asCumulative, surprises := k.search(reconciler.CumulativeFeed, math.MaxInt)
	if asCumulative == nil {
		return nil
	}
	asDaily, fewest := k.search(reconciler.DailyFeed, surprises+oneIf(slices.ContainsFunc(k.rows, inexactCopy)))
	if asDaily == nil || fewest+2 <= surprises {
		return asDaily
	}
	return append(asDaily, asCumulative...)
}

// inexactCopy is a rule: cumulative files repeat a row as it was. If a copy has gained or lost a number or an ICCID,
// the daily reading is kept even if it has one surprise more.
func inexactCopy(r *rowWithCopies) bool {
	return r.original != nil && !r.proven && !r.LikeErased && (r.Account != r.original.Account ||
		r.ICCID != r.original.ICCID)
}

// search returns the simplest explanations that cost at most so much, and what they cost.
// It returns nil and 0 if it runs out of its budget.
func (k *key) search(feed reconciler.Feed, atMost int) (found []explanation, surprises int) {
	s := search{key: k, feed: feed, fewest: atMost, steps: len(k.rows) * len(k.orders), found: []explanation{}}
	if s.steps > searchBudget/10 {
		return nil, 0 // Even the tables of costs would be too large.
	}
	s.results, s.current = make([]*rowWithCopies, len(s.orders)), make(explanation, len(s.rows))
	s.listCosts()
	if s.tryRow(0, 0); s.steps > searchBudget {
		return nil, 0
	}
	return s.found, s.fewest
}

// listCosts fills the tables, from the last row to the first.
func (s *search) listCosts() {
	rows := len(s.rows)
	s.asResult, s.leastFrom, s.leastExtra = make([][]reading, rows), make([]int, rows+1), make([][]int8, rows+1)
	s.leastExtra[rows] = make([]int8, len(s.orders))
	for position := range s.orders {
		s.leastExtra[rows][position] = int8(noRow(&s.orders[position]))
	}
	for i, r := range slices.Backward(s.rows) {
		least := s.leastAsNoResult(r)
		for position := range s.orders {
			if o := &s.orders[position]; canBeResult(o, r, s.feed) {
				surprises := costAsResult(o, r)
				s.asResult[i], least = append(s.asResult[i], reading{aResult, position, surprises}), min(least, surprises)
			}
		}
		slices.SortStableFunc(s.asResult[i], func(a, b reading) int { return a.surprises - b.surprises })
		s.leastFrom[i], s.leastExtra[i] = s.leastFrom[i+1]+least, slices.Clone(s.leastExtra[i+1])
		for _, option := range s.asResult[i] {
			s.leastExtra[i][option.order] = min(s.leastExtra[i][option.order], int8(option.surprises-least))
		}
	}
}

// leastAsNoResult is a lower limit for what a row costs if it is no order's result.
func (s *search) leastAsNoResult(r *rowWithCopies) int {
	isFreeCopy := (r.original != nil || r.repeat) && unprovenCopy(r, s.feed) == 0
	return oneIf(!isFreeCopy && r.Outcome != reconciler.Undeclared)
}

// tryRow decides whose result row i is, if anyone's, and goes on to the next. spent is the least cost so far.
func (s *search) tryRow(i, spent int) {
	if s.steps += len(s.orders) + 1; s.steps > searchBudget || s.isTooCostly(spent+s.leastToFinish(i)) {
		return
	}
	if i == len(s.rows) {
		s.finish()
		return
	}
	r, noResult := s.rows[i], s.leastAsNoResult(s.rows[i])
	tryAsNoResult := func() {
		s.current[i] = reading{kind: ofAnUnknownOrder}
		s.tryRow(i+1, spent+noResult)
	}
	if noResult == 0 { // The likeliest goes first, since a cheap explanation lets us skip more.
		tryAsNoResult()
	}
	var tried []reading
	for _, option := range s.asResult[i] {
		if i > 0 && r.repeats(s.rows[i-1]) && s.current[i-1].kind != aResult {
			break // Of identical lines, the first ones are the results. Any other choice would say the same.
		}
		if s.steps++; s.isTooCostly(spent + option.surprises + s.leastFrom[i+1]) {
			break
		}
		if s.results[option.order] != nil || s.triedItsTwin(tried, option) || !s.canTake(option.order, r) {
			continue
		}
		tried = append(tried, option)
		s.results[option.order], s.current[i] = r, option
		s.tryRow(i+1, spent+option.surprises)
		s.results[option.order] = nil
	}
	if noResult > 0 {
		tryAsNoResult()
	}
}

// isTooCostly reports whether an explanation whose parts cost at least so much cannot be among the simplest.
func (s *search) isTooCostly(ofParts int) bool { return ofParts+severalTroubles(ofParts) > s.fewest }

// repeats reports whether nothing tells the row from an earlier line of its own file.
func (r *rowWithCopies) repeats(earlier *rowWithCopies) bool {
	return r.repeat && r.File == earlier.File && r.Time().Equal(earlier.Time()) && r.dropped == earlier.dropped &&
		(r.original == nil) == (earlier.original == nil) && statementOf(r.Notification) == statementOf(earlier.Notification)
}

// leastToFinish is a lower limit for what the rows from i on, and the orders without a result, will cost.
func (s *search) leastToFinish(i int) int {
	extra, needingARow := 0, 0
	for position, result := range s.results {
		if result == nil {
			extra += int(s.leastExtra[i][position])
			needingARow += int(s.leastExtra[len(s.rows)][position])
		}
	}
	return s.leastFrom[i] + max(extra, needingARow-(len(s.rows)-i))
}

// triedItsTwin reports whether an older order has just been tried that nothing tells from this one.
// Without this, twenty equal orders would be tried in every sequence. An earlier word may fit only the older one.
func (s *search) triedItsTwin(tried []reading, option reading) bool {
	o := &s.orders[option.order]
	s.steps += len(tried)
	return !s.hasWords && slices.ContainsFunc(tried, func(older reading) bool {
		twin := &s.orders[older.order]
		return twin.firstEqual == o.firstEqual && older.surprises == option.surprises &&
			twin.Answer.Verdict == o.Answer.Verdict && twin.isReplaced == o.isReplaced
	})
}

// canTake reports whether a row can be an order's result, beside the results that the others have.
func (s *search) canTake(position int, r *rowWithCopies) bool {
	if r.ICCID == "" && r.Account == "" {
		return true
	}
	s.steps += len(s.orders)
	o := &s.orders[position]
	return !s.anyOrder(s.results, func(other *order, its *rowWithCopies) bool {
		return other != o && (its != nil || other.Ruling != nil) &&
			(!other.oneLineOneOrder(its, r) || !o.oneLineOneOrder(r, its))
	})
}

// finish reads the rows that are no result, now that the results are known. It keeps what is among the simplest.
func (s *search) finish() {
	total, choices := 0, make([][]reading, len(s.rows))
	for position, result := range s.results {
		total += noRow(&s.orders[position]) * oneIf(result == nil)
	}
	for i, r := range s.rows {
		if choices[i] = s.current[i : i+1]; s.current[i].kind != aResult {
			s.steps += 4 * (len(s.orders) + 1)
			choices[i] = cheapest(s.otherReadings(r, s.results, s.feed))
		}
		if total += choices[i][0].surprises; s.isTooCostly(total) {
			return
		}
	}
	s.keepEachCombination(choices, make(explanation, 0, len(s.rows)), total)
}

func cheapest(readings []reading) []reading {
	fewest := slices.MinFunc(readings, func(a, b reading) int { return a.surprises - b.surprises }).surprises
	return slices.DeleteFunc(readings, func(r reading) bool { return r.surprises > fewest })
}

// stepsPerKeptReading makes the budget limit the memory too.
const stepsPerKeptReading = 16

// keepEachCombination takes one choice for each row in every way, and keeps what is among the simplest.
func (s *search) keepEachCombination(choices [][]reading, e explanation, ofParts int) {
	if len(e) < len(choices) {
		for _, choice := range choices[len(e)] {
			if s.steps <= searchBudget {
				s.keepEachCombination(choices, append(e, choice), ofParts)
			}
		}
		return
	}
	s.steps += stepsPerKeptReading * (len(e) + len(s.orders))
	if surprises := s.costOfWhole(e, s.results, ofParts); surprises < s.fewest {
		s.fewest, s.found = surprises, []explanation{slices.Clone(e)}
	} else if surprises == s.fewest {
		s.found = append(s.found, slices.Clone(e))
	}
}

// equalOrdersInTurn is a rule: orders that are equal in every field are tries for one thing.
// Where explanations differ only in which of those has which result, it keeps the one that goes by order of time.
func (k *key) equalOrdersInTurn(sorted []explanation) []explanation {
	resultsAsText := func(e explanation, name func(position int) int) string {
		text := make([]rune, len(e))
		for i, r := range e {
			switch r.kind {
			case aResult:
				text[i] = rune(1 + 2*name(r.order))
			case aCorrection:
				text[i] = rune(2 + 2*k.orders[r.order].firstEqual)
			}
		}
		return string(text)
	}
	kept := map[string]string{}
	return slices.DeleteFunc(sorted, func(e explanation) bool {
		exactly := resultsAsText(e, func(position int) int { return position })
		upToEquals := resultsAsText(e, func(position int) int { return k.orders[position].firstEqual })
		kept[upToEquals] = cmp.Or(kept[upToEquals], exactly)
		return kept[upToEquals] != exactly
	})
}
