package db

import (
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
	return fmt.Sprintf("%s, sent %s for %s, is still %s. Wait for its result, or add --force if Freebit confirms that it was lost",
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
	err = l.read(func(s *session) (err error) {
		claim, _, err = s.vet(&r, force)
		return err
	})
	return claim, err
}

// Claim records a request as of unknown outcome, durably, so that it may be sent.
// The checks share its transaction: of two processes that race, one is refused.
func (l *Ledger) Claim(r reconciler.Request, force bool) (Claim, error) {
	var claim Claim
	err := l.write(func(w *writer) (err error) {
		var earlier stored
		if claim, earlier, err = w.vet(&r, force); err != nil || claim.AlreadySent {
			return err
		}
		r.Answer = unanswered
		claim.Standing = reconciler.Standing{Request: &r, State: reconciler.StateUnknown}
		return w.addRequest(&r, earlier)
	})
	return claim, err
}

// Answer records what came of sending a claimed request.
func (l *Ledger) Answer(r reconciler.Request, answer reconciler.Answer) (reconciler.Standing, error) {
	var standing reconciler.Standing
	r.Answer = answer
	err := l.write(func(w *writer) (err error) {
		if err := w.addAnswer(&r); err != nil {
			return err
		}
		w.pending = append(w.pending, change{hash: w.requestHash(&r), drop: r.ID, request: &r})
		if err := w.flush(); err != nil {
			return err
		}
		standing, err = w.standingOf(&r)
		return err
	})
	return standing, err
}

// vet also returns the unsent attempt, if any, that r would take the place of.
func (s *session) vet(r *reconciler.Request, force bool) (Claim, stored, error) {
	known, err := s.byRef(r.Ref)
	if err != nil {
		return Claim{}, stored{}, err
	}
	earlier, taken := known[r.Ref]
	if taken && earlier.Answer.Verdict != reconciler.Unsent {
		standing, err := s.standingOf(&earlier.Request)
		if err == nil && (earlier.Op != r.Op || earlier.Details != r.Details) {
			err = &RefusedError{Earlier: standing, RefTaken: true}
		}
		return Claim{Standing: standing, AlreadySent: true}, earlier, err
	}
	if force {
		return Claim{}, earlier, nil
	}
	return Claim{}, earlier, s.refuseIfWaiting(r)
}

// refuseIfWaiting guards an EID. The other operations have only their ref to guard
// them, so without one they are refused while an equal request is waiting.
func (s *session) refuseIfWaiting(r *reconciler.Request) error {
	value, rival := r.EID, func(other *reconciler.Request) bool { return other.EID == r.EID }
	if r.Op != reconciler.OpESIM {
		value, rival = r.Account, func(other *reconciler.Request) bool { return r.Ref == "" && other.Details == r.Details }
	}
	dossiers, err := s.dossiersWith(value)
	if err != nil {
		return err
	}
	for _, dossier := range dossiers {
		result, err := s.matchDossier(dossier)
		if err != nil {
			return err
		}
		for _, other := range result.Requests {
			if other.Op == r.Op && other.State.Waiting() && rival(other.Request) {
				return &RefusedError{Earlier: other}
			}
		}
	}
	return nil
}
