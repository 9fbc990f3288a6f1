package histories

import (
	"slices"

	"reconciler"
)

// Verdict is what a matcher says of one order, long after the last file.
type Verdict struct {
	Live      bool // It is called completed.
	SendAgain bool
	InDoubt   bool // It is disputed, or has no result.
	Raised    bool // A person is told of it.
}

// Matcher gives a verdict for each order, in their order.
type Matcher func([]reconciler.Request, []reconciler.Notification) []Verdict

// Fault counts the cases with one kind of fault, and keeps the first of them.
type Fault struct {
	Cases   int
	Example string
}

// Tally is the result for one layout. A case is a group of histories that leave the same evidence.
type Tally struct {
	Histories, Cases int
	WronglyLive      Fault
	Forgotten        Fault // A customer may not have what they ordered, and nobody is told.
	OrdersTwice      Fault // The advice to send again may give a customer a second line.
	// NeedlessDoubt is doubt about an order whose plain row has the same outcome in every history of its case.
	NeedlessDoubt Fault
	// Caution is doubt that only a more troubled history of the case justifies.
	Caution Fault
}

// Percent gives a fault's share of all cases.
func (t Tally) Percent(f Fault) float64 { return 100 * float64(f.Cases) / float64(t.Cases) }

// withAnswersEvery is how many lists of three orders there are for each that is also tried with an unknown answer
// from the API, and with rulings. Those multiply its cases by about fifteen.
const withAnswersEvery = 23

// Judge tries a matcher on all lists of one or two orders, and on every n-th list of three.
func Judge(layout Layout, matcher Matcher, everyNth int) (t Tally) {
	judge := func(orders []order, withAnswers bool) {
		t.judgeList(layout, matcher, orders, withAnswers)
		if withAnswers {
			for _, list := range withOneUnanswered(orders) {
				t.judgeList(layout, matcher, list, false)
			}
		}
	}
	for _, orders := range slices.Concat(orderLists(1), orderLists(2)) {
		judge(orders, true)
	}
	for i, orders := range orderLists(maxOrders) {
		if i++; i%everyNth == 0 {
			judge(orders, i/everyNth%withAnswersEvery == 0)
		}
	}
	return t
}

func (t *Tally) judgeList(layout Layout, matcher Matcher, orders []order, withRulings bool) {
	inOrder, cases := t.casesOf(layout, orders)
	for _, e := range inOrder {
		rows := layout.rowsOf(e)
		judge := func(requests []reconciler.Request, truths []truth) {
			verdicts := matcher(requests, rows)
			t.judgeCase(orders, truths, verdicts, func() string { return describe(requests, rows, verdicts) })
		}
		if judge(requestsOf(orders), cases[e]); withRulings {
			eachRuling(orders, cases[e], judge)
		}
	}
}

// casesOf groups the histories of some orders by their evidence. A map's own order would give other examples each time.
func (t *Tally) casesOf(layout Layout, orders []order) (inOrder []evidence, cases map[evidence][]truth) {
	cases = map[evidence][]truth{}
	add := func(e evidence, truth truth) {
		known := cases[e]
		if known == nil {
			inOrder = append(inOrder, e)
		}
		if t.Histories++; !slices.Contains(known, truth) {
			cases[e] = append(known, truth)
		}
	}
	eachHistory(orders, layout, func(h history) {
		truth := truthOf(orders, h)
		isResent := slices.ContainsFunc(h.reports, func(r report) bool { return r.resentOn != 0 })
		for _, written := range layout.waysToWrite(orders, h) {
			daily := layout.evidenceOf(orders, written)
			if layout.Feed != reconciler.CumulativeFeed {
				add(daily, truth)
			}
			// With times, a cumulative feed gives no new case: each copy is proven.
			if layout.Feed != reconciler.DailyFeed && !layout.Times && !isResent {
				for day := daily.lastDay(); day <= lastDay(orders); day++ {
					add(layout.cumulative(daily, day, true), truth)
					add(layout.cumulative(daily, day, false), truth)
				}
			}
		}
	})
	return inOrder, cases
}

