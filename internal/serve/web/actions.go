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

// ownField names an input that a list has once for each order.
func ownField(field, order string) string { return field + ":" + order }

func (v *visit) settle() error {
	return v.act(func(op operator.Operator, terms []string) error {
		as := reconciler.State(v.PostForm.Get(operator.FieldAs))
		if !op.Action.Undo && !slices.Contains(reconciler.RulingStates(), as) {
			return refuse("console.no_answer_chosen").at(operator.FieldAs)
		}
		var err error
		v.settled, err = op.SettleEach(v.Context(), terms, func(order string) operator.Answer {
			posted := func(field string) string {
				return cmp.Or(v.PostForm.Get(ownField(field, order)), v.PostForm.Get(field))
			}
			return operator.Answer{
				As: as, Account: posted(operator.FieldAccount), ICCID: posted(operator.FieldICCID),
				LiveAt: posted(operator.FieldLiveAt), Code: posted(operator.FieldCode),
			}
		})
		return err
	})
}

func (v *visit) note() error {
	return v.act(func(op operator.Operator, terms []string) error {
		until, err := v.day(operator.FieldUntil)
		if err == nil {
			_, err = op.Note(v.Context(), terms, until)
		}
		return err
	})
}

// operator reads what every form has.
func (v *visit) operator() operator.Operator {
	posted := v.PostForm
	op := operator.Operator{
		Ledger: v.ledger, Policy: v.policy, Login: v.login, Form: &operator.Form{Seen: posted["seen"]},
		Force: posted.Get("force") != "",
		Action: reconciler.OperatorAction{
			By: userOf(v.Request), At: v.policy.Now, Note: spelling.Trim(posted.Get("note")), Undo: posted.Get("undo") != "",
		},
	}
	if posted.Has("form") {
		op.Form.Hash = fmt.Sprintf("%x", sha256.Sum256([]byte(op.Action.By+" "+v.URL.Path+" "+posted.Encode())))
	}
	return op
}

func checkNote(op operator.Operator) error {
	if utf8.RuneCountInString(op.Action.Note) > maxNote {
		return refuse("console.note_too_long").at(operator.FieldNote)
	}
	return nil
}

// act does the action, or undoes the entry that the form names. A form that is refused comes back.
func (v *visit) act(action func(op operator.Operator, terms []string) error) error {
	op, terms := v.operator(), slices.Concat(v.PostForm["ref"], v.PostForm["id"])
	entry, _ := strconv.ParseInt(v.PostForm.Get("entry"), 10, 64) // Nonsense names none.
	err := checkNote(op)
	switch {
	case err != nil:
	case v.Context().Value(justLoggedInKey{}) != nil:
		err = refuse("console.send_it_again")
	case entry != 0:
		op.Action.Note = cmp.Or(op.Action.Note, v.say("console.undo"))
		v.settled, err = op.Undo(v.Context(), entry)
	case len(terms) == 0:
		err = refuse("console.tick_some")
	default:
		err = action(op, terms)
	}
	if r, refused := asRefusal(err); refused {
		return viewing(func(v *visit, view *current.View) error { return v.giveFormBack(view, r) })(v)
	}
	if err != nil {
		return err
	}
	return v.confirm(op.Form.Entry)
}

var pagesToReturnTo = regexp.MustCompile(`^/(search|activity|answers|orders|orders/.+|incidents/\w+)$`)

// returnAddress is a page of this site, whatever a form says.
func returnAddress(back string) *url.URL {
	if to, err := url.Parse(back); err == nil && pagesToReturnTo.MatchString(path.Clean(to.Path)) {
		query := to.Query()
		query.Del("receipt")
		return &url.URL{Path: path.Clean(to.Path), RawQuery: query.Encode()}
	}
	return &url.URL{Path: "/"}
}

// confirm redirects, so that reloading the next page says nothing twice.
func (v *visit) confirm(entry int64) (err error) {
	v.receipts.keep(entry, v.settled)
	next := returnAddress(v.PostForm.Get("back"))
	if folder, id := path.Split(next.Path); folder == "/incidents/" {
		err = current.Read(v.Context(), v.ledger, v.policy, func(view *current.View) error {
			i, remains, err := incidentOrRemains(view, id)
			if i == nil && len(remains) == 0 {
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
