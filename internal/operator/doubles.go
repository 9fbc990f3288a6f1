package operator

import (
	"slices"

	"reconciler"
	"reconciler/internal/db"
)

// newDoubles refuses each ruling that has given its order the number or the ICCID of another live order.
// It looks at what matching has made of the rulings, since one of them can also take a number away from an order.
func newDoubles(v *db.View, before []db.Double, items []reconciler.EntryItem) (refusals []*RefusedError, err error) {
	ruledLive := map[int64]bool{}
	for _, item := range items {
		ruledLive[item.RequestID] = item.Ruling.As == reconciler.StateCompleted
	}
	after, err := v.Doubles()
	if err != nil {
		return nil, err
	}
	for _, d := range after {
		if d.Reason == reconciler.DoubleByReplaces || slices.Contains(before, d) {
			continue
		}
		pair, err := v.RequestsByID([]int64{d.RequestID, d.OfID})
		if err != nil {
			return nil, err
		}
		for i := range pair {
			if own, other := &pair[i], &pair[len(pair)-1-i]; ruledLive[own.ID] {
				refusals = append(refusals, refuseDouble(own, other, d.Reason))
			}
		}
	}
	return refusals, nil
}

func refuseDouble(own, other *reconciler.Request, reason reconciler.DoubleReason) *RefusedError {
	refusal := refuse("operator.number_taken", "ref", own.Name(), "other", other.Name()).at(FieldAccount)
	if reason == reconciler.DoubleByICCID {
		refusal = refuse("operator.iccid_taken", "ref", own.Name(), "other", other.Name()).at(FieldICCID)
	}
	refusal.Order, refusal.CanBeForced = own.Name(), true
	return refusal
}
