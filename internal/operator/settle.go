package operator

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/guard"
)

// Settle records Freebit's answer for the requests that some terms name, or takes it back.
func (o Operator) Settle(ctx context.Context, terms []string, as reconciler.State) (done []reconciler.Settled, err error) {
	err = o.record(ctx, true, func(tx *db.Tx, v *current.View) error {
		givenWith, err := o.requestsToSettle(v, terms)
		if err != nil {
			return err
		}
		ids := slices.Collect(maps.Keys(givenWith))
		before, err := tx.Standings(ids...)
		for i := 0; i < len(before) && err == nil; i++ {
			err = o.rule(tx, &before[i], as, givenWith[before[i].ID])
		}
		if err != nil {
			return err
		}
		if err := tx.Match(); err != nil {
			return err
		}
		after, err := tx.Standings(ids...)
		for i := range after {
			done = append(done, reconciler.Settled{Before: before[i], After: after[i]})
		}
		return err
	})
	return done, err
}

// requestsToSettle maps each request to the id that it was named by, unless that was its own.
// Once it is answered an incident is gone, so to take the answer back its id stands for the orders that got it.
func (o Operator) requestsToSettle(v *current.View, terms []string) (map[int64]string, error) {
	all, err := lookUp(v, terms)
	if err != nil {
		return nil, err
	}
	givenWith := map[int64]string{}
	for _, n := range all {
		if n.requestID != 0 {
			if key, err := v.Stored.KeyOfRequest(n.requestID); key == 0 {
				return nil, cmp.Or(err, refuse("operator.request_is_void", "term", n.term))
			}
			givenWith[n.requestID] = ""
			continue
		}
		ids := n.requestIDs()
		if o.Action.Undo {
			ruled, err := v.Stored.RuledWith(n.term)
			if err != nil {
				return nil, err
			}
			if len(ruled) > 0 {
				ids = ruled
			}
		}
		if len(ids) == 0 {
			return nil, noSuchRequest(n.term)
		}
		for _, id := range ids {
			givenWith[id] = n.term
		}
	}
	return givenWith, nil
}

func (o Operator) rule(tx *db.Tx, s *reconciler.Standing, as reconciler.State, incidentID string) error {
	if o.Action.Undo {
		if s.Ruling == nil {
			return nil
		}
		as = s.Ruling.As
	}
	if err := guard.Ruling(s.Request, nameOf(s.Request), as); err != nil {
		return &RefusedError{reconciler.TextOf(err)}
	}
	return tx.AddRuling(s.ID, reconciler.Ruling{As: as, Word: o.Action}, incidentID)
}
