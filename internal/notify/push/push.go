// Package push posts events to the MVNO's order system: in order, at least once, and signed as Standard Webhooks says.
package push

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/ledger"
	"reconciler/internal/notify/httpcall"
	"reconciler/internal/report"
)

const (
	// page is how many events are pushed between two notes of the progress, and so how many a kill can repeat.
	page = 100
	// tryTimeout is the longest that Standard Webhooks recommends.
	tryTimeout = 30 * time.Second
	// runsPatience is how long a run waits for another push, which may be just ending.
	runsPatience = time.Second
)

// ErrStopped means that nothing was pushed, since the receiver has said that it wants no more.
var ErrStopped = reconciler.NewError("push.still_gone")

// ErrHeld means that nothing was pushed, since the ledger is restored and may be behind what the shop knows.
var ErrHeld = reconciler.NewError("push.held")

var errOvertaken = errors.New("a later event has taken its place")

// Settings name the receiver. The address and the secret are never quoted in an error.
type Settings config.Events

// IsStopped reports whether this receiver has answered 410.
func (s Settings) IsStopped(v current.Facts) (bool, error) {
	gone, err := v.GoneReceiver()
	return gone == reconciler.ShortID(s.URL), err
}

// Begin must come before a command changes any order: the first push leaves out all that is older.
func Begin(ctx context.Context, l *ledger.Ledger) error {
	return l.Update(ctx, (*ledger.Tx).BeginPushing)
}

// Push posts all that the receiver has yet to take, and stops at the first that it does not.
// If after is set, it goes on from that event instead. It also tries a receiver that has answered 410.
func (s Settings) Push(ctx context.Context, l *ledger.Ledger, policy deadline.Policy, after *int64) (int, error) {
	unlock, err := l.LockPush(ctx)
	if err != nil {
		return 0, err
	}
	defer unlock()
	if err := l.Update(ctx, func(tx *ledger.Tx) error { return tx.SetGoneReceiver("") }); err != nil {
		return 0, err
	}
	return s.pushAll(ctx, l, policy, after)
}

// PushForARun leaves the events to a push that is under way, since that goes on until none is left.
func (s Settings) PushForARun(ctx context.Context, l *ledger.Ledger, policy deadline.Policy) error {
	waiting, cancel := context.WithTimeout(ctx, runsPatience)
	defer cancel()
	unlock, err := l.LockPush(waiting)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil
	} else if err != nil {
		return err
	}
	defer unlock()
	var stopped bool
	if err := current.ReadFacts(ctx, l, func(v current.Facts) (err error) {
		stopped, err = s.IsStopped(v)
		return err
	}); err != nil || stopped {
		return cmp.Or(err, ErrStopped)
	}
	_, err = s.pushAll(ctx, l, policy, nil)
	return err
}

func (s Settings) pushAll(ctx context.Context, l *ledger.Ledger, policy deadline.Policy, after *int64) (int, error) {
	signers, err := s.signers()
	if err != nil {
		return 0, err
	}
	if identity, err := l.Identity(ctx); err != nil || identity.Held {
		return 0, cmp.Or(err, ErrHeld)
	}
	p := &pusher{address: s.URL, signers: signers, ledger: l, policy: policy}
	if after != nil {
		err = p.noteProgress(*after)
	}
	for more := true; more && err == nil; {
		more, err = p.pushPage(ctx)
	}
	return p.pushed, err
}

type pusher struct {
	address string
	signers signers
	ledger  *ledger.Ledger
	policy  deadline.Policy
	pushed  int
}

func (p *pusher) noteProgress(id int64) error {
	return p.ledger.Update(context.Background(), func(tx *ledger.Tx) error { return tx.SetPushedThrough(id) })
}

func (p *pusher) pushPage(ctx context.Context) (more bool, err error) {
	var events []reconciler.Event
	var through int64
	err = current.Read(ctx, p.ledger, p.policy, func(v *current.View) (err error) {
		if through, err = v.PushedThrough(); err == nil {
			events, err = v.Events(through, page)
		}
		return err
	})
	if err != nil || len(events) == 0 {
		return false, err
	}
	for _, e := range events {
		switch reply, err := p.post(ctx, e); {
		case err == nil:
			p.pushed++
		case reply.Status == http.StatusGone:
			stop := func(tx *ledger.Tx) error { return tx.SetGoneReceiver(reconciler.ShortID(p.address)) }
			return false, errors.Join(p.noteProgress(through), p.ledger.Update(context.Background(), stop),
				reconciler.NewError("push.gone"))
		case !errors.Is(err, errOvertaken):
			return false, errors.Join(p.noteProgress(through),
				reconciler.NewError("push.stopped", "event", strconv.FormatInt(e.ID, 10), "error", err))
		}
		through = e.ID
	}
	return true, p.noteProgress(through)
}

// post asks the ledger again before each try, since an order may be disputed while its completion waits its turn.
func (p *pusher) post(ctx context.Context, e reconciler.Event) (httpcall.Reply, error) {
	event := report.EventAsJSON(e)
	body, err := json.Marshal(event)
	if err != nil {
		return httpcall.Reply{}, err
	}
	return httpcall.Call{
		Method: http.MethodPost, Address: p.address, Body: body, Timeout: tryTimeout, MayRepeat: true,
		Prepare: func(header http.Header) error {
			now := time.Now() // A receiver refuses a time that is far from its own.
			signature, err := p.signers.sign(event.ID, now, body)
			if err != nil {
				return err
			}
			header.Set("Content-Type", "application/json")
			header.Set(standardwebhooks.HeaderWebhookID, event.ID)
			header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
			header.Set(standardwebhooks.HeaderWebhookSignature, signature)
			return current.ReadFacts(ctx, p.ledger, func(v current.Facts) error {
				if stands, err := v.EventStands(e.ID); err != nil || stands {
					return err
				}
				return errOvertaken
			})
		},
	}.Do(ctx)
}
