package freebit

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sony/gobreaker/v2"
	"golang.org/x/sync/singleflight"

	"reconciler"
	"reconciler/internal/config"
)

// Client calls the API. It never sends an order again unless Freebit has said that it did nothing.
type Client struct {
	// OnOutage, if set, is told when sending stops and when it goes on. It must not block, or call the client.
	OnOutage func(began bool)

	settings config.API
	http     *http.Client

	breaker  *gobreaker.TwoStepCircuitBreaker[struct{}]
	pausedAt atomic.Pointer[time.Time]
	logins   singleflight.Group

	mu      sync.Mutex
	authKey Secret
}

// NewClient returns a client that has yet to log in.
func NewClient(settings config.API) *Client {
	c := &Client{settings: settings, http: oneShotClient()}
	c.breaker = c.newBreaker()
	return c
}

// Credentials are the body of the login.
type Credentials struct {
	OEMID  string `json:"oemId"`
	OEMKey Secret `json:"oemKey"`
}

// Login gets the key that orders are sent with.
func (c *Client) Login(ctx context.Context) error { return c.renew(ctx, c.key()) }

// EnsureLogin logs in unless that has been done.
func (c *Client) EnsureLogin(ctx context.Context) error { return c.renew(ctx, "") }

// LoggedIn reports whether the client has a key.
func (c *Client) LoggedIn() bool { return c.key() != "" }

func (c *Client) key() Secret {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.authKey
}

// renew replaces a key, unless another order already has. All who wait share one try, and its result.
func (c *Client) renew(ctx context.Context, old Secret) error {
	shared := c.logins.DoChan(string(old), func() (any, error) {
		if c.key() != old {
			return nil, nil
		}
		return nil, c.logIn(context.WithoutCancel(ctx)) // One caller who leaves must not end it for the others.
	})
	select {
	case result := <-shared:
		return result.Err
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (c *Client) logIn(ctx context.Context) error {
	credentials, err := json.Marshal(Credentials{c.settings.OEMID, Secret(c.settings.OEMKey)})
	if err != nil {
		return err
	}
	response, failure := c.post(ctx, c.settings.LoginPath, url.Values{"json": {string(credentials)}})
	switch {
	case failure != nil:
		return reconciler.NewError("api.login_failed", "error", failure.reason)
	case response.ResultCode != "100":
		return reconciler.NewError("api.login_refused", "code", response.ResultCode.plausible())
	case response.AuthKey == "":
		return reconciler.NewError("api.no_key")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.authKey = response.AuthKey
	return nil
}

// Send sends one order, after [Client.Login]. There is always an answer to record.
// An error means that the login no longer works, so no further order should be tried.
func (c *Client) Send(ctx context.Context, order Order) (reconciler.Answer, error) {
	key := c.key()
	answer := c.sendOnce(ctx, order, key)
	if !onlyKeyRefused(answer) {
		return answer, nil
	}
	if err := c.renew(ctx, key); err != nil {
		return reconciler.Answer{Verdict: reconciler.Unsent}.Because(msg("reason.key_refused", "code", answer.Code)), err
	}
	if answer = c.sendOnce(ctx, order, c.key()); onlyKeyRefused(answer) {
		return answer,
			reconciler.NewError("api.fresh_key_refused", "code", answer.Code, "op", order.Op())
	}
	return answer, nil
}

func (c *Client) sendOnce(ctx context.Context, order Order, key Secret) reconciler.Answer {
	payload, err := body(order, key)
	if err != nil {
		return reconciler.Answer{Verdict: reconciler.Unsent}.Because(msg("reason.not_encoded"))
	}
	form := url.Values{"json": {string(payload)}}
	if order.Op() == reconciler.OpAccount && c.settings.Version != "" {
		form.Set("version", c.settings.Version)
	}
	response, failure := c.post(ctx, Path(order.Op()), form)
	switch {
	case failure == nil:
		return response.answer(order)
	case failure.mayHaveArrived:
		return reconciler.Answer{Verdict: reconciler.Unknown}.Because(failure.reason)
	}
	return reconciler.Answer{Verdict: reconciler.Unsent}.Because(failure.reason)
}

func onlyKeyRefused(a reconciler.Answer) bool {
	return a.Verdict == reconciler.Unsent && keyRefused(a.Code)
}

// OEMID is the account that the client sends orders under.
func (c *Client) OEMID() string { return c.settings.OEMID }
