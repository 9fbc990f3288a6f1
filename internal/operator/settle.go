package operator

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/ledger"
)

// Settle records one answer for the orders that some terms name, or takes their rulings back.
// It returns those orders, and then any other on their keys whose state has changed as a result.
func (o Operator) Settle(ctx context.Context, terms []string, answer Answer) ([]reconciler.Settled, error) {
	return o.SettleEach(ctx, terms, func(string) Answer { return answer })
}

// SettleEach is [Operator.Settle] with an answer for each order. answerFor is given the order's name.
func (o Operator) SettleEach(
	ctx context.Context, terms []string, answerFor func(name string) Answer,
) (done []reconciler.Settled, err error) {
	plan := func(v snapshot) (ids []int64, items []reconciler.EntryItem, err error) {
		givenWith, err := o.requestsToSettle(v, terms)
		if err != nil {
			return nil, nil, err
		}
		ids = slices.Collect(maps.Keys(givenWith))
		orders, err := v.Standings(ids...)
		if err != nil {
			return nil, nil, err
		}
		items, err = o.itemsFor(v.stored, orders, answerFor, givenWith)
		return ids, items, err
	}
	err = o.recordRulings(ctx, terms, plan, keepUnlessDoubled(&done))
	return done, err
}

// review sees what some rulings have changed, and the doubles that they have made. Its error discards them.
type review func(changes []reconciler.Settled, doubles []*RefusedError) error

func keepUnlessDoubled(done *[]reconciler.Settled) review {
	return func(changes []reconciler.Settled, doubles []*RefusedError) error {
		if *done = changes; len(doubles) > 0 {
			return doubles[len(doubles)-1]
		}
		return nil
	}
}

func (o Operator) itemsFor(
	v *db.View, orders []reconciler.Standing, answerFor func(name string) Answer, givenWith map[int64]string,
) (items []reconciler.EntryItem, err error) {
	given := map[Answer]string{}
	for i := range orders {
		s := &orders[i]
		if o.Action.Undo {
			if s.Ruling != nil {
				items = append(items, rulingItem(s, &reconciler.Ruling{As: s.Ruling.As}, givenWith[s.ID]))
			}
			continue
		}
		answer := answerFor(s.Name())
		if other := given[answer]; other != "" && answer.namesALine() && !o.Force {
			refusal := refuse("operator.line_for_many", "ref", s.Name(), "other", other).at(FieldAccount)
			refusal.Order = s.Name()
			return nil, refusal
		}
		given[answer] = s.Name()
		ruling, err := o.rulingFor(s, answer)
		if err != nil {
			return nil, err
		}
		if err := keepWhatIsLeftOut(v, ruling, s); err != nil {
			return nil, err
		}
		items = append(items, rulingItem(s, ruling, givenWith[s.ID]))
	}
	return items, nil
}

// recordRulings records what plan returns: the orders that were named, and the rulings on them.

func (o Operator) recordRulings(
	ctx context.Context, terms []string, plan func(snapshot) ([]int64, []reconciler.EntryItem, error),
	review review,
) error {
	var (
		ids           []int64
		items         []reconciler.EntryItem
		before        []reconciler.Standing
		doublesBefore []db.Double
	)
	return o.record(ctx, reconciler.VerbSettle, terms, func(v snapshot, entry *reconciler.Entry) (err error) {
		if ids, items, err = plan(v); err != nil {
			return err
		}
		if doublesBefore, err = v.stored.Doubles(); err != nil {
			return err
		}
		entry.Items = items
		before, err = withNeighbours(v.stored, ids)
		return err
	}, func(tx *ledger.Tx) error {
		changes, err := changesSince(tx.View, before, len(ids))
		if err != nil {
			return err
		}
		var doubles []*RefusedError
		if !o.Force {
			if doubles, err = newDoubles(tx.View, doublesBefore, changes); err != nil {
				return err
			}
		}
		if err := review(changes, doubles); err != nil || o.Action.Undo {
			return err
		}
		return tx.MarkKnown(ids, o.Action.At)
	})
}

// Cautions lists what the orders that were just ruled on still lack.
func Cautions(changes []reconciler.Settled) (all []reconciler.Text) {
	for i := range changes {
		if caution := Caution(&changes[i].After); caution.EN != "" {
			all = append(all, caution)
		}
	}
	return all
}

// withNeighbours returns the standings of some orders, and after them the others that are decided with them.
func withNeighbours(v *db.View, ids []int64) ([]reconciler.Standing, error) {
	own, err := v.Standings(ids...)
	if err != nil {
		return nil, err
	}
	hits, err := v.HitsOf(ids...)
	if err != nil {
		return nil, err
	}
	keys, err := ledger.WithLinkedKeys(v, hits.Keys)
	if err != nil {
		return nil, err
	}
	others, err := v.StandingsOfKeys(keys...)
	isOwn := byID(own)
	return append(own, slices.DeleteFunc(others, func(s reconciler.Standing) bool { return isOwn[s.ID] != nil })...), err
}

// changesSince pairs the first so many standings with what they are now, and also any other that has changed.
func changesSince(v *db.View, before []reconciler.Standing, named int) (changes []reconciler.Settled, err error) {
	ids := make([]int64, len(before))
	for i := range before {
		ids[i] = before[i].ID
	}
	after, err := v.Standings(ids...)
	now := byID(after)
	for i, was := range before {
		if s := now[was.ID]; s != nil && (i < named || s.State != was.State || !sameLine(s.Activated(), was.Activated())) {
			changes = append(changes, reconciler.Settled{Before: was, After: *s})
		}
	}
	return changes, err
}

func sameLine(a, b *reconciler.Activation) bool {
	return a == b || a != nil && b != nil && a.Account == b.Account && a.ICCID == b.ICCID && a.At.Equal(b.At)
}

func byID(standings []reconciler.Standing) map[int64]*reconciler.Standing {
	found := make(map[int64]*reconciler.Standing, len(standings))
	for i := range standings {
		found[standings[i].ID] = &standings[i]
	}
	return found
}

func rulingItem(s *reconciler.Standing, ruling *reconciler.Ruling, incidentID string) reconciler.EntryItem {
	return reconciler.EntryItem{
		RequestID: s.ID, IncidentID: incidentID, Ruling: ruling, Before: s.State, RulingBefore: rulingID(s),
	}
}

func rulingID(s *reconciler.Standing) int64 {
	if s.Ruling == nil {
		return 0
	}
	return s.Ruling.ID
}

// requestsToSettle maps each order to the id that it was named by, unless that was its own.
// An incident disappears once it is settled. So for an undo, its id means the orders that were settled under it.
func (o Operator) requestsToSettle(v snapshot, terms []string) (map[int64]string, error) {
	all, err := v.LookUp(terms)
	if err != nil {
		return nil, err
	}
	givenWith := map[int64]string{}
	for _, n := range all {
		if n.RequestID != 0 {
			if key, err := v.stored.KeyOfRequest(n.RequestID); key == 0 {
				return nil, cmp.Or[error](err, refuse("operator.request_is_void", "term", n.Term))
			}
			givenWith[n.RequestID] = ""
			continue
		}
		ids := n.RequestIDs()
		if o.Action.Undo {
			ruled, err := v.stored.RuledWith(n.Term)
			if err != nil {
				return nil, err
			}
			if len(ruled) > 0 {
				ids = ruled
			}
		}
		if len(ids) == 0 {
			return nil, noSuchRequest(n.Term)
		}
		for _, id := range ids {
			givenWith[id] = n.Term
		}
	}
	return givenWith, nil
}
