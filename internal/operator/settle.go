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
func (o Operator) Settle(ctx context.Context, terms []string, answer Answer) (done []reconciler.Settled, err error) {
	if answer, err = answer.checked(); err != nil {
		return nil, err
	}
	err = o.record(ctx, reconciler.VerbSettle, terms, func(tx *db.Tx, v *current.View, entry *reconciler.Entry) error {
		givenWith, err := o.requestsToSettle(v, terms)
		if err != nil {
			return err
		}
		if len(givenWith) > 1 && answer.namesALine() {
			return refuse("operator.line_for_many")
		}
		ids := slices.Collect(maps.Keys(givenWith))
		done, err = changeRulings(tx, ids, entry, func(s *reconciler.Standing) error {
			return o.rule(tx, s, answer, givenWith[s.ID])
		})
		if err != nil || o.Action.Undo {
			return err
		}
		return tx.MarkKnown(ids, o.Action.At)
	})
	return done, err
}

// changeRulings applies a change to each of some requests, and lists in the entry what came of it.
func changeRulings(
	tx *db.Tx, ids []int64, entry *reconciler.Entry, change func(*reconciler.Standing) error,
) (done []reconciler.Settled, err error) {
	before, err := tx.Standings(ids...)
	for i := 0; i < len(before) && err == nil; i++ {
		err = change(&before[i])
	}
	if err != nil {
		return nil, err
	}
	if err := tx.Match(); err != nil {
		return nil, err
	}
	after, err := tx.Standings(ids...)
	for i := range after {
		was, now := &before[i], &after[i]
		done = append(done, reconciler.Settled{Before: *was, After: *now})
		if rulingID(was) != rulingID(now) {
			entry.Items = append(entry.Items, reconciler.EntryItem{
				RequestID: now.ID, Name: now.Name(), Before: was.State, After: now.State,
				RulingBefore: rulingID(was), RulingAfter: rulingID(now),
			})
		}
	}
	return done, err
}

func rulingID(s *reconciler.Standing) int64 {
	if s.Ruling == nil {
		return 0
	}
	return s.Ruling.ID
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

func (o Operator) rule(tx *db.Tx, s *reconciler.Standing, answer Answer, incidentID string) error {
	if o.Action.Undo {
		if s.Ruling == nil {
			return nil
		}
		answer = Answer{As: s.Ruling.As}
	}
	if err := guard.Ruling(s.Request, s.Name(), answer.As); err != nil {
		return &RefusedError{reconciler.TextOf(err)}
	}
	if answer.Account != "" && s.Account != "" && answer.Account != s.Account {
		return refuse("operator.another_number", "ref", s.Name())
	}
	ruling := reconciler.Ruling{As: answer.As, Word: o.Action, Account: answer.Account, ICCID: answer.ICCID}
	return tx.AddRuling(s.ID, ruling, incidentID)
}
