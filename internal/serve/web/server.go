// Package web is the console: a thin view over the same ledger, queries and templates as the reports.
// It holds no rule of its own, and never submits an order.
package web

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/config"
	"reconciler/internal/serve/api"
)

// Settings say where the console listens, and who may use it.
type Settings config.Web

// Check finds what would not stop the server, but would fail the people who use it.
func (s Settings) Check() (err error) {
	var users map[string]string
	if s.UsersFile != "" {
		users, err = readUsers(s.UsersFile)
	}
	for _, name := range s.ReadOnlyUsers {
		if users[name] == "" { // If it is misspelt, the user who was meant can change anything.
			err = errors.Join(err, reconciler.NewError("check.unknown_read_only_user", "name", name))
		}
	}
	if public, _ := url.Parse(s.URL); public != nil && strings.Trim(public.Path, "/") != "" {
		err = errors.Join(err, reconciler.NewError("check.url_with_path"))
	}
	return err
}

const (
	pageTimeout = time.Minute
	stopTimeout = 15 * time.Second
	maxForm     = 1 << 20
)

// Server is a console that is listening.
type Server struct {
	// URL is what to open. Without a users file it holds the token, and is a secret.
	URL string

	http     *http.Server
	listener net.Listener
	api      *api.API
}

// Listen refuses settings that would leave customers' numbers unprotected.
func Listen(settings Settings, console *Console, orders *api.API) (*Server, error) {
	address, err := net.ResolveTCPAddr("tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w. Write it like %s", settings.Listen, err, config.DefaultListen)
	}
	hasTLS := settings.TLSCert != "" || settings.TLSKey != ""
	if !address.IP.IsLoopback() && (settings.UsersFile+settings.TokensFile == "" || !hasTLS && !settings.BehindProxy) {
		return nil, fmt.Errorf("%s is beyond loopback, and the console shows customers' numbers. Set web.users_file "+
			"or web.tokens_file, and either web.tls_cert and web.tls_key or web.behind_proxy", settings.Listen)
	}
	console.readOnlyUsers = settings.ReadOnlyUsers
	gate, err := newGate(settings, console)
	if err != nil {
		return nil, err
	}
	if err := settings.Check(); err != nil {
		console.Log.Warn("the console's settings need a look", "error", err)
	}
	if !address.IP.IsLoopback() {
		gate.token = "" // Without users, only the API is served.
	}
	s := &Server{URL: "http://", api: orders, http: &http.Server{
		Handler:           protect(settings, gate, console, orders.Handler()),
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: 30 * time.Second, WriteTimeout: 2 * pageTimeout,
		IdleTimeout: time.Minute, MaxHeaderBytes: 256 << 10, // An address may hold a long search, and so may its Referer.
		ErrorLog: slog.NewLogLogger(console.Log.Handler(), slog.LevelInfo),
	}}
	if hasTLS {
		pair, err := tls.LoadX509KeyPair(settings.TLSCert, settings.TLSKey)
		if err != nil {
			return nil, fmt.Errorf("web.tls_cert and web.tls_key: %w. Give both, as PEM files that belong together", err)
		}
		s.URL, s.http.TLSConfig = "https://", &tls.Config{Certificates: []tls.Certificate{pair}}
	}
	if s.listener, err = net.ListenTCP("tcp", address); err != nil {
		return nil, fmt.Errorf("%w. Choose another address with --listen", err)
	}
	if s.URL += s.listener.Addr().String() + "/"; gate.token != "" {
		s.URL += "?token=" + gate.token
	}
	return s, nil
}

// Serve answers until the context ends, and then lets the requests under way finish.
func (s *Server) Serve(ctx context.Context) error {
	failed := make(chan error, 1)
	go func() {
		if s.http.TLSConfig != nil {
			failed <- s.http.ServeTLS(s.listener, "", "")
		} else {
			failed <- s.http.Serve(s.listener)
		}
	}()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	stopping, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	go func() { // An order is never cut short, so the time runs only once there is none.
		s.api.Drain()
		time.AfterFunc(stopTimeout, cancel)
	}()
	if s.http.Shutdown(stopping) != nil {
		return s.http.Close()
	}
	return nil
}

var safetyHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; style-src 'self'; form-action 'self'; frame-ancestors 'none'; " +
		"base-uri 'none'",
	"Cache-Control":          "no-store",
	"Referrer-Policy":        "same-origin",
	"X-Content-Type-Options": "nosniff",
}

// protect puts every route but /healthz behind a login, or for the API a token. Neither opens the other.
func protect(settings Settings, gate *gate, console *Console, orders http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	if public, err := url.Parse(settings.URL); err == nil && public.Host != "" { // A proxy may rewrite Host.
		_ = origins.AddTrustedOrigin(public.Scheme + "://" + public.Host) // That is an origin.
	}
	origins.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		console.refuse(w, r, refuse("console.other_site").withStatus(http.StatusForbidden))
	}))
	guarded := origins.Handler(http.MaxBytesHandler(gate.admit(console.routes()), maxForm))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range safetyHeaders {
			w.Header().Set(name, value)
		}
		if r.URL.Path == "/healthz" {
			_, _ = io.WriteString(w, "ok\n") // A client that has left needs no answer.
			return
		}
		if strings.HasPrefix(r.URL.Path, api.Prefix+"/") {
			orders.ServeHTTP(w, r)
			return
		}
		guarded.ServeHTTP(w, r)
	})
}
