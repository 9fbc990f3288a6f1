package db

import (
	"context"
	"fmt"

	"reconciler"
)

// RefusedError means that sending a request could place an order twice.
type RefusedError struct {
	Earlier  reconciler.Standing
	RefTaken bool // Otherwise the earlier request is still waiting, and --force would send this one.
}

func (e *RefusedError) Error() string {
	earlier := e.Earlier
	if e.RefTaken {
		return fmt.Sprintf("the ref %q is already in the ledger with other values. Give a new order a new ref", earlier.Ref)
	}
	name, subject := fmt.Sprint("request ", earlier.ID), "the same values"
	if earlier.Ref != "" {
		name = fmt.Sprintf("request %q", earlier.Ref)
	}
	if earlier.Op == reconciler.OpESIM {
		subject = "the EID " + earlier.EID
	}
	return fmt.Sprintf(
		"%s, sent %s for %s, is still %s. Wait for its result, or add --force if Freebit confirms that it was lost",
		name, earlier.SubmittedAt.Format("2006-01-02 15:04"), subject, earlier.State)
}

// Claim is the ledger's word on a request that is about to be sent.
type Claim struct {
	reconciler.Standing
	// AlreadySent means that its ref has left before. Standing is then that request's.
	AlreadySent bool
}

// Preview says what [Ledger.Claim] would, and records nothing.
func (l *Ledger) Preview(r reconciler.Request, force bool) (claim Claim, err error) {
	err = l.read(context.Background(), func(s *session) (err error) {
		claim, err = s.vet(&r, force)
		return err
	})
	return claim, err
}

// Claim records a request as of unknown outcome, durably, so that it may be sent.
// The checks share its transaction: of two processes that race, one is refused.
func (l *Ledger) Claim(r reconciler.Request, force bool) (Claim, error) {
	var claim Claim
	err := l.write(context.Background(), func(w *writer) (err error) {
		if claim, err = w.vet(&r, force); err != nil || claim.AlreadySent {
			return err
		}
		r.Answer = unanswered
		added := []reconciler.Request{r}
		claim.Standing = reconciler.Standing{Request: &added[0], State: reconciler.StateUnknown}
		return w.addRequests(added)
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

// vet also numbers the attempt.
func (s *session) vet(r *reconciler.Request, force bool) (Claim, error) {
	known, err := s.standings(fromRequests, `r.ref <> '' AND r.ref = ?`, r.Ref)
	if err != nil {
		return Claim{}, err
	}
	for _, earlier := range known {
		if r.Attempt = earlier.Attempt + 1; earlier.Answer.Verdict == reconciler.Unsent {
			continue
		}
		if earlier.Op != r.Op || earlier.Details != r.Details {
			err = &RefusedError{Earlier: earlier, RefTaken: true}
		}
		return Claim{Standing: earlier, AlreadySent: true}, err
	}
	if force {
		return Claim{}, nil
	}
	return Claim{}, s.refuseIfWaiting(r)
}

// refuseIfWaiting guards an EID. The other operations have only their ref to guard
// them, so without one they are refused while an equal request is waiting.
func (s *session) refuseIfWaiting(r *reconciler.Request) error {
	where, value := `r.eid <> '' AND r.eid = ?`, r.EID
	if r.Op != reconciler.OpESIM {
		where, value = `r.account <> '' AND r.account = ?`, r.Account
	}
	return s.eachStanding(fromRequests, where, args{value}, func(other reconciler.Standing) error {
		if other.Op == r.Op && other.State.Waiting() &&
			(r.Op == reconciler.OpESIM || r.Ref == "" && other.Details == r.Details) {
			return &RefusedError{Earlier: other}
		}
		return nil
	})
}
