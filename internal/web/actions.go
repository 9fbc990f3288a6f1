package web

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strconv"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/spelling"
)

const maxNote = 2000

func (v *visit) resolve() error {
	return v.act(func(op operator.Operator, terms []string) error {
		_, err := op.Resolve(v.Context(), terms)
		return err
	})
}

func (v *visit) settle() error {
	return v.act(func(op operator.Operator, terms []string) error {
		posted := v.PostForm.Get
		answer := operator.Answer{As: reconciler.State(posted("as")), Account: posted("account"), ICCID: posted("iccid")}
		if !op.Action.Undo && !slices.Contains(reconciler.RulingStates(), answer.As) {
			return refusal{http.StatusBadRequest, msg("console.choose_completed_failed")}
		}
		_, err := op.Settle(v.Context(), terms, answer)
		return err
	})
}

func (v *visit) note() error {
	return v.act(func(op operator.Operator, terms []string) error {
		until, err := v.day("until")
		if err == nil {
			_, err = op.Note(v.Context(), terms, until)
		}
		return err
	})
}

// act reads what every form has, and does the action, or undoes the entry that the form names.
func (v *visit) act(action func(op operator.Operator, terms []string) error) (err error) {
	posted := v.PostForm
	op := operator.Operator{
		Ledger: v.ledger, Policy: v.policy, Login: v.login, Form: &operator.Form{Seen: posted["seen"]},
		Action: reconciler.OperatorAction{
			By: userOf(v.Request), At: v.policy.Now, Note: spelling.Trim(posted.Get("note")), Undo: posted.Get("undo") != "",
		},
	}
	if posted.Has("form") {
		op.Form.Hash = fmt.Sprintf("%x", sha256.Sum256([]byte(op.Action.By+" "+v.URL.Path+" "+posted.Encode())))
	}
	entry, _ := strconv.ParseInt(posted.Get("entry"), 10, 64) // Nonsense names none.
	switch terms := slices.Concat(posted["ref"], posted["id"]); {
	case utf8.RuneCountInString(op.Action.Note) > maxNote:
		err = refusal{http.StatusBadRequest, msg("console.say_why_note")}
	case entry != 0:
		op.Action.Note = cmp.Or(op.Action.Note, v.say("console.undo"))
		err = op.Undo(v.Context(), entry)
	case len(terms) == 0:
		err = refusal{http.StatusBadRequest, msg("console.tick_some")}
	default:
		err = action(op, terms)
	}
	if err != nil {
		return err
	}
	return v.confirm(op.Form.Entry)
}

var pagesToReturnTo = regexp.MustCompile(`^/(search|activity|orders|orders/.+|incidents/\w+)$`)

// confirm redirects, so that reloading the next page says nothing twice.
func (v *visit) confirm(entry int64) (err error) {
	next := &url.URL{Path: "/"}
	if back, err := url.Parse(v.PostForm.Get("back")); err == nil && pagesToReturnTo.MatchString(path.Clean(back.Path)) {
		next.Path, next.RawQuery = path.Clean(back.Path), back.RawQuery
	}
	if folder, id := path.Split(next.Path); folder == "/incidents/" {
		err = current.Read(v.Context(), v.ledger, v.policy, func(view *current.View) error {
			i, err := view.Incident(id)
			if i == nil {
				next = &url.URL{Path: "/"}
			}
			return err
		})
	}
	query := next.Query()
	query.Set("receipt", strconv.FormatInt(entry, 10))
	next.RawQuery = query.Encode()
	if err == nil {
		http.Redirect(v.w, v.Request, next.String(), http.StatusSeeOther)
	}
	return err
}
