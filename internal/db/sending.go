package db

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/guard"
)

// Claim is the ledger's word on a request that is about to be sent.
type Claim struct {
	Action guard.Action
	// Standing is that of the earlier request under its ref, unless the action is to send.
	reconciler.Standing
}

// Vet says what [Ledger.Claim] would, and records nothing. It may return a [guard.Refusal].
func (v *View) Vet(r reconciler.Request, options guard.Options) (Claim, error) {
	return v.vet(&r, options)
}

// Claim records a request as of unknown outcome, durably, so that it may be sent.
// The checks share its transaction: of two processes that race, one is refused.
func (l *Ledger) Claim(r reconciler.Request, options guard.Options) (claim Claim, err error) {
	err = l.write(context.Background(), func(w *writer) (err error) {
		if claim, err = w.vet(&r, options); err != nil || claim.Action != guard.Send {
			return err
		}
		r.Answer = unanswered
		added := []reconciler.Request{r}
		claim.Standing = reconciler.Standing{Request: &added[0], State: reconciler.StateUnknown}
		return w.addRequests(added, 0)
	})
	return claim, err
}

// Answer records what came of sending a claimed request.
func (l *Ledger) Answer(r reconciler.Request, answer reconciler.Answer) (standing reconciler.Standing, err error) {
	r.Answer = answer
	err = l.write(context.Background(), func(w *writer) error {
		err := firstFailure(
			func() error { return w.addAnswers(r) },
			func() error { return w.touch(`SELECT key_id FROM standings WHERE request_id = ?`, r.ID) },
			w.catchUp,
		)
		if err != nil {
			return err
		}
		found, err := w.standing(r.ID)
		if err == nil {
			standing = *found
		}
		return err
	})
	return standing, err
}

// LeaveUnsent records the orders that a batch did not get to, with their answers, so that none is forgotten.
// It returns a claim for each, which is empty for one that is refused.
func (l *Ledger) LeaveUnsent(requests []reconciler.Request, options guard.Options) ([]Claim, error) {
	options.Force = true // Nothing is sent, so nothing is doubled.
	claims := make([]Claim, len(requests))
	return claims, l.write(context.Background(), func(w *writer) error {
		added := make([]reconciler.Request, 0, len(requests))
		for i, r := range requests {
			claim, err := w.vet(&r, options)
			if _, refused := errors.AsType[*guard.Refusal](err); refused {
				continue
			} else if err != nil {
				return err
			}
			if claims[i] = claim; claim.Action == guard.Send {
				added = append(added, r)
				claims[i].Standing = reconciler.Standing{Request: &added[len(added)-1], State: reconciler.StateUnsent}
			}
		}
		if err := w.addRequests(added, 0); err != nil {
			return err
		}
		return w.addAnswers(added...)
	})
}

// vet also numbers the attempt.
func (s *session) vet(r *reconciler.Request, options guard.Options) (Claim, error) {
	underRef, err := s.standings(fromRequests, `r.ref <> '' AND r.ref = ?`, r.Ref)
	if err != nil {
		return Claim{}, err
	}
	if len(underRef) == 0 {
		if known, err := s.number(`SELECT 1 FROM requests WHERE ref <> '' AND ref = ?`, r.Ref); err != nil {
			return Claim{}, err
		} else if known != 0 {
			return Claim{}, guard.VoidRef(r.Ref)
		}
	}
	for _, earlier := range underRef {
		r.Attempt, r.AfterVoid = earlier.Attempt+1, earlier.AfterVoid
		if action, err := guard.ByRef(r, &earlier, options); action != guard.Send {
			return Claim{action, earlier}, err
		}
	}
	if options.Force {
		return Claim{}, nil
	}
	others, err := s.standings(fromRequests, `r.id IN (
		SELECT id FROM requests WHERE eid = nullif(?, '')
		UNION SELECT id FROM requests WHERE account <> '' AND account = ?
		UNION SELECT id FROM requests WHERE product_number <> '' AND product_number = ?
	) ORDER BY r.submitted_at, r.id`, r.EID, r.Account, r.ProductNumber)
	if err != nil {
		return Claim{}, err
	}
	return Claim{}, guard.ByLine(r, others)
}
