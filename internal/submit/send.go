package submit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/guard"
	"reconciler/internal/orderfile"
)

// maxFailuresInARow stops a batch early, since each failure may leave an order of unknown outcome.
const maxFailuresInARow = 3

var (
	msg = reconciler.Message

	errInterrupted = reconciler.NewError("submit.interrupted")
)

// Outcome is what was done with one order.
type Outcome struct {
	Claim
	Untried bool // The batch stopped before its turn.
}

// Sender records and sends orders.
type Sender struct {
	Ledger  *db.Ledger
	Client  *freebit.Client
	Now     func() time.Time
	Options guard.Options
	// Done is told of each entry that has been dealt with.
	Done func(Outcome)

	loggedIn bool
}

// Preview is what the ledger would make of a batch.
type Preview struct {
	Refusals orderfile.Remarks // Any of them stops the batch before anything is sent.
	Withheld orderfile.Remarks // The orders that would not be sent, since their refs are known.
}

// Preview changes nothing, and needs no Client.
func (s *Sender) Preview(ctx context.Context, entries []Entry) (p Preview, err error) {
	err = s.Ledger.View(ctx, func(v *db.View) error {
		for _, e := range entries {
			claim, err := vet(v, new(e.request(s.Now())), s.Options)
			switch _, refused := errors.AsType[*guard.Refusal](err); {
			case refused:
				p.Refusals.Add(e.Place, reconciler.TextOf(err))
			case err != nil:
				return err
			case claim.Action == guard.Hold:
				p.Withheld.Add(e.Place, msg("submit.would_hold", "ref", e.Ref))
			case claim.Action == guard.Skip:
				p.Withheld.Add(e.Place, msg("submit.would_skip", "ref", e.Ref, "state", claim.State.Name()))
			}
		}
		return nil
	})
	return p, err
}

// Send sends, in order, the entries whose ref has not left before. An error says why it stopped early.
func (s *Sender) Send(ctx context.Context, entries []Entry) (*Tally, error) {
	tally := &Tally{entries: entries}
	stopped := s.sendEach(ctx, tally)
	if _, refused := errors.AsType[*guard.Refusal](stopped); stopped == nil || refused && tally.Untouched() {
		return tally, stopped
	}
	return tally, errors.Join(stopped, s.leaveUnsent(tally))
}

func (s *Sender) sendEach(ctx context.Context, tally *Tally) error {
	failures := 0
	for _, e := range tally.entries {
		if failures == maxFailuresInARow {
			return reconciler.NewError("submit.api_failing", "count", failures)
		}
		if ctx.Err() != nil {
			return errInterrupted
		}
		claim, err := s.send(ctx, e)
		if claim.Request != nil {
			tally.tried++
			s.record(tally, Outcome{Claim: claim})
		}
		switch {
		case err != nil:
			return reconciler.NewError("common.at_place", "place", e.Place.Text(), "text", err)
		case claim.Action != guard.Send:
		case claim.Answer.Verdict == reconciler.Unknown, claim.Answer.Verdict == reconciler.Unsent:
			failures++
		default:
			failures = 0
		}
	}
	return nil
}

func (s *Sender) record(tally *Tally, o Outcome) {
	tally.add(o)
	s.Done(o)
}

// leaveUnsent records the untried orders, so that a finding names them even if nobody reads this command's output.
func (s *Sender) leaveUnsent(tally *Tally) error {
	const atATime = 10_000
	for entries := range slices.Chunk(tally.entries[tally.tried:], atATime) {
		requests := make([]reconciler.Request, len(entries))
		for i, e := range entries {
			requests[i] = e.request(s.Now())
			requests[i].Answer = reconciler.Answer{Verdict: reconciler.Unsent}.Because(msg("reason.batch_stopped"))
		}
		claims, err := s.recordUnsent(requests)
		if err != nil {
			return fmt.Errorf("the untried orders could not be recorded, so no finding will name them: %w", err)
		}
		for _, claim := range claims {
			if claim.Request != nil {
				s.record(tally, Outcome{claim, true})
			}
		}
	}
	return nil
}

func (s *Sender) send(ctx context.Context, e Entry) (claim Claim, err error) {
	// The login comes before the record, so that a crash during it leaves no order in doubt.
	var loginErr error
	if !s.loggedIn {
		err := s.Ledger.View(ctx, func(v *db.View) (err error) {
			claim, err = vet(v, new(e.request(s.Now())), s.Options)
			return err
		})
		if err != nil {
			return Claim{}, err
		}
		if claim.Action != guard.Send {
			return claim, nil
		}
		if loginErr = s.Client.Login(ctx); ctx.Err() != nil {
			return Claim{}, errInterrupted
		}
		s.loggedIn = loginErr == nil
	}

	if claim, err = s.claim(e.request(s.Now())); err != nil {
		return Claim{}, err
	}
	if claim.Action != guard.Send {
		return claim, nil
	}
	answer := reconciler.Answer{Verdict: reconciler.Unsent}.Because(msg("reason.login_failed"))
	if loginErr == nil {
		// Ctrl-C waits for the answer: cutting the call short would leave its outcome unknown.
		answer, loginErr = s.Client.Send(context.WithoutCancel(ctx), e.Order)
	}
	standing, err := s.recordAnswer(*claim.Request, answer)
	if err != nil {
		return claim, reconciler.NewError("submit.answer_unrecorded", "verdict", answer.Verdict, "error", err)
	}
	return Claim{Standing: *standing}, loginErr
}
