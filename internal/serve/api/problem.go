package api

import (
	"encoding/json"
	"net/http"
	"strings"

	"reconciler"
	"reconciler/internal/rules/guard"
)

// problemType is what a program tells problems apart by. The names are a promise: add to them, and never change one.
type problemType struct {
	name   string
	status int
}

const typePrefix = "urn:esim-reconciler:problem:"

var (
	malformed      = problemType{"malformed", http.StatusBadRequest}
	noToken        = problemType{"no-token", http.StatusUnauthorized}
	wrongScope     = problemType{"wrong-scope", http.StatusForbidden}
	noSuchRoute    = problemType{"no-such-route", http.StatusNotFound}
	noSuchOrder    = problemType{"no-such-order", http.StatusNotFound}
	orderVoid      = problemType{"order-void", http.StatusGone}
	wrongMethod    = problemType{"wrong-method", http.StatusMethodNotAllowed}
	tooLarge       = problemType{"too-large", http.StatusRequestEntityTooLarge}
	invalidOrder   = problemType{"invalid-order", http.StatusUnprocessableEntity}
	tooManyRefused = problemType{"too-many-refused", http.StatusUnprocessableEntity}
	busy           = problemType{"busy", http.StatusTooManyRequests}
	unrecorded     = problemType{"unrecorded", http.StatusInternalServerError}
	freebitDown    = problemType{"freebit-down", http.StatusServiceUnavailable}
	ledgerHeld     = problemType{"ledger-held", http.StatusServiceUnavailable}
	notSetUp       = problemType{"not-set-up", http.StatusServiceUnavailable}
	serverTrouble  = problemType{"server-trouble", http.StatusServiceUnavailable}
)

// refusedByGuard has a type for each reason that the guard gives.
func refusedByGuard(r *guard.Refusal) *problem {
	return problemType{string(r.Reason), http.StatusConflict}.because(r.Why)
}

// problem is an error as RFC 9457 gives it.
type problem struct {
	Type   string       `json:"type"`
	Title  string       `json:"title"`
	Status int          `json:"status"`
	Detail string       `json:"detail"`
	Errors []fieldError `json:"errors,omitempty"`
	// Of an import that was stopped: what became of the rows that it had read.
	*imported

	why reconciler.Text
}

type fieldError struct {
	Field  string `json:"field"`
	Detail string `json:"detail"`
}

func (t problemType) because(why reconciler.Text) *problem {
	title := strings.ToUpper(t.name[:1]) + strings.ReplaceAll(t.name[1:], "-", " ") // RFC 9457 gives each type its own.
	return &problem{Type: typePrefix + t.name, Title: title, Status: t.status, why: why}
}

func (p *problem) Error() string { return p.why.EN }

func (p *problem) send(w http.ResponseWriter, lang reconciler.Lang) {
	p.Detail = p.why.In(lang)
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // A caller that has left needs no answer.
}
