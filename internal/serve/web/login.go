package web

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/url"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/bcrypt"
)

// penalty is what a failed login costs. One name's logins are tried one at a time, so guessing in parallel gains
// nothing.
const penalty = time.Second

// gate lets in the users of an htpasswd file or, without one, whoever has the token.
type gate struct {
	Settings
	console  *Console
	token    string
	sessions sessions
	turns    sync.Map // A channel for each user, and one for all unknown names.
	passed   sync.Map // Spares a script that sends its password each time the cost of bcrypt.
}

func newGate(settings Settings, console *Console) (*gate, error) {
	g := &gate{Settings: settings, console: console}
	if g.UsersFile == "" {
		g.token = rand.Text()
		return g, nil
	}
	console.Login = "" // Each user has a real one.
	hashes, err := readUsers(g.UsersFile)
	if len(hashes) > 0 { // [Settings.Check] names a bad line.
		return g, nil
	}
	return g, err
}

func (g *gate) users() map[string]string {
	if g.UsersFile == "" {
		return nil
	}
	var written time.Time
	if info, err := os.Stat(g.UsersFile); err == nil {
		written = info.ModTime()
	}
	hashes, err := readUsers(g.UsersFile)
	if g.sessions.follow(hashes, written); len(hashes) == 0 {
		g.console.Log.Error("nobody can log in", "error", err)
	}
	return hashes
}

type userKey struct{}

func userOf(r *http.Request) string {
	name, _ := r.Context().Value(userKey{}).(string)
	return name
}

// admit serves the login itself, and lets only those who have logged in reach the pages.
func (g *gate) admit(pages http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch route := r.Method + " " + r.URL.Path; {
		case route == "GET /login.css":
			serveStyle(w, r)
		case route == "GET /login":
			g.showLogin(w, r, http.StatusOK, loginPage{Next: r.FormValue("next")})
		case route == "POST /login":
			g.logIn(w, r, pages)
		case route == "POST /logout":
			g.sessions.end(sessionID(r))
			g.setCookie(w, r, "", -1)
			http.Redirect(w, r, "/login", http.StatusSeeOther)
		case g.token != "" && r.Method == http.MethodGet && r.URL.Query().Has("token"):
			g.takeToken(w, r)
		default:
			if name := g.identify(r); name != "" {
				pages.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), userKey{}, name)))
			} else {
				g.turnAway(w, r)
			}
		}
	})
}

func (g *gate) identify(r *http.Request) string {
	users := g.users()
	if s, ok := g.sessions.get(sessionID(r), time.Now()); ok {
		return s.user
	}
	if name, password, given := r.BasicAuth(); given && g.checkPassword(r, users[name], password) {
		return name
	}
	return ""
}

// turnAway sends a browser to the login page, and challenges a script.
func (g *gate) turnAway(w http.ResponseWriter, r *http.Request) {
	switch fromBrowser := r.Header.Get("Sec-Fetch-Mode") != ""; {
	case g.UsersFile == "":
	case !fromBrowser:
		w.Header().Set("WWW-Authenticate", `Basic realm="eSIM reconciler", charset="UTF-8"`)
	case r.Method == http.MethodGet:
		http.Redirect(w, r, "/login?next="+url.QueryEscape(r.URL.RequestURI()), http.StatusSeeOther)
		return
	}
	page := loginPage{Unrecorded: r.Method == http.MethodPost}
	if page.Note = r.PostFormValue("note"); slices.Contains(typedForms, r.URL.Path) {
		page.Next, page.Typed = r.URL.Path, r.PostForm.Encode()
	}
	g.showLogin(w, r, http.StatusUnauthorized, page)
}

type loginPage struct {
	Next string
	// Typed is the form that was posted to Next without a session, and Note is its note.
	Typed, Note                 string
	HasUsers, Wrong, Unrecorded bool
}

// typedForms are those that come back after a login, as they were typed.
var typedForms = []string{"/settle", "/resolve", "/note"}

// justLoggedInKey marks a form that is only to be shown again. The person has not sent it under this login.
type justLoggedInKey struct{}

