package submit

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/guard"
)

// Claim is the guard's word on an order that is about to be sent.
type Claim struct {
	Action guard.Action
	// Standing is that of the earlier request under its ref, unless the action is to send.
	reconciler.Standing
}

// vet asks the guard about an order, and numbers its attempt. An error may be a [guard.Refusal].
func vet(v *db.View, r *reconciler.Request, options guard.Options) (Claim, error) {
	history, err := historyOf(v, r)
	if err != nil {
		return Claim{}, err
	}
	action, err := guard.Judge(r, history, options)
	if err != nil || action == guard.Send {
		return Claim{}, err
	}
	return Claim{action, *history.UnderRef}, nil
}

func historyOf(v *db.View, r *reconciler.Request) (h guard.History, err error) {
	id, err := v.RequestID(r.Ref)
	if err != nil {
		return h, err
	}
	if id != 0 {
		underRef, err := v.Standings(id)
		if err != nil {
			return h, err
		}
		h.RefIsVoid = len(underRef) == 0
		if !h.RefIsVoid {
			h.UnderRef = &underRef[0]
		}
	}
	key := v.Keys().Of(r.Op, &r.Details)
	onKey, err := v.CountOnKeys(key)
	if err != nil {
		return h, err
	}
	h.OnKey = onKey[key]
	h.OnLine, err = v.StandingsOfLine(r)
	return h, err
}

// claim records a request as of unknown outcome, durably, so that it may be sent.
// The checks share its transaction: of two processes that race, one is refused.
func (s *Sender) claim(r reconciler.Request) (claim Claim, err error) {
	err = s.Ledger.Update(context.Background(), func(tx *db.Tx) (err error) {
		if claim, err = vet(tx.View, &r, s.Options); err != nil || claim.Action != guard.Send {
			return err
		}
		added := []reconciler.Request{r}
		claim.Standing = reconciler.Standing{Request: &added[0], State: reconciler.StateUnknown}
		return tx.AddRequests(added, 0)
	})
	return claim, err
}

// recordAnswer stores what came of sending a claimed request.
func (s *Sender) recordAnswer(r reconciler.Request, answer reconciler.Answer) (standing *reconciler.Standing, err error) {
	r.Answer = answer
	err = s.Ledger.Update(context.Background(), func(tx *db.Tx) (err error) {
		if err := tx.AddAnswer(r); err != nil {
			return err
		}
		if err := tx.Match(); err != nil {
			return err
		}
		standing, err = tx.Standing(r.ID)
		return err
	})
	return standing, err
}

// recordUnsent records the orders that a batch did not get to. A claim is empty for one that is refused.
func (s *Sender) recordUnsent(requests []reconciler.Request) ([]Claim, error) {
	options := s.Options
	options.Force = true // Nothing is sent, so nothing is doubled.
	claims := make([]Claim, len(requests))
	return claims, s.Ledger.Update(context.Background(), func(tx *db.Tx) error {
		added := make([]reconciler.Request, 0, len(requests))
		for i, r := range requests {
			claim, err := vet(tx.View, &r, options)
			if _, refused := errors.AsType[*guard.Refusal](err); refused {
				continue
			} else if err != nil {
				return err
			}
			claims[i] = claim
			if claim.Action == guard.Send {
				added = append(added, r)
				claims[i].Standing = reconciler.Standing{Request: &added[len(added)-1], State: reconciler.StateUnsent}
			}
		}
		return tx.AddRequests(added, 0)
	})
}
