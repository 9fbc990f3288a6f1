package submit

import (
	"context"
	"errors"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/db"
	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/rules/guard"
)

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
	Ledger    *ledger.Ledger
	Batch     *db.Batch // [Sender.Send] starts its own.
	Client    *freebit.Client
	Policy    func() deadline.Policy // Its clock stamps the orders.
	Options   guard.Options
	Keys      reconciler.Keys // Those of the settings, which the ledger may not have taken over yet.
	By        string          // The login, or the name of the API token.
	KeepGoing bool            // Pass over an order that is refused, rather than stop.
	// Done is told of each entry that has been dealt with.
	Done func(Outcome)
	// Warn, if set, is told when an answer has to wait for the ledger.
	Warn func(reconciler.Text)
}

func (s *Sender) request(e Entry) reconciler.Request {
	r := e.request(s.Policy().Now)
	r.SentBy = s.By
	return r
}

// UnrecordedError means that an order has left, and that the ledger could not take its answer.
// The ledger may have been replaced meanwhile, and would then not stop the order from being sent again.
type UnrecordedError struct{ error }

func (e UnrecordedError) Unwrap() error { return e.error }

func atPlace(e Entry, err error) error {
	return reconciler.NewError("common.at_place", "place", e.Place.Text(), "text", err)
}

// Send records the whole batch as unsent, so that no kill loses an order, and then sends in turn
// the entries whose ref has not left before. An error says why it stopped early.
func (s *Sender) Send(ctx context.Context, entries []Entry) (tally *Tally, err error) {
	tally = &Tally{entries: entries}
	if s.Batch, err = s.Ledger.StartBatch(); err != nil {
		return tally, err
	}
	ids, err := s.enqueue(entries)
	if err == nil {
		err = s.sendEach(ctx, tally, ids)
	}
	// A write after the release closes the batch. If it fails, the next one does.
	released := s.Batch.Release()
	_ = s.Ledger.Update(context.Background(), func(tx *ledger.Tx) error {
		untried, err := tx.Standings(ids[min(tally.tried, len(ids)):]...)
		for _, standing := range untried {
			s.record(tally, Outcome{Claim{Standing: standing}, true})
		}
		return err
	})
	return tally, errors.Join(err, released)
}

func (s *Sender) sendEach(ctx context.Context, tally *Tally, ids []int64) error {
	for i, e := range tally.entries {
		if ctx.Err() != nil {
			return errInterrupted
		}
		claim, err := s.SendOne(ctx, e, ids[i])
		if claim.Request != nil {
			tally.tried++
			s.record(tally, Outcome{Claim: claim})
		}
		_, paused := errors.AsType[*freebit.PausedError](err)
		switch _, refused := errors.AsType[*guard.Refusal](err); {
		case paused:
			return err
		case refused && s.KeepGoing:
			tally.tried++
			tally.Refused.Add(e.Place, reconciler.TextOf(err))
		case err != nil:
			return atPlace(e, err)
		}
	}
	return nil
}

func (s *Sender) record(tally *Tally, o Outcome) {
	tally.add(o)
	s.Done(o)
}

// SendOne sends an order unless its ref has been dealt with. queued is its id if the batch has recorded it, or 0.
// With a claim that has an order, an error means that the login has failed, or that the answer could not be recorded.
func (s *Sender) SendOne(ctx context.Context, e Entry, queued int64) (claim Claim, err error) {
	isToBeSent, err := s.mayBeSent(ctx, e, queued)
	if err != nil {
		return Claim{}, err
	}
	var loginErr error
	report := func(reconciler.Verdict) {}
	if isToBeSent {
		if report, err = s.Client.Admit(); err != nil {
			return Claim{}, err
		}
		// The login comes before the claim, so that a crash during it leaves no order in doubt.
		if loginErr = s.Client.EnsureLogin(ctx); ctx.Err() != nil {
			report("")
			return Claim{}, errInterrupted
		}
	}
	if claim, err = s.claim(s.request(e), queued); err != nil {
		report("")
		return Claim{}, err
	}
	if claim.Action != guard.Send {
		report("")
		return claim, nil
	}
	answer := reconciler.Answer{Verdict: reconciler.Unsent}.Because(msg("reason.login_failed"))
	if loginErr == nil {
		// Ctrl-C waits for the answer: cutting the call short would leave its outcome unknown.
		answer, loginErr = s.Client.Send(context.WithoutCancel(ctx), e.ToSend())
	}
	report(answer.Verdict)
	standing, err := s.recordAnswer(*claim.Request, answer)
	if err != nil {
		return claim, UnrecordedError{reconciler.NewError("submit.answer_unrecorded", "verdict", answer.Verdict, "error",
			err)}
	}
	return Claim{Standing: *standing, Warnings: claim.Warnings}, loginErr
}

// mayBeSent is false for an order that the guard would not send. That needs neither a login nor a working API.
func (s *Sender) mayBeSent(ctx context.Context, e Entry, queued int64) (bool, error) {
	if s.Client.Ready() {
		return true, nil
	}
	preview, err := s.Preview(ctx, []Entry{e})
	return queued != 0 || preview.Withheld.Count+preview.Refusals.Count == 0, err
}
