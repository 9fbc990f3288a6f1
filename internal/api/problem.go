package api

import (
	"encoding/json"
	"net/http"

	"reconciler"
)

// problem is an error as RFC 9457 gives it.
type problem struct {
	Title  string       `json:"title"`
	Status int          `json:"status"`
	Detail string       `json:"detail"`
	Errors []fieldError `json:"errors,omitempty"`

	why reconciler.Text
}

type fieldError struct {
	Field  string `json:"field"`
	Detail string `json:"detail"`
}

func refuse(status int, why reconciler.Text) *problem {
	return &problem{Title: http.StatusText(status), Status: status, why: why}
}

func (p *problem) Error() string { return p.why.EN }

func (p *problem) send(w http.ResponseWriter, lang reconciler.Lang) {
	p.Detail = p.why.In(lang)
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(p.Status)
	_ = json.NewEncoder(w).Encode(p) // A caller that has left needs no answer.
}
