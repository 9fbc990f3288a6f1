package match

import (
	"cmp"
	"math"
	"slices"
	"time"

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
	orders  []order          // Those that may have reached Freebit, oldest first.
	rows    []*rowWithCopies // Those to explain, oldest first.
	interim []*rowWithCopies // They say "not yet", and so need no explanation.
}

type order struct {
	*reconciler.Standing
	// replacedAt is when the first order that replaces it was sent, or zero. One that is ruled not live does not count.
	replacedAt time.Time
	// firstEqual is the position of the oldest order that is equal to this one in every field. It may be its own.
	// An order with a ruling is equal to no other.
	firstEqual int
}

func newKey(standings []reconciler.Standing, rows []*rowWithCopies) *key {
	k := &key{}
	type wish struct {
		reconciler.Details
		alongside string
	}
	firstWith, replacedAt := map[wish]int{}, map[string]time.Time{}
	for i := range standings {
		if s := &standings[i]; s.Replaces != "" && mayHaveArrived(s.Request) && !isRuledNotLive(s.Request) {
			replacedAt[s.Replaces] = reconciler.Earlier(replacedAt[s.Replaces], s.SubmittedAt)
		}
	}
	for i := range standings {
		s := &standings[i]
		if !mayHaveArrived(s.Request) {
			continue
		}
		o := order{Standing: s, replacedAt: replacedAt[s.Ref], firstEqual: len(k.orders)}
		if first, known := firstWith[wish{s.Details, s.Alongside}]; known && s.Ruling == nil {
			o.firstEqual = first
		} else if s.Ruling == nil {
			firstWith[wish{s.Details, s.Alongside}] = o.firstEqual
		}
		k.orders = append(k.orders, o)
	}
	for _, r := range rows {
		if r.Outcome == reconciler.Interim {
			k.interim = append(k.interim, r)
		} else {
			k.rows = append(k.rows, r)
		}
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
	feed feed
	// unwanted, if set, limits the search to explanations with fewer unwanted lines, and with one odd row at most.
	unwanted int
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
	found, surprises := search{key: k, fewest: math.MaxInt}.searchEachFeed()
	if found == nil {
		return nil
	}
	// An unwanted line is rare. So an explanation that avoids one, with just one odd row, gets the benefit of the doubt.
	unwanted := math.MaxInt
	for _, e := range found {
		unwanted = min(unwanted, k.unwantedLines(k.liveRows(e)))
	}
	if unwanted > 0 {
		atMost := max(surprises+benefitOfTheDoubt, forAnUnknownOrder)
		others, _ := search{key: k, fewest: atMost, unwanted: unwanted}.searchEachFeed()
		if others == nil {
			return nil
		}
		found = append(found, others...)
	}
	slices.SortStableFunc(found, func(a, b explanation) int {
		return slices.CompareFunc(a, b, func(x, y reading) int {
			return cmp.Or(cmp.Compare(x.kind, y.kind), cmp.Compare(x.order, y.order))
		})
	})
	return k.withEqualOrdersInTurn(found)
}

// searchEachFeed takes the files for daily ones. If they could also be cumulative, it compares the two readings.
// It returns the simplest explanations within the limits of s, and the fewest surprises that one has.
func (s search) searchEachFeed() (found []explanation, surprises int) {
	mayBeACopy := func(r *rowWithCopies) bool { return r.inCumulativeFiles && r.original != nil && !r.proven }
	if !slices.ContainsFunc(s.rows, mayBeACopy) {
		return s.run(dailyFiles)
	}
	asCumulative, surprises := s.run(cumulativeFiles)
	if asCumulative == nil {
		return nil, 0
	}
	s.fewest = surprises
	switch asDaily, fewest := s.run(dailyFiles); {
	case asDaily == nil, fewest+benefitOfTheDoubt < surprises:
		return asDaily, fewest
	default:
		return append(asDaily, asCumulative...), fewest
	}
}

// run works on a copy of s. It returns nil if it runs out of its budget.
func (s search) run(feed feed) (found []explanation, surprises int) {
	if s.steps = len(s.rows) * len(s.orders); s.steps > searchBudget/10 {
		return nil, 0 // Even the tables of costs would be too large.
	}
	s.results, s.current, s.found = make([]*rowWithCopies, len(s.orders)), make(explanation, len(s.rows)), []explanation{}
	s.feed = feed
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
		s.leastExtra[rows][position] = int8(surprisesWithoutARow(&s.orders[position]))
	}
	for i, r := range slices.Backward(s.rows) {
		least, ownsNumber := s.feed.leastAsNoResult(r), s.anOrderOwnsNumberOf(r)
		for position := range s.orders {
			if surprises, possible := s.feed.surprisesAsResult(&s.orders[position], r, ownsNumber); possible {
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

func (f feed) leastAsNoResult(r *rowWithCopies) int {
	if surprises, possible := f.surprisesAsCopy(r); possible {
		return min(surprises, forACorrection)
	}
	return forACorrection
}

// tryRow decides whose result row i is, if anyone's, and goes on to the next. spent is the least cost so far.
func (s *search) tryRow(i, spent int) {
	if s.steps += len(s.orders) + 1; s.steps > searchBudget || spent+s.leastToFinish(i) > s.fewest {
		return
	}
	if i == len(s.rows) {
		s.finish()
		return
	}
	r, noResult := s.rows[i], s.feed.leastAsNoResult(s.rows[i])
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
		if s.steps++; spent+option.surprises+s.leastFrom[i+1] > s.fewest {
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
// Without this, twenty equal orders would be tried in every sequence.
func (s *search) triedItsTwin(tried []reading, option reading) bool {
	o := &s.orders[option.order]
	s.steps += len(tried)
	return slices.ContainsFunc(tried, func(older reading) bool {
		twin := &s.orders[older.order]
		return twin.firstEqual == o.firstEqual && older.surprises == option.surprises &&
			twin.Answer.Verdict == o.Answer.Verdict && twin.replacedAt.Equal(o.replacedAt)
	})
}

// canTake keeps two orders from having results that name one line.
func (s *search) canTake(position int, r *rowWithCopies) bool {
	if r.ICCID == "" && r.Account == "" {
		return true
	}
	s.steps += len(s.orders)
	taker := &s.orders[position]
	for otherPosition, result := range s.results {
		other := &s.orders[otherPosition]
		if other == taker || result == nil && other.Ruling == nil {
			continue
		}
		if belongsElsewhere(r, taker, other, result) || result != nil && belongsElsewhere(result, other, taker, r) {
			return false
		}
	}
	return true
}

// finish reads the rows that are no result, now that the results are known. It keeps what is among the simplest.
func (s *search) finish() {
	total, choices := 0, make([][]reading, len(s.rows))
	for position, result := range s.results {
		if result == nil {
			total += surprisesWithoutARow(&s.orders[position])
		}
	}
	for i, r := range s.rows {
		if choices[i] = s.current[i : i+1]; s.current[i].kind != aResult {
			s.steps += 4 * (len(s.orders) + 1)
			choices[i] = cheapest(s.otherReadings(r, s.results, s.feed))
		}
		if total += choices[i][0].surprises; total > s.fewest {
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

func (s *search) keepEachCombination(choices [][]reading, start explanation, surprises int) {
	if len(start) == len(choices) {
		s.steps += stepsPerKeptReading * (len(start) + len(s.orders))
		s.keepIfSimplest(start, surprises)
		return
	}
	for _, choice := range choices[len(start)] {
		if s.steps <= searchBudget {
			s.keepEachCombination(choices, append(start, choice), surprises)
		}
	}
}

func (s *search) keepIfSimplest(e explanation, surprises int) {
	live := s.liveRows(e)
	surprises += s.surprisesOfLiveResults(e, live)
	if surprises > s.fewest || s.unwanted > 0 && (s.unwantedLines(live) >= s.unwanted || !s.needsOnlyOneOddRow(e)) {
		return
	}
	if surprises < s.fewest {
		s.fewest, s.found = surprises, nil
	}
	s.found = append(s.found, slices.Clone(e))
}

// needsOnlyOneOddRow reports whether at most one row is a surprise, and no order's row is missing.
func (s *search) needsOnlyOneOddRow(e explanation) bool {
	odd := 0
	for _, r := range e {
		odd += oneIf(r.surprises > 0)
	}
	for position, result := range s.results {
		if result == nil && surprisesWithoutARow(&s.orders[position]) > 0 {
			return false
		}
	}
	return odd <= 1
}

// withEqualOrdersInTurn takes sorted explanations. Orders that are equal in every field are tries for one thing.
// Where explanations differ only in which of those has which result, it keeps the one that goes by order of time.
func (k *key) withEqualOrdersInTurn(sorted []explanation) []explanation {
	if len(sorted) == 1 {
		return sorted
	}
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
