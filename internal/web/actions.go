package web

import (
	"crypto/rand"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"sync"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
	"reconciler/internal/spelling"
)

const maxNote = 2000

// form is something that an operator can say, with a note.
type form struct {
	Action, Title, Button string
	Fields                []field
	Choices               []choice
	Open                  bool
}

type field struct{ Name, Value string }

type choice struct {
	Value, Label string
	Chosen       bool
}

func (v *visit) resolveForm(title reconciler.Text, fields ...field) form {
	return form{Action: "/resolve", Title: v.in(title), Button: v.say("console.resolve"), Fields: fields}
}

// settleForm has no state chosen, so that no slip of the hand calls an order completed.
func (v *visit) settleForm(title reconciler.Text, fields ...field) form {
	f := form{Action: "/settle", Title: v.in(title), Button: v.say("console.record"), Fields: fields}
	for _, state := range reconciler.RulingStates() {
		f.Choices = append(f.Choices, choice{Value: string(state), Label: v.printer.StateName(state)})
	}
	return f
}

func (v *visit) undoForm(action string, title reconciler.Text, fields ...field) form {
	return form{Action: action, Title: v.in(title), Button: v.in(title), Fields: append(fields, field{"undo", "1"})}
}

func (v *visit) resolve() error {
	word, terms, err := v.word("id")
	if err != nil {
		return err
	}
	findings, err := v.operator(word).Resolve(v.Context(), terms)
	if err != nil {
		return err
	}
	var changed []field
	for _, f := range findings {
		if f.Resolution == nil {
			changed = append(changed, field{"id", f.ID()})
		}
	}
	return v.confirm(word, changed, func(p report.Printer) error { return p.Resolved(findings, word.Undo) })
}

func (v *visit) settle() error {
	word, terms, err := v.word("ref")
	if err != nil {
		return err
	}
	as := reconciler.State(v.PostForm.Get("as"))
	if !word.Undo && !slices.Contains(reconciler.RulingStates(), as) {
		return refusal{http.StatusBadRequest, msg("console.choose_completed_failed")}
	}
	changes, err := v.operator(word).Settle(v.Context(), terms, operator.Answer{As: as})
	if err != nil {
		return err
	}
	var changed []field
	for _, c := range changes {
		changed = append(changed, field{"ref", operator.TermFor(c.After.ID)})
	}
	return v.confirm(word, changed, func(p report.Printer) error { return p.Settled(changes) })
}

func (v *visit) operator(action reconciler.OperatorAction) operator.Operator {
	return operator.Operator{Ledger: v.ledger, Policy: v.policy, Action: action}
}

// word reads what every form has. Its terms are in the fields of one name.
func (v *visit) word(name string) (word reconciler.OperatorAction, terms []string, err error) {
	word = reconciler.OperatorAction{
		By: userOf(v.Request), At: v.policy.Now, Note: spelling.Trim(v.PostForm.Get("note")),
		Undo: v.PostForm.Get("undo") != "",
	}
	switch terms = v.PostForm[name]; {
	case len(terms) == 0:
		err = refusal{http.StatusBadRequest, msg("console.form_names_nothing")}
	case utf8.RuneCountInString(word.Note) > maxNote:
		err = refusal{
			http.StatusBadRequest,
			msg("console.say_why_note"),
		}
	case v.PostForm.Has("seen"):
		err = current.Read(v.Context(), v.ledger, v.policy, func(view *current.View) error { return v.stillAsSeen(view, terms[0]) })
	}
	return word, terms, err
}

// stillAsSeen keeps a word on a whole incident from reaching orders that joined it after the page was drawn.
func (v *visit) stillAsSeen(view *current.View, id string) error {
	i, err := openIncident(view, id)
	if err == nil && fingerprint(i) != v.PostForm.Get("seen") {
		return refusal{
			http.StatusConflict,
			msg("console.incident_changed_you"),
		}
	}
	return err
}

// confirm redirects, so that reloading the next page says nothing twice.
func (v *visit) confirm(word reconciler.OperatorAction, changed []field, tell func(report.Printer) error) error {
	var said strings.Builder
	printer := v.printer
	printer.Out = &said
	if err := tell(printer); err != nil {
		return err
	}
	next := &url.URL{Path: "/"}
	if back, err := url.Parse(v.PostForm.Get("back")); err == nil &&
		(back.Path == "/search" || strings.HasPrefix(path.Clean(back.Path), "/orders/")) {
		next.Path, next.RawQuery = path.Clean(back.Path), back.RawQuery
	}
	r := &receipt{Text: said.String()}
	if !word.Undo && len(changed) > 0 {
		r.Undo = []form{v.undoForm(v.URL.Path, msg("console.undo"), append(changed, field{"back", next.String()})...)}
	}
	query := next.Query()
	query.Set("receipt", v.receipts.keep(r))
	next.RawQuery = query.Encode()
	http.Redirect(v.w, v.Request, next.String(), http.StatusSeeOther)
	return nil
}

// receipt says what was recorded, and offers to take it back.
type receipt struct {
	id   string
	Text string
	Undo []form
}

// receipts carries the last few across their redirects.
type receipts struct {
	mu     sync.Mutex
	recent []*receipt
}

func (rs *receipts) keep(r *receipt) (id string) {
	const kept = 50
	rs.mu.Lock()
	defer rs.mu.Unlock()
	r.id = rand.Text()
	rs.recent = append(rs.recent[max(0, len(rs.recent)-kept):], r)
	return r.id
}

func (rs *receipts) get(id string) *receipt {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if i := slices.IndexFunc(rs.recent, func(r *receipt) bool { return r.id == id }); i >= 0 {
		return rs.recent[i]
	}
	return nil
}
