package web

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"
	"html/template"
	"io"
	"log/slog"
	"net/http"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/current"
	"reconciler/internal/current/deadline"
	"reconciler/internal/ledger"
	"reconciler/internal/report"

	"golang.org/x/text/language"
)

var (
	//go:embed console.html
	pagesSource string
	//go:embed console.css
	consoleCSS string

	msg = reconciler.Message
)

// readers is how many pages are made at once. Each has a connection to the ledger, with a cache of its own.
const readers = 4

// Console is what the pages are made from.
type Console struct {
	Open     func(context.Context) (*ledger.Ledger, error)
	Policy   func() deadline.Policy
	Printer  report.Printer // Its language is for a browser that wants neither of ours.
	Operator string         // Who signs, without a users file.
	Login    string         // The account that runs the console, which is the real login in that case.
	Log      *slog.Logger
	Layouts  *csvformat.Layouts // They say where a row of a fixed-width file starts.

	readOnlyUsers []string
	making        chan struct{}
	receipts      receipts
}

// visit is one request, with the ledger open.
type visit struct {
	*http.Request
	w         http.ResponseWriter
	ledger    *ledger.Ledger
	login     string
	policy    deadline.Policy
	printer   report.Printer
	layouts   *csvformat.Layouts
	entry     *entryView // The receipt, if the page is to show one.
	receipts  *receipts
	settled   []reconciler.Settled // What this request's ruling has changed.
	opened    []int64              // The ids of the orders that the page shows in full, for the log.
	notice    string               // What every page says, while the ledger is held.
	back      string               // Where this page's forms return to.
	lastEntry int64                // The newest in the log when the page was drawn.
	readOnly  bool                 // The user may look, and change nothing.
}

func (c *Console) routes() http.Handler {
	mux := http.NewServeMux()
	c.making = make(chan struct{}, readers)
	for pattern, handle := range map[string]func(*visit) error{
		"GET /{$}":            viewing((*visit).today),
		"GET /incidents/{id}": viewing((*visit).incident),
		"GET /search":         viewing((*visit).search),
		"GET /orders/{id...}": viewing((*visit).order),
		"GET /orders":         viewing((*visit).orderList),
		"GET /activity":       viewing((*visit).activity),
		"POST /note":          (*visit).note,
		"GET /figures":        viewing((*visit).figures),
		"GET /inquiry":        viewing((*visit).inquiry),
		"GET /answer-sheet":   viewing((*visit).answerSheet),
		"GET /answers":        viewing((*visit).answers),
		"POST /answers":       (*visit).takeAnswers,
		"POST /resolve":       (*visit).resolve,
		"POST /settle":        (*visit).settle,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithTimeout(r.Context(), pageTimeout)
			defer cancel()
			v := c.visit(w, r.WithContext(ctx))
			err := v.readForm()
			if err == nil {
				err = c.withLedger(v, handle)
			}
			// Only the pattern is logged, since the address may hold a customer's number.
			c.finish(v, c.Log.With("route", pattern, "user", userOf(r)), err)
		})
	}
	mux.HandleFunc("GET /console.css", serveStyle)
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		status, other := http.StatusNotFound, r.Clone(r.Context())
		for _, other.Method = range []string{http.MethodGet, http.MethodPost} {
			if _, pattern := mux.Handler(other); pattern != "/" {
				status = http.StatusMethodNotAllowed
			}
		}
		c.refuse(w, r, refuse("console.no_such_page").withStatus(status))
	})
	return mux
}

func serveStyle(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/css; charset=utf-8")
	_, _ = io.WriteString(w, report.CSS+consoleCSS) // A client that has left needs no answer.
}

func (c *Console) visit(w http.ResponseWriter, r *http.Request) *visit {
	v := &visit{Request: r, w: w, policy: c.Policy(), printer: c.Printer, login: cmp.Or(c.Login, userOf(r))}
	v.printer.Lang, v.printer.Now, v.printer.ForDesk = languageOf(r, c.Printer.Lang), v.policy.Now, true
	v.layouts, v.receipts = c.Layouts, &c.receipts
	v.back, v.readOnly = r.URL.RequestURI(), slices.Contains(c.readOnlyUsers, userOf(r))
	return v
}

