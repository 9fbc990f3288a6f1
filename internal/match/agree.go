package match

import (
	"slices"

	"reconciler"
)

// story is what one explanation says of one order.
type story struct {
	result     *rowWithCopies // Nil if it has no row.
	correction *rowWithCopies // The row that puts it in dispute, if one does. That can be the result itself.
}

// agreementsOf returns, for each order, its story in each explanation, and what those agree on.
func (k *key) agreementsOf(explanations []explanation) (stories [][]story, agreements []agreement) {
	for range k.orders {
		stories = append(stories, make([]story, len(explanations)))
	}
	for n, e := range explanations {
		for i, r := range e {
			switch row := k.rows[i]; r.kind {
			case aResult:
				s := &stories[r.order][n]
				if s.result = row; s.correction == nil && k.orders[r.order].isDisputedByItsResult(row) {
					s.correction = row
				}
			case aCorrection:
				// A declared word makes the clearer conflict, since an undeclared one raises a bad_row of its own.
				if s := &stories[r.order][n]; s.correction == nil || row.Outcome != reconciler.Undeclared {
					s.correction = row
				}
			}
		}
	}
	for position := range k.orders {
		agreements = append(agreements, k.orders[position].agreementOf(stories[position]))
	}
	return stories, agreements
}

// isDisputedByItsResult holds for a result that contradicts a ruling and was not overruled by it,
// and for a result that Freebit has taken out of its file.
func (o *order) isDisputedByItsResult(result *rowWithCopies) bool {
	if o.Ruling == nil {
		return result.dropped
	}
	return contradictsRuling(o.Request, result.Notification) && !operatorSaw(o.Ruling, result)
}

// agreement is what all the simplest explanations say of one order.
type agreement int

const (
	decided       agreement = iota // It has the same outcome in all of them, or a ruling, or in none of them a row.
	perhapsNoRow                   // It has a row in some of them.
	numberUnclear                  // It is completed in all of them, but not with the same number or ICCID.
	disputed
)

func (o *order) agreementOf(stories []story) agreement {
	first := o.withResult(stories[0].result)
	sameState, sameLine, alwaysARow := true, true, true
	for _, s := range stories {
		if s.correction != nil {
			return disputed
		}
		other := o.withResult(s.result)
		sameState, alwaysARow = sameState && other.State == first.State, alwaysARow && s.result != nil
		sameLine = sameLine && other.LiveLine().Account == first.LiveLine().Account &&
			other.LiveLine().ICCID == first.LiveLine().ICCID
	}
	switch {
	case !sameState && alwaysARow:
		return disputed
	case !sameState:
		return perhapsNoRow
	case first.State == reconciler.StateCompleted && !sameLine:
		return numberUnclear
	}
	return decided
}

// withResult returns the standing that an order would have with a result, which may be nil.
func (o *order) withResult(result *rowWithCopies) *reconciler.Standing {
	s := &reconciler.Standing{Request: o.Request, State: stateWithoutARow(o.Request, true)}
	if result != nil {
		s.Notification, s.State = result.Notification, stateWithARow(o.Request, result.Notification)
	}
	return s
}

// sayWhatIsAgreed gives the key's orders their states, and its rows their roles.
func (k *key) sayWhatIsAgreed(explanations []explanation, conflicts conflictRows) {
	stories, agreements := k.agreementsOf(explanations)
	k.describeDoubt(stories, agreements)
	for position := range k.orders {
		switch o := &k.orders[position]; agreements[position] {
		case decided:
			if o.mayShowResult(stories[position]) {
				pair(o.Standing, stories[position][0].result.Row)
				o.Ambiguous = k.isAmbiguous(position, stories)
			}
		case numberUnclear:
			o.State = reconciler.StateCompleted
		case disputed:
			o.dispute(stories[position], slices.Concat(stories[:position], stories[position+1:]), conflicts)
		case perhapsNoRow: // It goes on waiting. The next file often decides.
		}
	}
	for i, r := range k.rows {
		if r.Role != reconciler.RolePaired {
			k.giveRole(i, explanations, agreements)
		}
	}
}

func pair(s *reconciler.Standing, row *reconciler.Row) {
	s.Notification, s.State = row.Notification, stateWithARow(s.Request, row.Notification)
	s.Differences = s.Request.Differences(&row.Details)
	row.Role, row.Request = reconciler.RolePaired, s.Request
}

// mayShowResult reports whether a decided order's row says the same in every explanation.
// A ruling decides an order even where its row is not known.
func (o *order) mayShowResult(stories []story) bool {
	return !slices.ContainsFunc(stories,
		func(s story) bool { return s.result == nil || s.result.Outcome != stories[0].result.Outcome })
}