func (g *gate) showLogin(w http.ResponseWriter, r *http.Request, status int, page loginPage) {
	page.HasUsers = g.UsersFile != ""
	if err := render(g.console.visit(w, r), status, "login", msg("console.log_in"), page); err != nil {
		g.console.Log.Error("failed", "error", err)
	}
}

func (g *gate) logIn(w http.ResponseWriter, r *http.Request, pages http.Handler) {
	name, next, typed := strings.TrimSpace(r.PostFormValue("user")), r.PostFormValue("next"), r.PostFormValue("typed")
	hash := g.users()[name]
	if !g.checkPassword(r, hash, r.PostFormValue("password")) {
		g.showLogin(w, r, http.StatusUnauthorized, loginPage{Next: next, Typed: typed, Wrong: true})
		return
	}
	g.startSession(w, r, name, hash)
	if form, err := url.ParseQuery(typed); err == nil && typed != "" && slices.Contains(typedForms, next) {
		again := r.Clone(context.WithValue(context.WithValue(r.Context(), userKey{}, name), justLoggedInKey{}, true))
		again.URL, again.Form, again.PostForm = &url.URL{Path: next}, form, form
		pages.ServeHTTP(w, again)
		return
	}
	target, _ := url.Parse(next) // Nonsense leads to the first page.
	goOn(w, r, cmp.Or(target, &url.URL{}))
}

func (g *gate) takeToken(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	if !g.try(r, "", func() bool { return subtle.ConstantTimeCompare([]byte(query.Get("token")), []byte(g.token)) == 1 }) {
		g.turnAway(w, r)
		return
	}
	query.Del("token")
	g.startSession(w, r, g.console.Operator, "")
	goOn(w, r, &url.URL{Path: r.URL.Path, RawQuery: query.Encode()})
}

func (g *gate) startSession(w http.ResponseWriter, r *http.Request, user, hash string) {
	g.sessions.end(sessionID(r))
	g.setCookie(w, r, g.sessions.start(user, hash, time.Now()), int(sessionLength.Seconds()))
}

// goOn redirects to a page of this site, whatever the target says.
func goOn(w http.ResponseWriter, r *http.Request, target *url.URL) {
	next := url.URL{Path: path.Clean("/" + target.Path), RawQuery: target.RawQuery}
	http.Redirect(w, r, next.String(), http.StatusSeeOther)
}

// cookieName names the session's cookie. It has the port, since browsers share cookies between ports.
func cookieName(r *http.Request) string {
	_, port, _ := net.SplitHostPort(r.Host)
	return "reconciler" + port
}

func sessionID(r *http.Request) string {
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		return cookie.Value
	}
	return ""
}

func (g *gate) setCookie(w http.ResponseWriter, r *http.Request, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: cookieName(r), Value: value, MaxAge: maxAge, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || g.BehindProxy && r.Header.Get("X-Forwarded-Proto") == "https",
	})
}

// checkPassword reports whether a password fits a hash. An unknown name has an empty hash, and fails as slowly.
func (g *gate) checkPassword(r *http.Request, hash, password string) bool {
	proof := sha256.Sum256([]byte(hash + "\x00" + password))
	if _, passed := g.passed.Load(proof); passed {
		return true
	}
	right := g.try(r, hash, func() bool { return bcrypt.CompareHashAndPassword([]byte(hash), []byte(password)) == nil })
	if right {
		g.passed.Store(proof, true)
	}
	return right
}

// try makes every failure take equally long, and holds up only the logins under the same hash.
func (g *gate) try(r *http.Request, hash string, login func() bool) bool {
	stored, _ := g.turns.LoadOrStore(hash, make(chan struct{}, 1))
	turn, _ := stored.(chan struct{})
	select {
	case turn <- struct{}{}:
		defer func() { <-turn }()
	case <-r.Context().Done():
		return false
	}
	served := time.After(penalty)
	if login() {
		return true
	}
	g.console.Log.Warn("a login failed", "from", r.RemoteAddr) // Not the name: people type passwords there.
	<-served
	return false
}
