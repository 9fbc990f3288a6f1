package match

import (
	"math"
	"slices"

	"reconciler"
)

// Nobody reads more than this of a doubt.
const (
	maxOrdersListed       = 8
	maxExplanationsListed = 6
)

// describeDoubt tells each order that is not decided what the explanations are. Such orders are in doubt together.
func (k *key) describeDoubt(stories [][]story, agreements []agreement) {
	var inDoubt []int
	var doubt reconciler.Doubt
	for position, a := range agreements {
		if a == decided {
			continue
		}
		if inDoubt = append(inDoubt, position); len(inDoubt) <= maxOrdersListed {
			doubt.Orders = append(doubt.Orders, k.orders[position].Name())
		}
		for _, s := range stories[position] {
			for _, row := range [...]*rowWithCopies{s.result, s.correction} {
				if row != nil {
					doubt.LatestRow = reconciler.Later(doubt.LatestRow, row.Time())
				}
			}
		}
	}
	if len(inDoubt) == 0 {
		return
	}
	listed := inDoubt[:len(doubt.Orders)]
	doubt.Explanations, doubt.Unlisted = k.listExplanations(listed, stories)
	if len(inDoubt) == 1 {
		doubt.AskAbout = doubt.Orders[0]
	} else if len(stories[0]) <= 4*maxExplanationsListed && len(k.orders) <= 4*maxOrdersListed {
		doubt.AskAbout = k.orderToAskAbout(listed, stories, agreements)
	}
	for _, position := range inDoubt {
		o, own := &k.orders[position], doubt
		if agreements[position] == numberUnclear {
			own.Agreed = o.agreedLine(stories[position])
		}
		o.Doubt = &own
	}
}

// listExplanations words each explanation for some orders. One in which a row corrects another gives two:
// either the first row stands, or the correction does.
func (k *key) listExplanations(positions []int, stories [][]story) (listed []reconciler.Explanation, unlisted int) {
	for n := range stories[0] {
		var first, corrected reconciler.Explanation
		for _, position := range positions {
			before, after := k.orders[position].fatesIn(stories[position][n])
			first, corrected = append(first, before), append(corrected, after)
		}
		for i, e := range []reconciler.Explanation{first, corrected} {
			switch {
			case slices.ContainsFunc(listed, func(other reconciler.Explanation) bool { return slices.Equal(e, other) }):
			case len(listed) < maxExplanationsListed:
				listed = append(listed, e)
			case i == 0 || !slices.Equal(first, corrected):
				unlisted++
			}
		}
	}
	return listed, unlisted
}

// fatesIn gives an order's fate if its result or ruling stands, and its fate if the correction does.
func (o *order) fatesIn(s story) (before, after reconciler.Fate) {
	before = o.fateBy(s.result)
	if o.Ruling != nil && (s.result == nil || before.State != o.Ruling.As || s.correction == s.result) {
		before = reconciler.Fate{Order: o.Name(), State: o.Ruling.As}
	}
	switch {
	case s.correction == nil:
		return before, before
	case s.correction == s.result && o.Ruling == nil: // The row was taken out of its file.
		return before, o.fateBy(nil)
	}
	return before, o.fateBy(s.correction)
}

// fateBy is what a row says of an order. It takes an undeclared word for one that reverses a success.
func (o *order) fateBy(row *rowWithCopies) reconciler.Fate {
	fate := reconciler.Fate{Order: o.Name(), State: reconciler.StatePending}
	if row == nil {
		return fate
	}
	fate.State, fate.File, fate.Line = stateByRow(o.Request, row.Notification), row.File.Name, row.Line
	if row.Outcome == reconciler.Success {
		if fate.ICCID = row.ICCID; o.Account == "" {
			fate.Account = row.Account
		}
	}
	return fate
}

// agreedLine keeps the number and the ICCID that every explanation gives, and the latest of their times.
func (o *order) agreedLine(stories []story) *reconciler.Activation {
	agreed := o.withResult(stories[0].result).LiveLine()
	for _, s := range stories[1:] {
		line := o.withResult(s.result).LiveLine()
		if line.Account != agreed.Account {
			agreed.Account = ""
		}
		if line.ICCID != agreed.ICCID {
			agreed.ICCID = ""
		}
		agreed.At = reconciler.Later(agreed.At, line.At)
	}
	return &agreed
}

// orderToAskAbout tries each answer that Freebit could give about each order, and names the first order
// for which every answer ends the whole doubt.
func (k *key) orderToAskAbout(positions []int, stories [][]story, agreements []agreement) string {
	for _, position := range positions {
		answers := []reconciler.Ruling{{As: reconciler.StateFailed}, {As: reconciler.StateCompleted}}
		if agreements[position] == numberUnclear {
			answers = nil
			for _, s := range stories[position] {
				line := k.orders[position].withResult(s.result).LiveLine()
				answers = append(answers,
					reconciler.Ruling{As: reconciler.StateCompleted, Account: line.Account, ICCID: line.ICCID})
			}
		}
		if !slices.ContainsFunc(answers, func(answer reconciler.Ruling) bool { return k.leavesDoubt(position, answer) }) {
			return k.orders[position].Name()
		}
	}
	return ""
}

// leavesDoubt searches the key again as if an order had a ruling.
func (k *key) leavesDoubt(position int, answer reconciler.Ruling) bool {
	answer.LastFileID = math.MaxInt64
	standings := make([]reconciler.Standing, len(k.orders))
	for i, o := range k.orders {
		standings[i].Request = o.Request
	}
	ruled := *k.orders[position].Request
	ruled.Ruling, standings[position].Request = &answer, &ruled
	answered := newKey(standings, k.rows)
	explanations := answered.simplestExplanations()
	if explanations == nil {
		return true
	}
	_, agreements := answered.agreementsOf(explanations)
	return slices.ContainsFunc(agreements, func(a agreement) bool { return a != decided })
}