// eachRuling asks Freebit about each order in turn, before its file has come and after the last one.
// The answer is true when it is given, so it leaves only the histories that agree with it.
// An early answer may give a result that Freebit reverses later.
func eachRuling(orders []order, all []truth, visit func([]reconciler.Request, []truth)) {
	for position, o := range orders {
		for _, as := range []reconciler.State{reconciler.StateCompleted, reconciler.StateFailed} {
			for _, lastFile := range []int{dayOf(o.session), maxFiles} {
				saysLive := as == reconciler.StateCompleted
				agreeing := slices.DeleteFunc(slices.Clone(all), func(t truth) bool {
					wasSoAtFirst := lastFile < maxFiles && t.firstWord[position] == wordFor(saysLive)
					return t.onAnotherPlan[position] || t.live[position] != saysLive && !wasSoAtFirst
				})
				if len(agreeing) > 0 {
					requests := requestsOf(orders)
					requests[position].Ruling = &reconciler.Ruling{As: as, LastFileID: int64(lastFile)}
					requests[position].Ruling.At = sessions[len(sessions)-1]
					visit(requests, agreeing)
				}
			}
		}
	}
}

const maxOrders = 3

// truth is as much of a history as the judge needs.
type truth struct {
	live                            [maxOrders]bool // As ordered.
	onAnotherPlan, served, plainRow [maxOrders]bool
	firstWord                       [maxOrders]word
	troubles                        int
}

func truthOf(orders []order, h history) truth {
	t := truth{troubles: h.troubles}
	for position := range orders {
		t.onAnotherPlan[position], t.served[position] = h.isOnAnotherPlan(orders, position), h.served(orders, position)
		t.live[position] = h.live[position] && !t.onAnotherPlan[position]
		t.plainRow[position], t.firstWord[position] = h.hasPlainRow(position), h.firstWord(position)
	}
	return t
}

func (t *Tally) judgeCase(orders []order, all []truth, verdicts []Verdict, example func() string) {
	fewest := slices.MinFunc(all, func(a, b truth) int { return a.troubles - b.troubles }).troubles
	likely := slices.DeleteFunc(slices.Clone(all), func(t truth) bool { return t.troubles > fewest })
	var wronglyLive, forgotten, ordersTwice, needless, cautious bool
	for position, v := range verdicts {
		// Orders that are equal in every field are tries for one thing, so it is enough that as many are live.
		ofItsKind := func(holds func(int) bool) (n int) {
			for other := range orders {
				if orders[other].kind == orders[position].kind && holds(other) {
					n++
				}
			}
			return n
		}
		calledLive := ofItsKind(func(other int) bool { return verdicts[other].Live })
		raised := ofItsKind(func(other int) bool { return verdicts[other].Raised })
		for _, t := range likely {
			wronglyLive = wronglyLive || calledLive > ofItsKind(func(other int) bool { return t.live[other] })
			forgotten = forgotten || (!t.served[position] || t.onAnotherPlan[position]) && raised == 0
			ordersTwice = ordersTwice || v.SendAgain && t.served[position]
		}
		needless = needless || v.InDoubt && agree(all, position)
		cautious = cautious || v.InDoubt && agree(likely, position)
	}
	t.Cases++
	t.WronglyLive.add(wronglyLive, example)
	t.Forgotten.add(forgotten, example)
	t.OrdersTwice.add(ordersTwice, example)
	t.NeedlessDoubt.add(needless, example)
	t.Caution.add(cautious && !needless, example)
}

// agree reports whether an order has a plain row with the same outcome in each of some histories.
func agree(truths []truth, position int) bool {
	return !slices.ContainsFunc(truths, func(t truth) bool {
		return !t.plainRow[position] || t.live[position] != truths[0].live[position] ||
			t.onAnotherPlan[position] != truths[0].onAnotherPlan[position]
	})
}

func (f *Fault) add(found bool, example func() string) {
	if !found {
		return
	}
	if f.Cases++; f.Cases == 1 {
		f.Example = example()
	}
}
