package operator

import (
	"cmp"
	"context"
	"maps"
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/guard"
	"reconciler/internal/ledger"
	"reconciler/internal/spelling"
)

// Answer is what Freebit said. Only a completion comes with the line's number and ICCID.
type Answer struct {
	As             reconciler.State
	Account, ICCID string
}

func (a Answer) namesALine() bool { return a.Account != "" || a.ICCID != "" }

var iccidPattern = regexp.MustCompile(`^(89[0-9]{16,18}F?)?$`)

// checked takes the numbers in any spelling.
func (a Answer) checked() (Answer, error) {
	var problem *reconciler.Problem
	a.Account, problem = spelling.Phone(a.Account)
	a.ICCID = digitGrouping.Replace(strings.ToUpper(spelling.Clean(a.ICCID)))
	switch {
	case problem != nil:
		return a, refuse("operator.bad_account")
	case !iccidPattern.MatchString(a.ICCID):
		return a, refuse("operator.bad_iccid")
	case a.namesALine() && a.As != reconciler.StateCompleted:
		return a, refuse("operator.line_without_completion")
	}
	return a, nil
}

// Settle records Freebit's answer for the requests that some terms name, or takes it back.
// It returns those requests, and then any other on their keys whose state has changed as a result.
func (o Operator) Settle(ctx context.Context, terms []string, answer Answer) (done []reconciler.Settled, err error) {
	if answer, err = answer.checked(); err != nil {
		return nil, err
	}
	var ids []int64
	var before []reconciler.Standing
	plan := func(v *current.View, entry *reconciler.Entry) error {
		givenWith, err := o.requestsToSettle(v, terms)
		if err != nil {
			return err
		}
		if len(givenWith) > 1 && answer.namesALine() {
			return refuse("operator.line_for_many")
		}
		ids = slices.Collect(maps.Keys(givenWith))
		if before, err = withNeighbours(v.Stored, ids); err != nil {
			return err
		}
		for i := range ids {
			s := &before[i]
			ruling, err := o.rulingFor(s, answer)
			if err != nil {
				return err
			}
			if ruling != nil {
				entry.Items = append(entry.Items, rulingItem(s, ruling, givenWith[s.ID]))
			}
		}
		return nil
	}
	err = o.record(ctx, reconciler.VerbSettle, terms, plan, func(tx *ledger.Tx) (err error) {
		if done, err = changesSince(tx.View, before, len(ids)); err != nil || o.Action.Undo {
			return err
		}
		return tx.MarkKnown(ids, o.Action.At)
	})
	return done, err
}

// withNeighbours returns the standings of some requests, and after them the others on their keys.
func withNeighbours(v *db.View, ids []int64) ([]reconciler.Standing, error) {
	own, err := v.Standings(ids...)
	if err != nil {
		return nil, err
	}
	hits, err := v.HitsOf(ids...)
	if err != nil {
		return nil, err
	}
	others, err := v.StandingsOfKeys(hits.Keys...)
	isOwn := byID(own)
	return append(own, slices.DeleteFunc(others, func(s reconciler.Standing) bool { return isOwn[s.ID] != nil })...), err
}

// changesSince pairs the first so many standings with what they are now, and also any other whose state has changed.
func changesSince(v *db.View, before []reconciler.Standing, named int) (changes []reconciler.Settled, err error) {
	ids := make([]int64, len(before))
	for i := range before {
		ids[i] = before[i].ID
	}
	after, err := v.Standings(ids...)
	now := byID(after)
	for i, was := range before {
		if s := now[was.ID]; s != nil && (i < named || s.State != was.State) {
			changes = append(changes, reconciler.Settled{Before: was, After: *s})
		}
	}
	return changes, err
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

// requestsToSettle maps each request to the id that it was named by, unless that was its own.
// An incident disappears once it is settled. So for an undo, its id means the orders that were settled under it.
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

// rulingFor checks an answer against its order. It returns nil if there is nothing to record.
func (o Operator) rulingFor(s *reconciler.Standing, answer Answer) (*reconciler.Ruling, error) {
	if o.Action.Undo {
		if s.Ruling == nil {
			return nil, nil
		}
		return &reconciler.Ruling{As: s.Ruling.As}, nil
	}
	if err := guard.Ruling(s.Request, s.Name(), answer.As); err != nil {
		return nil, &RefusedError{reconciler.TextOf(err)}
	}
	if answer.Account != "" && s.Account != "" && answer.Account != s.Account {
		return nil, refuse("operator.another_number", "ref", s.Name())
	}
	return &reconciler.Ruling{As: answer.As, Account: answer.Account, ICCID: answer.ICCID}, nil
}
