package current

import (
	"cmp"
	"slices"

	"reconciler"
)

// A line is one phone number. Its activation and its reissues are filed under their EIDs, and its changes under
// the number. A caller asks about the line, so this file puts them together again.

// LineOf returns the orders of one line: its activations and reissues, the newest first, and then its changes.
// It returns nil if the orders are not all for one number.
func LineOf(orders []reconciler.Standing) []reconciler.Standing {
	for _, s := range orders {
		if number := s.LiveLine().Account; number == "" || number != orders[0].LiveLine().Account {
			return nil
		}
	}
	isAChange := func(s reconciler.Standing) int {
		if s.Op.OpensALine() {
			return 0
		}
		return 1
	}
	return slices.SortedStableFunc(slices.Values(orders), func(a, b reconciler.Standing) int {
		return cmp.Or(isAChange(a)-isAChange(b), b.SubmittedAt.Compare(a.SubmittedAt), cmp.Compare(b.ID, a.ID))
	})
}

// addReissues tells each live order of the newest reissue of its number that came after it, and was not given up.
func (v *View) addReissues(orders []reconciler.Standing) error {
	for i := range orders {
		s := &orders[i]
		if !s.State.Live() || !s.Op.OpensALine() {
			continue
		}
		number := reconciler.Details{Account: s.LiveLine().Account}
		ofNumber, err := v.asOfNow(v.stored.StandingsOfLine(&reconciler.Request{Details: number}))
		if err != nil {
			return err
		}
		for n, other := range ofNumber {
			givenUp := other.State.FailedOrRefused() || other.State == reconciler.StateCancelled ||
				other.State == reconciler.StateSuperseded
			if other.AddKind == reconciler.AddReissue && other.SubmittedAt.After(s.SubmittedAt) && !givenUp {
				s.Reissue = &ofNumber[n]
			}
		}
	}
	return nil
}
