package rig

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/current"
	"reconciler/internal/ledger"
)

func toldOf(s *reconciler.Standing) string {
	if a := s.Activated(); a != nil && !s.Erased {
		return fmt.Sprint(s.State, " ", a.Account, " ", a.ICCID, " ", a.At.Unix())
	}
	return string(s.State)
}

// Push gives the shop the events that it has yet to take.
func (r *Rig) Push() {
	r.Check(r.Ledger.Update(r.Context(), func(tx *ledger.Tx) error {
		after, err := tx.PushedThrough()
		events, eventsErr := tx.Events(after, math.MaxInt32)
		for _, e := range events {
			r.Shop[e.Order.Name()], after = toldOf(&e.Order), e.ID
		}
		return cmp.Or(err, eventsErr, tx.SetPushedThrough(after))
	}))
}

// ExpectTheShopToAgree pushes the events, and compares the shop with the ledger. The shop keeps what was erased.
func (r *Rig) ExpectTheShopToAgree() {
	r.Helper()
	r.Push()
	left := maps.Clone(r.Shop)
	for _, s := range r.Orders() {
		if told := r.Shop[s.Name()]; told != toldOf(&s) && (!s.Erased || !strings.HasPrefix(told, string(s.State))) {
			r.Errorf("the shop has %s as %q, and the ledger as %q", s.Name(), told, toldOf(&s))
		}
		delete(left, s.Name())
	}
	for name, told := range left {
		if told != "" {
			r.Errorf("the shop has %s as %q, and the ledger does not have it", name, told)
		}
	}
}

// Orders lists those that count.
func (r *Rig) Orders() (orders []reconciler.Standing) {
	r.Read(func(v *current.View) error {
		return v.Requests(current.OrderFilter{}, func(s reconciler.Standing) error { orders = append(orders, s); return nil })
	})
	return orders
}

// Says lists what the ledger says of some orders: their states, values and findings. With nil it takes all orders,
// and adds the rows, the files and their findings.
func (r *Rig) Says(of func(*reconciler.Request) bool) (lines []string) {
	add := func(words ...any) { lines = append(lines, fmt.Sprintln(words...)) }
	for _, s := range r.Orders() {
		if of == nil || of(s.Request) {
			add("order", s.Name(), toldOf(&s), s.Next, s.Erased, s.Answer.Verdict, s.Code())
		}
	}
	r.Read(func(v *current.View) error {
		err := v.Findings(current.Filter{Resolved: true}, func(f reconciler.Finding) error {
			if of == nil || f.Request != nil && of(f.Request.Request) {
				add("finding", f.Kind, f.ID(), f.Line(), f.Resolution != nil)
			}
			return nil
		})
		if of != nil {
			return err
		}
		return errors.Join(err, v.Rows(current.Filter{}, true, func(row reconciler.Row) error {
			add("row", row.Place(), row.File.Size, row.Role, row.Time().Unix(), row.Values())
			return nil
		}), v.Files(reconciler.Period{}, func(f reconciler.File) error {
			add("file", f.Name, f.Size, f.Status, f.Void, f.Erased, f.Rows, f.BadRows, f.ModifiedAt.Unix(), f.ArrivedAt.Unix())
			return nil
		}))
	})
	slices.Sort(lines)
	return lines
}

// Log lists the log with its notes, but for restores.
func (r *Rig) Log() (lines []string) {
	r.Read(func(v *current.View) error {
		return v.Entries(reconciler.Period{}, func(e reconciler.Entry) error {
			line := fmt.Sprintln(e.Verb, e.Undo, e.Undone, e.By, e.At.Unix(), e.Note)
			slices.SortStableFunc(e.Items, func(a, b reconciler.EntryItem) int { return strings.Compare(a.Name, b.Name) })
			for _, item := range e.Items {
				line += fmt.Sprintln(item.Name, item.Before, item.After, item.UndoneBy != 0)
			}
			if e.Verb != reconciler.VerbRestore {
				lines = append(lines, line)
			}
			return nil
		})
	})
	return lines
}

// Erase erases a customer and scrubs the ledger, and reports whether the product allowed that.
// It first resolves the customer's findings, as its refusal would advise. Without really set, it does only that.
func (r *Rig) Erase(c *Customer, really bool) bool {
	for _, ref := range c.Refs {
		_, err := r.Operator("it is over", false).Resolve(r.Context(), []string{ref})
		r.allow(err)
	}
	_, err := r.Operator("they asked", false).Erase(r.Context(), append([]string{c.Number}, c.Refs...), really)
	_, scrubErr := r.Ledger.Scrub(r.Context())
	r.Check(scrubErr)
	return r.allow(err)
}

// WithErasures returns the steps with an erasure of each customer who is over.
func (h *History) WithErasures() (steps []Step) {
	for i, step := range h.Steps {
		for _, c := range h.Customers {
			if c.OverAt == i && i > 0 {
				steps = append(steps, Step{Says: "erase " + c.Number, At: step.At, do: func(r *Rig) { r.Erase(c, true) }})
			}
		}
		steps = append(steps, step)
	}
	return steps
}

// Bytes joins the ledger's file and its WAL.
func (r *Rig) Bytes() []byte {
	wal, _ := os.ReadFile(r.Path + "-wal") // There may be none.
	main, err := os.ReadFile(r.Path)
	r.Check(err)
	return append(main, wal...)
}

// Differences lists the lines that only one of two lists has, the first's with - and the second's with +.
func Differences(first, second []string) (text string) {
	second = slices.Clone(second)
	for _, line := range first {
		if at := slices.Index(second, line); at >= 0 {
			second = slices.Delete(second, at, at+1)
		} else {
			text += "- " + line
		}
	}
	for _, line := range second {
		text += "+ " + line
	}
	return text
}
