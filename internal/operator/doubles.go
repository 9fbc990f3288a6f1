package operator

import (
	"slices"

	"reconciler"
	"reconciler/internal/db"
)

// newDoubles refuses each change that has given its order the number or the ICCID of another live order.
// It looks at what matching has made of the rulings, since they can also decide other orders on the same key.
func newDoubles(v *db.View, before []db.Double, changes []reconciler.Settled) (refusals []*RefusedError, err error) {
	after, err := v.Doubles()
	after = slices.DeleteFunc(after, func(d db.Double) bool {
		return d.Reason == reconciler.DoubleByReplaces || slices.Contains(before, d)
	})
	for i := 0; i < len(changes) && err == nil; i++ {
		own := &changes[i].After
		var other *reconciler.Request
		reason := reconciler.DoubleByNumber
		if at := slices.IndexFunc(after, func(d db.Double) bool {
			return d.RequestID == own.ID || d.OfID == own.ID
		}); at >= 0 {
			var pair []reconciler.Request
			if pair, err = v.RequestsByID([]int64{after[at].RequestID, after[at].OfID}); err == nil {
				pair = slices.DeleteFunc(pair, func(r reconciler.Request) bool { return r.ID == own.ID })
				other, reason = &pair[0], after[at].Reason
			}
		} else {
			other, err = olderHolder(v, changes[i])
		}
		if other != nil {
			refusals = append(refusals, refuseDouble(own.Request, other, reason))
		}
	}
	return refusals, err
}

// olderHolder finds another live order with the number that a ruling has just given to a new line.
// In the files, that is no double after 30 days, since a number may be used again. A typed number may be a slip.
func olderHolder(v *db.View, c reconciler.Settled) (*reconciler.Request, error) {
	own, number := &c.After, c.After.LiveLine().Account
	if !own.State.Live() || own.Account != "" || own.Ruling == nil || own.Ruling.Account == "" ||
		number == c.Before.LiveLine().Account {
		return nil, nil
	}
	hits, err := v.FindExactly([]string{number}, []string{number})
	if err != nil {
		return nil, err
	}
	others, err := v.StandingsOfKeys(hits.Keys...)
	for _, other := range others {
		itsOwnReissue := other.AddKind == reconciler.AddReissue && other.SubmittedAt.After(own.SubmittedAt)
		if other.ID != own.ID && other.State.Live() && other.Op.OpensALine() && other.LiveLine().Account == number &&
			!itsOwnReissue {
			return other.Request, err
		}
	}
	return nil, err
}

func refuseDouble(own, other *reconciler.Request, reason reconciler.DoubleReason) *RefusedError {
	refusal := refuse("operator.number_taken", "ref", own.Name(), "other", other.Name()).at(FieldAccount)
	if reason == reconciler.DoubleByICCID {
		refusal = refuse("operator.iccid_taken", "ref", own.Name(), "other", other.Name()).at(FieldICCID)
	}
	refusal.Order, refusal.CanBeForced = own.Name(), true
	return refusal
}
