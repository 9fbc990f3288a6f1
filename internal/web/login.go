package web

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"os"
	"path"
	"strings"
	"sync"
	"time"

	"reconciler/internal/csvformat/tabular"

	"golang.org/x/crypto/bcrypt"
)

// penalty is what a failed login costs. Logins are tried one at a time, so guessing in parallel gains nothing.
const penalty = time.Second

// gate lets in the users of an htpasswd file or, without one, whoever has the token.
type gate struct {
	usersFile       string
	token, operator string
	log             *slog.Logger
	turn            chan struct{}
	// passed spares a user who has logged in the cost of bcrypt, and the queue behind other people's failures.
	passed sync.Map
}

func newGate(usersFile, operator string, log *slog.Logger) (*gate, error) {
	g := &gate{usersFile: usersFile, operator: operator, log: log, turn: make(chan struct{}, 1)}
	if usersFile == "" {
		g.token = rand.Text()
		return g, nil
	}
	_, err := readUsers(usersFile)
	return g, err
}

// readUsers is called for each request, so that a user who is removed is out at once.
func readUsers(path string) (map[string]string, error) {
	raw, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("web.users_file: %w. Create it with: htpasswd -cB FILE NAME", err)
	}
	hashes := map[string]string{}
	for i, line := range strings.Split(string(tabular.DecodeAll(raw)), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		name, hash, _ := strings.Cut(line, ":")
		if _, err := bcrypt.Cost([]byte(hash)); err != nil || name == "" {
			return nil, fmt.Errorf("%s line %d is not a name with a bcrypt hash. Write it with: htpasswd -B FILE NAME",
				path, i+1)
		}
		hashes[name] = hash
	}
	if len(hashes) == 0 {
		return nil, fmt.Errorf("%s has no user. Add one with: htpasswd -B FILE NAME", path)
	}
	return hashes, nil
}

type userKey struct{}

func userOf(r *http.Request) string {
	name, _ := r.Context().Value(userKey{}).(string)
	return name
}

func (g *gate) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		identify := g.byPassword
		if g.token != "" {
			identify = g.byToken
		}
		if name, ok := identify(w, r); ok {
			next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), userKey{}, name)))
		}
	})
}

// byToken answers the request itself unless it returns true, and so does byPassword.
func (g *gate) byToken(w http.ResponseWriter, r *http.Request) (string, bool) {
	isToken := func(text string) bool { return subtle.ConstantTimeCompare([]byte(text), []byte(g.token)) == 1 }
	// Browsers share cookies between ports, so two consoles need two names.
	_, port, _ := net.SplitHostPort(r.Host)
	cookieName, query := "reconciler"+port, r.URL.Query()
	if given := query.Get("token"); given != "" && r.Method == http.MethodGet {
		if isToken(given) {
			http.SetCookie(w, &http.Cookie{
				Name: cookieName, Value: given, Path: "/", HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode,
			})
			query.Del("token")
			rest := url.URL{Path: path.Clean("/" + r.URL.Path), RawQuery: query.Encode()}
			http.Redirect(w, r, rest.String(), http.StatusSeeOther)
			return "", false
		}
		g.try(r, func() bool { return false })
	}
	if cookie, err := r.Cookie(cookieName); err == nil && isToken(cookie.Value) {
		return g.operator, true
	}
	http.Error(w, "Open the address that `reconciler serve` printed.\n「reconciler serve」が表示したURLを開いてください。",
		http.StatusUnauthorized)
	return "", false
}

func (g *gate) byPassword(w http.ResponseWriter, r *http.Request) (string, bool) {
	if name, password, given := r.BasicAuth(); given {
		hashes, err := readUsers(g.usersFile)
		if err != nil {
			g.log.Error("nobody can log in", "error", err)
		}
		hash := hashes[name]
		proof := sha256.Sum256([]byte(hash + "\x00" + password))
		if _, passed := g.passed.Load(proof); passed {
			return name, true
		}
		if g.try(r, func() bool { return bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) == nil }) {
			g.passed.Store(proof, true)
			return name, true
		}
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="eSIM reconciler", charset="UTF-8"`)
	http.Error(w, "Please log in.\nログインしてください。", http.StatusUnauthorized)
	return "", false
}

// try makes every failure take equally long, so that the time does not tell which names exist.
func (g *gate) try(r *http.Request, login func() bool) bool {
	select {
	case g.turn <- struct{}{}:
		defer func() { <-g.turn }()
	case <-r.Context().Done():
		return false
	}
	served := time.After(penalty)
	if login() {
		return true
	}
	g.log.Warn("a login failed", "from", r.RemoteAddr) // Not the name: people type passwords there.
	<-served
	return false
}
