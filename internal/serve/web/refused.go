package web

import (
	"errors"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/operator"
	"reconciler/internal/report"
)

// refusal is a mistake of the user's, and its remedy.
type refusal struct {
	status int
	why    reconciler.Text
	// field and order say which input is at fault, if one is.
	field, order string
	canBeForced  bool
	shown        bool // A page has said it already.
}

func (r refusal) Error() string { return r.why.EN }

func refuse(key string, values ...any) refusal {
	return refusal{status: http.StatusBadRequest, why: msg(key, values...)}
}

func (r refusal) withStatus(status int) refusal {
	r.status = status
	return r
}

func (r refusal) at(field string) refusal {
	r.field = field
	return r
}

// asRefusal gives a status to what the package operator has refused.
func asRefusal(err error) (refusal, bool) {
	refused, ok := errors.AsType[*operator.RefusedError](err)
	if !ok {
		return errors.AsType[refusal](err)
	}
	r := refusal{
		status: http.StatusUnprocessableEntity, why: refused.Text(), field: refused.Field, order: refused.Order,
		canBeForced: refused.CanBeForced,
	}
	switch {
	case refused == operator.ErrNoNote:
		r.status = http.StatusBadRequest
	case refused.IsConflict, refused == operator.ErrStale, refused == operator.ErrPreviewOutdated:
		r.status = http.StatusConflict
	}
	return r, true
}

// renderRefusal sends a page that says why nothing was done, and returns the refusal for the log.
func renderRefusal[T any](v *visit, r refusal, name string, title reconciler.Text, page T) error {
	if err := render(v, r.status, name, title, page); err != nil {
		return err
	}
	r.shown = true
	return r
}

// sentences words a refusal, which may have several lines.
func (v *visit) sentences(r refusal) (lines []string) {
	for line := range strings.SplitSeq(v.in(r.why), "\n") {
		if stop := v.say("console.full_stop"); !strings.HasSuffix(line, stop) {
			line += stop
		}
		lines = append(lines, line)
	}
	return lines
}

// refusedPage gives a form back as it was typed.
type refusedPage struct {
	Problems []string
	Changes  []report.EntryCard // What others have recorded since the form was drawn.
	List     tickList           // The orders that the form is about, as they are now.
	Actions  []form             // The form, unless the list has it.
	Back     string
}

func (v *visit) giveFormBack(view *current.View, r refusal) error {
	posted := v.PostForm
	v.back = returnAddress(posted.Get("back")).String()
	terms, hasTicks := slices.Concat(posted["ref"], posted["id"]), posted.Has("listed")
	for i := 0; i < len(posted["listed"]) && !posted.Has("ref"); i++ {
		terms = append(terms, strings.TrimPrefix(posted["listed"][i], "order "))
	}
	about, err := operator.SubjectOf(view, terms)
	if err != nil {
		return err
	}
	page, marks := refusedPage{Problems: v.sentences(r), Back: v.back}, posted["seen"]
	if r.status == http.StatusConflict { // This page shows what has changed, so sending its form is a new decision.
		marks = about.Marks
		if page.Changes, err = v.changesSince(view, about); err != nil {
			return err
		}
	}
	f := v.formAsTyped(r, marks, hasTicks)
	orders := about.Orders[:min(len(about.Orders), pageSize)]
	page.List.Table = v.printer.RequestTable(orders)
	for i := range orders {
		row := &page.List.Table.Rows[i]
		if row.Link = report.OrderLink(orders[i].ID); hasTicks {
			v.letTick(row, &orders[i], f)
			f.Fields = append(f.Fields, listed(row.Tick))
		}
	}
	if hasTicks {
		page.List.Answer = &f
	} else if len(about.Marks) > 0 || r.canBeForced || posted.Get("note") != "" && !posted.Has("entry") {
		page.Actions = []form{f}
	}
	return renderRefusal(v, r, "refused", msg("console.not_done"), page)
}

// changesSince lists what was recorded since the form was drawn. If some of it is about the form's subject, only that.
// An order that has left an incident is no longer part of the subject, and is then found among the rest.
func (v *visit) changesSince(view *current.View, about operator.Subject) (cards []report.EntryCard, err error) {
	const looked, shown = 50, 5
	since, _ := strconv.ParseInt(v.PostForm.Get("since"), 10, 64) // Without it, all entries are new.
	entries, err := view.ChangesAfter(since, looked)
	isAbout := func(e reconciler.Entry) bool {
		return slices.ContainsFunc(e.Items, func(item reconciler.EntryItem) bool {
			return slices.Contains(about.FindingIDs, item.FindingID) ||
				slices.ContainsFunc(about.Orders, func(s reconciler.Standing) bool { return s.ID == item.RequestID })
		})
	}
	if slices.ContainsFunc(entries, isAbout) {
		entries = slices.DeleteFunc(entries, func(e reconciler.Entry) bool { return !isAbout(e) })
	}
	for _, e := range entries[:min(len(entries), shown)] {
		e.Items = e.Items[:min(len(e.Items), itemsShown)]
		cards = append(cards, v.printer.EntryCard(&e))
	}
	return cards, err
}

// formAsTyped builds the posted form again from what it has sent.
func (v *visit) formAsTyped(r refusal, marks []string, hasTicks bool) form {
	posted, fields := v.PostForm, v.hidden()
	for _, mark := range marks {
		fields = append(fields, field{"seen", mark})
	}
	for _, name := range []string{"ref", "id", "undo", "entry"} {
		for i := 0; i < len(posted[name]) && !hasTicks; i++ {
			fields = append(fields, field{name, posted[name][i]})
		}
	}
	f := form{Action: v.URL.Path, Fields: fields, Button: v.say("console.record"), AsksUntil: v.URL.Path == "/note"}
	if v.URL.Path == "/settle" && !posted.Has("undo") {
		f = v.settleForm(reconciler.Text{}, fields)
	}
	for i := range f.Choices {
		f.Choices[i].Chosen = f.Choices[i].Value == posted.Get(operator.FieldAs)
	}
	f.Title, f.Open, f.AsksForce, f.Typed = v.say("console.as_typed"), true, r.canBeForced, posted
	f.AsksNumber, f.AsksICCID = posted.Has(operator.FieldAccount), posted.Has(operator.FieldICCID)
	atFault := r.field
	if own := ownField(r.field, r.order); posted.Has(own) {
		atFault = own
	}
	f.Errors = map[string]string{atFault: strings.Join(v.sentences(r), " ")}
	return f
}
