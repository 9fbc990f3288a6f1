package rig

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"reconciler"
	"reconciler/internal/operator"
	"reconciler/internal/sheets/answersheet"
)

// Action is something that an operator can do and take back. Do reports whether it recorded anything.
type Action struct {
	Says string
	Do   func(*Rig) bool
	Undo func(*Rig)
}

// allow lets the product refuse an action, and ends the test on any other error.
func (r *Rig) allow(err error) (done bool) {
	r.Helper()
	if _, refused := errors.AsType[*operator.RefusedError](err); !refused {
		r.Check(err)
	}
	return err == nil
}

// Action draws one about the history's orders and files so far.
func (h *History) Action() Action {
	ref, other := h.openRef(), h.openRef()
	as := oneOf(h, reconciler.RulingStates()...)
	var act func(r *Rig, o operator.Operator) error
	says, hasOwnUndo := "", true
	switch h.IntN(7) {
	case 0:
		says, act = "void "+ref, func(r *Rig, o operator.Operator) error {
			_, err := o.VoidRequests(r.Context(), []string{ref})
			return err
		}
	case 1:
		name := oneOf(h, h.files...).name
		says, act = "void "+name, func(r *Rig, o operator.Operator) error {
			_, err := o.VoidFile(r.Context(),
				name)
			return err
		}
	case 2:
		sheet := fmt.Sprintf("ref,answer,askedOn\n%s,%s,%s\n%s,%[2]s,%[3]s\n", ref, as, h.now.Format(time.DateOnly), other)
		says, act = "sheet "+sheet, func(r *Rig, o operator.Operator) error {
			_, err := o.SettleFrom(r.Context(), answersheet.Read("a.csv", []byte(sheet), r.MaxFileSize), false)
			return err
		}
	case 3:
		hasOwnUndo = false
		says, act = "resolve "+ref, func(r *Rig, o operator.Operator) error {
			_, err := o.Resolve(r.Context(),
				[]string{ref})
			return err
		}
	default:
		answer, takesBack := operator.Answer{As: as}, h.IntN(5) == 0
		if c := oneOf(h, h.Customers...); as == reconciler.StateCompleted && c.OverAt == 0 {
			answer.Account = oneOf(h, "", c.Number)
		}
		hasOwnUndo = false
		says, act = fmt.Sprint("settle ", ref, " ", answer, " undo=", takesBack), func(r *Rig, o operator.Operator) error {
			o.Action.Undo = takesBack
			_, err := o.Settle(r.Context(), []string{ref}, answer)
			return err
		}
	}
	// Two ledgers may play the same history, so each remembers its own entry.
	var entries sync.Map
	do := func(r *Rig) bool {
		o := r.Operator("by mail", false)
		if !r.allow(act(r, o)) || o.Form.Entry == 0 {
			return false
		}
		entries.Store(r, o.Form.Entry)
		return true
	}
	undo := func(r *Rig) {
		entry, done := entries.Load(r)
		o := r.Operator("a slip", true)
		if o.Force = true; done && hasOwnUndo {
			r.allow(act(r, o))
		} else if done {
			_, err := o.Undo(r.Context(), entry.(int64))
			r.allow(err)
		}
	}
	return Action{says, do, undo}
}