// isAmbiguous reports whether an order's row could be another's, though that would not change the order's state.
func (k *key) isAmbiguous(position int, stories [][]story) bool {
	o, own := &k.orders[position], stories[position][0].result
	for otherPosition, other := range k.orders {
		isEqual := otherPosition != position && other.firstEqual == o.firstEqual && other.Answer.Verdict == o.Answer.Verdict
		if others := stories[otherPosition][0].result; isEqual && sentEarlyEnough(other.Request, own.Notification) &&
			(others == nil || slices.Index(k.rows, others) > slices.Index(k.rows, own)) {
			return true // That order had no row yet.
		}
	}
	return slices.ContainsFunc(stories[position], func(s story) bool { return s.result != own })
}

// dispute gives an order a row of its own only if no explanation gives that row to another of our orders.
func (o *order) dispute(stories []story, ofOthers [][]story, conflicts conflictRows) {
	if i := slices.IndexFunc(stories, func(s story) bool { return s.correction != nil }); i >= 0 {
		result, correction := stories[i].result, stories[i].correction
		hasIt := func(s story) bool { return s.result == result || s.correction == result }
		isAnothers := slices.ContainsFunc(ofOthers, func(all []story) bool { return slices.ContainsFunc(all, hasIt) })
		if contradictsItsRuling := o.Ruling != nil && correction == result; result != nil && !isAnothers &&
			!contradictsItsRuling {
			pair(o.Standing, result.Row)
		}
		conflicts[o.Request] = correction.Notification
	}
	o.State = reconciler.StateDisputed
}

// giveRole gives a role to a row that settles no order. The reading that needs most attention decides.
func (k *key) giveRole(i int, explanations []explanation, agreements []agreement) {
	row, shown := k.rows[i], explanations[0][i]
	for _, e := range explanations {
		r := e[i]
		if r.kind == aResult && k.orders[r.order].Ruling != nil && k.orders[r.order].isDisputedByItsResult(row) {
			r.kind = aCorrection
		}
		inDoubt := r.kind == aResult && agreements[r.order] != decided
		if r.kind == aCorrection || inDoubt || r.kind == aWordOfAWaitingOrder && shown.kind != aCorrection {
			if shown = r; r.kind == aCorrection {
				break
			}
		}
	}
	if row.Role = shown.role(row); shown.kind == aResult && agreements[shown.order] == decided {
		row.Role = reconciler.RoleRuled // Only a ruling decides an order without showing its row.
	}
	if shown.order != noOrder && row.Role != reconciler.RoleUnclear {
		row.Request = k.orders[shown.order].Request
	}
}

func (r reading) role(row *rowWithCopies) reconciler.Role {
	switch {
	case r.kind == aResult:
		return reconciler.RoleUnclear
	case r.kind == aCopy && row.original != nil:
		return reconciler.RoleDuplicate
	case r.kind == aCopy:
		return reconciler.RoleRepeat
	case r.kind == settledByARuling:
		return reconciler.RoleRuled
	case r.kind == aWordBeforeTheResult:
		return reconciler.RoleInterim
	case row.Outcome == reconciler.Undeclared:
		return reconciler.RoleUndeclared
	}
	return reconciler.RoleLeftOver
}

// placeInterimRows shows each "not yet" beside the newest order that it fits best. That decides nothing.
func (k *key) placeInterimRows() {
	for _, r := range k.interim {
		r.Role = reconciler.RoleInterim
		for _, o := range k.orders {
			fitsAsWell := r.Request == nil || o.CountDifferences(&r.Details) <= r.Request.CountDifferences(&r.Details)
			if fitsAsWell && sentEarlyEnough(o.Request, r.Notification) {
				r.Request = o.Request
			}
		}
	}
}

// disputeAll is for a key that the search gave up on. It disputes each order that any row could be about,
// unless a ruling has dealt with that row. A row that can be about no order stays unexpected.
func (k *key) disputeAll() {
	doubt := &reconciler.Doubt{LatestRow: k.rows[len(k.rows)-1].Time()}
	for _, r := range k.rows {
		r.Role = reading{kind: ofAnUnknownOrder}.role(r)
		if r.original != nil {
			r.Role = reconciler.RoleDuplicate
		}
	}
	for _, o := range k.orders {
		for _, r := range k.rows {
			if !sentEarlyEnough(o.Request, r.Notification) {
				continue
			}
			if r.Role == reconciler.RoleLeftOver {
				r.Role = reconciler.RoleUnclear
			}
			if o.Ruling == nil || r.original == nil && o.isDisputedByItsResult(r) {
				o.State, o.Doubt = reconciler.StateDisputed, doubt
			}
		}
		if o.Doubt != nil && len(doubt.Orders) < maxOrdersListed {
			doubt.Orders = append(doubt.Orders, o.Name())
		}
	}
}
