package histories

import (
	"cmp"
	"fmt"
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
	Forgotten        Fault // A customer may have no service, and nobody is told.
	OrdersTwice      Fault // The advice to send again may give a customer a second line.
	// NeedlessDoubt is doubt about an order whose plain row has the same outcome in every history of its case.
	NeedlessDoubt Fault
	// Caution is doubt that only a more troubled history of the case justifies.
	Caution Fault
}

// Add counts the cases of another layout too.
func (t *Tally) Add(other Tally) {
	t.Histories, t.Cases = t.Histories+other.Histories, t.Cases+other.Cases
	t.WronglyLive.include(other.WronglyLive)
	t.Forgotten.include(other.Forgotten)
	t.OrdersTwice.include(other.OrdersTwice)
	t.NeedlessDoubt.include(other.NeedlessDoubt)
	t.Caution.include(other.Caution)
}

func (f *Fault) include(other Fault) {
	f.Cases, f.Example = f.Cases+other.Cases, cmp.Or(f.Example, other.Example)
}

// Percent gives a fault's share of all cases.
func (t Tally) Percent(f Fault) float64 { return 100 * float64(f.Cases) / float64(t.Cases) }

func (t Tally) String() string {
	return fmt.Sprintf("%d histories in %d cases: %d wrongly live, %d forgotten, %d would order twice (%.3f%%), "+
		"%d in needless doubt (%.2f%%), %d in doubt out of caution (%.2f%%)",
		t.Histories, t.Cases, t.WronglyLive.Cases, t.Forgotten.Cases, t.OrdersTwice.Cases, t.Percent(t.OrdersTwice),
		t.NeedlessDoubt.Cases, t.Percent(t.NeedlessDoubt), t.Caution.Cases, t.Percent(t.Caution))
}

// Judge tries a matcher on all lists of one or two orders, and on every n-th list of three.
func Judge(layout Layout, matcher Matcher, everyNth int) (t Tally) {
	lists := slices.Concat(orderLists(1), orderLists(2))
	for i, list := range orderLists(3) {
		if i%everyNth == 0 {
			lists = append(lists, list)
		}
	}
	for _, orders := range lists {
		var inOrder []evidence // A map's own order would give other examples each time.
		cases := map[evidence][]truth{}
		add := func(e evidence, truth truth) {
			if cases[e] == nil {
				inOrder = append(inOrder, e)
			}
			if !slices.Contains(cases[e], truth) {
				cases[e] = append(cases[e], truth)
			}
			t.Histories++
		}
		eachHistory(orders, func(h history) {
			truth, daily := truthOf(orders, h), layout.evidenceOf(h)
			add(daily, truth)
			// With times, a cumulative feed gives no new case: each copy is proven.
			if !layout.Times && !slices.ContainsFunc(h.reports, func(r report) bool { return r.resentOn != 0 }) {
				for day := daily.lastDay(); day <= lastDay(orders); day++ {
					add(layout.cumulative(daily, day), truth)
				}
			}
		})
		requests := requestsOf(orders)
		for _, e := range inOrder {
			rows := layout.rowsOf(e)
			verdicts := matcher(requests, rows)
			t.judgeCase(orders, cases[e], verdicts, func() string { return describe(requests, rows, verdicts) })
		}
	}
	return t
}

const maxOrders = 3

// truth is as much of a history as the judge needs.
type truth struct {
	live, served, plainRow [maxOrders]bool
	troubles               int
}

func truthOf(orders []order, h history) truth {
	t := truth{troubles: h.troubles}
	for position := range orders {
		t.live[position], t.served[position] = h.live[position], h.served(orders, position)
		t.plainRow[position] = h.hasPlainRow(position)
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
			forgotten = forgotten || !t.served[position] && raised == 0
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
		return !t.plainRow[position] || t.live[position] != truths[0].live[position]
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
