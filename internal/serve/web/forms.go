package web

import (
	"crypto/rand"
	"net/url"
	"slices"
	"strconv"

	"reconciler"
	"reconciler/internal/report"
)

// form is something that an operator can say, with a note.
type form struct {
	Action, Title, Button, Hint, Warning string
	Fields                               []field
	Choices                              []choice
	Open                                 bool
	// These add inputs. AsksWhen is for the time of a completion, and the code of a failure.
	AsksNumber, AsksICCID, AsksWhen, AsksUntil, AsksForce bool

	// A form that was refused comes back with what was typed, and with the reason beside the field at fault.
	Typed  url.Values
	Errors map[string]string
}

// Input describes one of the form's fields for the template.
func (f form) Input(name, inputType, label string) report.Input {
	return report.Input{Name: name, Type: inputType, Label: label, Value: f.Typed.Get(name), Error: f.Errors[name]}
}

type field struct{ Name, Value string }

type choice struct {
	Value, Label string
	Chosen       bool
}

// subject is what a form is about: a term for the package operator, and its mark as the page shows it.
type subject struct{ term, mark string }

// hidden is what every form carries. The random value lets the same form record only once.
// The newest entry of the log lets a refusal say what others have recorded since.
func (v *visit) hidden(more ...field) []field {
	return append(more,
		field{"back", v.back}, field{"form", rand.Text()}, field{"since", strconv.FormatInt(v.lastEntry, 10)})
}

func (v *visit) about(name string, s subject) []field {
	return v.hidden(field{name, s.term}, field{"seen", s.mark})
}

// resolveForm warns that closing a port-in also ends its reminders.
func (v *visit) resolveForm(title reconciler.Text, s subject, deadline report.Countdown) form {
	f := form{Action: "/resolve", Title: v.in(title), Button: v.say("console.resolve"), Fields: v.about("id", s)}
	if deadline.Left != "" && !deadline.Lapsed {
		f.Warning = v.say("console.resolving_ends_reminders", "left", deadline.Left)
	}
	return f
}

// settleForm builds the form for Freebit's answer. No state is chosen, so that no slip calls an order completed.
func (v *visit) settleForm(title reconciler.Text, fields []field) form {
	f := form{
		Action: "/settle", Title: v.in(title), Button: v.say("console.record"), Fields: fields,
		Hint: v.say("console.which_answer"), AsksWhen: true,
	}
	for _, state := range reconciler.RulingStates() {
		f.Choices = append(f.Choices, choice{Value: string(state), Label: v.printer.StateName(state)})
	}
	return f
}

func (v *visit) noteForm(s subject) form {
	return form{
		Action: "/note", Title: v.say("console.leave_note"), Button: v.say("console.save_note"),
		Fields: v.about("ref", s), AsksUntil: true,
	}
}

func (v *visit) undoForm(action string, title reconciler.Text, fields []field) form {
	return form{
		Action: action, Title: v.in(title), Button: v.in(title),
		Fields: append(slices.Clip(fields), field{"undo", "1"}),
	}
}
