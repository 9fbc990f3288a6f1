// Package push posts events to the MVNO's order system: in order, at least once, and signed as Standard Webhooks says.
package push

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/current"
	"reconciler/internal/db"
	"reconciler/internal/httpcall"
	"reconciler/internal/ledger"
	"reconciler/internal/match"
	"reconciler/internal/report"
)

// page is how many events are pushed between two notes of the progress, and so how many a kill can repeat.
const page = 100

// ErrHeld means that nothing was pushed, since the ledger is restored and may be behind what the shop knows.
var ErrHeld = reconciler.NewError("push.held")

var errOvertaken = errors.New("a later event has taken its place")

// Settings name the receiver. The address and the secret are never quoted in an error.
type Settings config.Events

// Check makes sure that events could be signed.
func (s Settings) Check() error {
	_, err := s.signer()
	return err
}

func (s Settings) signer() (*standardwebhooks.Webhook, error) {
	signer, err := standardwebhooks.NewWebhook(s.Secret)
	if err != nil || len(strings.TrimPrefix(s.Secret, "whsec_")) < 16 {
		return nil, reconciler.NewError("push.no_secret")
	}
	return signer, nil
}

// Begin must come before a command changes any order: the first push leaves out all that is older.
func Begin(ctx context.Context, l *ledger.Ledger) error {
	return l.Update(ctx, (*ledger.Tx).BeginPushing)
}

// Push posts all that the receiver has yet to take, and stops at the first that it does not.
// If after is set, it goes on from that event instead.
func (s Settings) Push(ctx context.Context, l *ledger.Ledger, policy match.Policy, after *int64) (pushed int, err error) {
	signer, err := s.signer()
	if err != nil {
		return 0, err
	}
	unlock, err := l.LockPush(ctx)
	if err != nil {
		return 0, err
	}
	defer unlock()
	if identity, err := l.Identity(ctx); err != nil || identity.Held {
		return 0, cmp.Or(err, ErrHeld)
	}
	p := &pusher{address: s.URL, signer: signer, ledger: l, policy: policy}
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
	signer  *standardwebhooks.Webhook
	ledger  *ledger.Ledger
	policy  match.Policy
	pushed  int
}

func (p *pusher) noteProgress(id int64) error {
	return p.ledger.Update(context.Background(), func(tx *ledger.Tx) error { return tx.SetPushedThrough(id) })
}

func (p *pusher) pushPage(ctx context.Context) (more bool, err error) {
	var events []reconciler.Event
	var through int64
	err = current.Read(ctx, p.ledger, p.policy, func(v *current.View) (err error) {
		if through, err = v.Stored.PushedThrough(); err == nil {
			events, err = v.Stored.Events(through, page)
		}
		return err
	})
	if err != nil || len(events) == 0 {
		return false, err
	}
	for _, e := range events {
		switch err := p.post(ctx, e); {
		case err == nil:
			p.pushed++
		case !errors.Is(err, errOvertaken):
			return false, errors.Join(p.noteProgress(through),
				reconciler.NewError("push.stopped", "event", strconv.FormatInt(e.ID, 10), "error", err))
		}
		through = e.ID
	}
	return true, p.noteProgress(through)
}

// post asks the ledger again before each try, since an order may be disputed while its completion waits its turn.
func (p *pusher) post(ctx context.Context, e reconciler.Event) error {
	event := report.EventAsJSON(e)
	body, err := json.Marshal(event)
	if err != nil {
		return err
	}
	_, err = httpcall.Call{
		Method: http.MethodPost, Address: p.address, Body: body,
		Prepare: func(header http.Header) error {
			now := time.Now() // A receiver refuses a time that is far from its own.
			signature, err := p.signer.Sign(event.ID, now, body)
			if err != nil {
				return err
			}
			header.Set("Content-Type", "application/json")
			header.Set(standardwebhooks.HeaderWebhookID, event.ID)
			header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
			header.Set(standardwebhooks.HeaderWebhookSignature, signature)
			return p.ledger.View(ctx, func(v *db.View) error {
				if stands, err := v.EventStands(e.ID); err != nil || stands {
					return err
				}
				return errOvertaken
			})
		},
	}.Do(ctx)
	return err
}
