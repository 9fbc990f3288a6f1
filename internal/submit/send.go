package submit

import (
	"context"
	"errors"
	"fmt"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
)

// maxFailuresInARow stops a batch early, since each failure may leave an order of unknown outcome.
const maxFailuresInARow = 3

// Sender records and sends orders.
type Sender struct {
	Ledger *db.Ledger
	Client *freebit.Client
	Now    func() time.Time
	Force  bool
	// Done is told of each entry that has been dealt with.
	Done func(db.Claim)

	loggedIn bool
}

// Refusals lists the entries that the ledger would refuse, so that a batch is stopped before any of it is sent.
func (s *Sender) Refusals(ctx context.Context, entries []Entry) (refusals Remarks, err error) {
	for _, e := range entries {
		if err := ctx.Err(); err != nil {
			return refusals, err
		}
		_, err := s.Ledger.Preview(e.request(s.Now()), s.Force)
		if refused, ok := errors.AsType[*db.RefusedError](err); ok {
			refusals.add(e.Place, refused.Error())
		} else if err != nil {
			return refusals, err
		}
	}
	return refusals, nil
}

// Send sends, in order, the entries whose ref has not left before. An error says why it stopped early.
func (s *Sender) Send(ctx context.Context, entries []Entry) (*Tally, error) {
	tally := &Tally{entries: entries, counts: map[string]int{}}
	return tally, s.sendEach(ctx, tally)
}

func (s *Sender) sendEach(ctx context.Context, tally *Tally) error {
	failures := 0
	for _, e := range tally.entries {
		if failures == maxFailuresInARow {
			return fmt.Errorf("the API failed %d times in a row", failures)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		claim, err := s.send(ctx, e)
		if claim.Request != nil {
			tally.add(claim)
			s.Done(claim)
		}
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", e.Place, err)
		case claim.AlreadySent:
		case claim.Answer.Verdict == reconciler.Unknown, claim.Answer.Verdict == reconciler.Unsent:
			failures++
		default:
			failures = 0
		}
	}
	return nil
}

func (s *Sender) send(ctx context.Context, e Entry) (db.Claim, error) {
	// The login comes before the record, so that a crash during it leaves no order in doubt.
	var loginErr error
	if !s.loggedIn {
		if claim, err := s.Ledger.Preview(e.request(s.Now()), s.Force); err != nil {
			return db.Claim{}, err
		} else if claim.AlreadySent {
			return claim, nil
		}
		if loginErr = s.Client.Login(ctx); ctx.Err() != nil {
			return db.Claim{}, ctx.Err()
		}
		s.loggedIn = loginErr == nil
	}

	claim, err := s.Ledger.Claim(e.request(s.Now()), s.Force)
	if err != nil {
		return db.Claim{}, err
	}
	if claim.AlreadySent {
		return claim, nil
	}
	answer := reconciler.Answer{Verdict: reconciler.Unsent, Reason: "the login failed"}
	if loginErr == nil {
		// Ctrl-C waits for the answer: cutting the call short would leave its outcome unknown.
		answer, loginErr = s.Client.Send(context.WithoutCancel(ctx), e.Order)
	}
	standing, err := s.Ledger.Answer(*claim.Request, answer)
	if err != nil {
		return claim, fmt.Errorf("it was %s, but that could not be recorded, so the ledger has it as unknown: %w",
			answer.Verdict, err)
	}
	return db.Claim{Standing: standing}, loginErr
}
