// Package api serves the order system over HTTP. It has no rule of its own: each route calls what a command calls.
// openapi.json describes it.
package api

import (
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current/deadline"
	"reconciler/internal/freebit"
	"reconciler/internal/ledger"
	"reconciler/internal/report"
)

// Prefix is where the API lies.
const Prefix = "/api/v1"

const (
	maxBody       = 1 << 20
	maxImportBody = 16 << 20
	maxInFlight   = 64
)

// OpenAPI is the description that every answer is held to.
//
//go:embed openapi.json
var OpenAPI []byte

var msg = reconciler.Message

// API is what the routes share.
type API struct {
	Ledger    *ledger.Shared
	Tokens    Tokens
	Freebit   *freebit.Client // Nil if the settings lack the API, and then no order is taken.
	Policy    func() deadline.Policy
	Printer   report.Printer
	Log       *slog.Logger
	Keys      reconciler.Keys
	TagOrders bool

	inFlight chan struct{}
}

// call is one request of a caller who may make it.
type call struct {
	*API
	*http.Request
	w      http.ResponseWriter
	caller string
	opened int64 // The id of the order that it has read, for the log.
}

type route struct {
	method, path string
	scope        Scope // Empty for any.
	handle       func(*call) error
}

var routes = []route{
	{http.MethodPost, "/orders", Submit, (*call).placeOrder},
	{http.MethodPost, "/imports", Import, (*call).importRows},
	{http.MethodGet, "/orders/{ref...}", Read, (*call).order},
	{http.MethodGet, "/events", Read, (*call).events},
	{http.MethodGet, "/incidents", Read, (*call).incidents},
	{
		http.MethodGet, "/openapi.json", "",
		func(c *call) error { return reply(c, http.StatusOK, json.RawMessage(OpenAPI)) },
	},
}

// Handler serves all that lies under [Prefix].
func (a *API) Handler() http.Handler {
	a.inFlight = make(chan struct{}, maxInFlight)
	mux := http.NewServeMux()
	for _, r := range routes {
		mux.Handle(r.method+" "+Prefix+r.path, a.serve(r))
		mux.Handle(Prefix+r.path, a.serve(route{path: r.path, handle: func(c *call) error {
			c.w.Header().Set("Allow", r.method)
			return wrongMethod.because(msg("route.wrong_method", "method", r.method))
		}}))
	}
	mux.Handle("/", a.serve(route{handle: func(*call) error {
		return noSuchRoute.because(msg("route.unknown"))
	}}))
	return mux
}

// Drain waits for the orders in hand, and lets no other start.
func (a *API) Drain() {
	for range maxInFlight {
		a.inFlight <- struct{}{}
	}
}

func (a *API) serve(route route) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := &call{API: a, Request: r, w: w}
		err := c.admit(route.scope)
		if err == nil {
			err = route.handle(c)
		}
		// Only the pattern is logged, since the address may hold a ref.
		log := a.Log.With("route", r.Method+" "+Prefix+route.path, "token", c.caller)
		if c.opened != 0 {
			log = log.With("order", c.opened)
		}
		p, refused := errors.AsType[*problem](err)
		switch {
		case err == nil:
			log.Info("served")
			return
		case refused:
			log.Info("refused", "status", p.Status)
		case errors.Is(err, context.Canceled):
			log.Info("the caller hung up")
			return
		default:
			log.Error("failed", "error", err)
			p = serverTrouble.because(msg("route.failed"))
		}
		p.send(w, a.Printer.Lang)
	})
}

func (c *call) admit(scope Scope) (err error) {
	var who *caller
	if scheme, token, _ := strings.Cut(c.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		who, err = c.Tokens.identify(strings.TrimSpace(token))
	}
	switch {
	case err != nil:
		return err
	case who == nil:
		c.w.Header().Set("WWW-Authenticate", "Bearer")
		return noToken.because(msg("route.no_token"))
	}
	if c.caller = who.name; scope != "" && !slices.Contains(who.scopes, string(scope)) {
		return wrongScope.because(msg("route.wrong_scope", "scope", scope))
	}
	return nil
}

func reply[T any](c *call, status int, body T) error {
	text, err := json.Marshal(body)
	if err != nil {
		return err
	}
	c.w.Header().Set("Content-Type", "application/json")
	c.w.WriteHeader(status)
	_, _ = c.w.Write(append(text, '\n')) // A caller that has left needs no answer.
	return nil
}