// refuse answers a request that reaches no page.
func (c *Console) refuse(w http.ResponseWriter, r *http.Request, why refusal) {
	c.finish(c.visit(w, r), c.Log, why)
}

func (v *visit) readForm() error {
	if v.readOnly && v.Method == http.MethodPost {
		return refuse("console.read_only").withStatus(http.StatusForbidden)
	}
	err := v.ParseForm()
	isUpload := strings.HasPrefix(v.Header.Get("Content-Type"), "multipart/form-data")
	if err == nil && isUpload {
		err = v.ParseMultipartForm(maxForm) // No form is larger, so nothing is written to a disk.
	}
	switch _, tooLarge := errors.AsType[*http.MaxBytesError](err); {
	case tooLarge && isUpload:
		return sheetTooLarge()
	case tooLarge:
		return refuse("console.form_too_large").withStatus(http.StatusRequestEntityTooLarge)
	case err != nil:
		return refuse("console.unreadable_form")
	}
	return nil
}

// withLedger keeps no connection between pages. An idle one would leave recent writes out of the main file,
// and would go on with the old file after a restore.
func (c *Console) withLedger(v *visit, handle func(*visit) error) (err error) {
	select {
	case c.making <- struct{}{}:
		defer func() { <-c.making }()
	case <-v.Context().Done():
		return v.Context().Err()
	}
	if v.ledger, err = c.Open(v.Context()); err != nil {
		return err
	}
	return errors.Join(handle(v), v.ledger.Close())
}

func viewing(page func(*visit, *current.View) error) func(*visit) error {
	return func(v *visit) error {
		return current.Read(v.Context(), v.ledger, v.policy, func(view *current.View) (err error) {
			if v.lastEntry, err = view.LastEntryID(); err != nil {
				return err
			}
			if err := v.loadReceipt(view); err != nil {
				return err
			}
			identity, err := view.Identity()
			if err != nil {
				return err
			}
			if identity.Held {
				v.notice = v.say("console.held", "time", identity.HeldSince.Format("2006-01-02 15:04"))
			}
			return page(v, view)
		})
	}
}

func (c *Console) finish(v *visit, log *slog.Logger, err error) {
	problem, isRefusal := asRefusal(err)
	switch {
	case err == nil && v.opened != nil:
		log.Info("served", "orders", v.opened)
		return
	case err == nil:
		log.Info("served")
		return
	case isRefusal:
		log.Info("refused", "status", problem.status)
	default:
		log.Error("failed", "error", err)
		problem = refuse("console.ledger_unavailable").withStatus(http.StatusServiceUnavailable)
	}
	if problem.shown {
		return
	}
	if err := render(v, problem.status, "problem", msg("console.not_done"), v.sentences(problem)); err != nil {
		log.Error("failed", "error", err)
	}
}

func languageOf(r *http.Request, fallback reconciler.Lang) reconciler.Lang {
	wanted, _, _ := language.ParseAcceptLanguage(r.Header.Get("Accept-Language")) // Nonsense wants nothing.
	for _, tag := range wanted {
		base, _ := tag.Base()
		if lang := reconciler.Lang(base.String()); lang == reconciler.English || lang == reconciler.Japanese {
			return lang
		}
	}
	return fallback
}

func (v *visit) say(key string, values ...any) string { return v.printer.Lang.Say(key, values...) }

func (v *visit) in(text reconciler.Text) string { return text.In(v.printer.Lang) }

// frame is what every page has around its own content.
type frame[T any] struct {
	Lang                       reconciler.Lang
	Title, User, Query, Notice string
	Receipt                    *entryView
	Page                       T
}

// render sends a page whole, or not at all.
func render[T any](v *visit, status int, name string, title reconciler.Text, page T) error {
	pages, err := v.printer.Templates().Funcs(template.FuncMap{
		"printable": reconciler.Printable, "mayChange": func() bool { return !v.readOnly },
	}).Parse(pagesSource)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	err = pages.ExecuteTemplate(&body, name, frame[T]{
		v.printer.Lang, v.in(title), userOf(v.Request), v.Form.Get("q"), v.notice, v.entry, page,
	})
	if err != nil {
		return err
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(status)
	_, _ = body.WriteTo(v.w) // A client that has left needs no answer.
	return nil
}
