// Package submit checks a batch of orders, records it, and sends it.
package submit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/guard"
	"reconciler/internal/orderfile"
	"reconciler/internal/spelling"
)

// Batch is the orders of one file, read and checked.
type Batch struct {
	Entries []Entry
	// Errors stop the whole batch; Warnings do not.
	Errors, Warnings orderfile.Remarks
}

// Entry is one order of a batch.
type Entry struct {
	Place              string // "orders.csv line 3"
	Ref                string
	Order              freebit.Order
	ReservationExpires time.Time
}

func (e Entry) request(at time.Time) reconciler.Request {
	r := freebit.RequestOf(e.Order)
	r.Ref, r.SubmittedAt, r.ReservationExpires = e.Ref, at, e.ReservationExpires
	return r
}

// Options say how a batch is read.
type Options struct {
	Op             reconciler.Op
	Ref            string // For a batch of one.
	Now            time.Time
	SkipValidation bool
	guard.Options
}

// ReadBatch reads JSON, JSON Lines or CSV, and finds all its problems at once.
func ReadBatch(ctx context.Context, name string, raw []byte, options Options) (*Batch, error) {
	b, doubles := &Batch{}, guard.NewBatch(options.Options)
	in, err := orderfile.Open(bytes.NewReader(raw))
	add := func(it orderfile.Item) error {
		errorsBefore, place := b.Errors.Count, name+" "+it.Place
		if entry := b.add(place, it, options); entry.Order != nil && b.Errors.Count == errorsBefore && options.Ref == "" {
			if err := doubles.Add(place, new(entry.request(options.Now))); err != nil {
				b.refuse(place, err)
			}
		}
		return ctx.Err()
	}
	switch {
	case err != nil:
	case in.IsTable():
		err = eachOrderRow(in, options.Op, add)
	default:
		err = in.EachJSON(add)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		b.refuse(name, err)
	case len(b.Entries)+b.Errors.Count == 0:
		b.refuse(name, errors.New("it holds no request. Give one JSON object, an array, JSON Lines or CSV"))
	case options.Ref != "" && len(b.Entries) > 1:
		b.refuse(name, fmt.Errorf("--ref names one request, but there are %d. Give each its own ref instead", len(b.Entries)))
	case len(b.Entries) > 1 && slices.ContainsFunc(b.Entries, func(e Entry) bool { return e.Ref == "" }):
		b.Warnings.Add(name, "some of its requests have no ref, so it cannot be resumed if it stops. Give each a ref")
	}
	return b, nil
}

func (b *Batch) refuse(place string, err error) { b.Errors.Add(place, err.Error()) }

func (b *Batch) add(place string, it orderfile.Item, options Options) (entry Entry) {
	if it.Err != nil {
		b.refuse(place, it.Err)
		return entry
	}
	if it.Skipped {
		b.Warnings.Add(place, orderfile.SkippedAsRemark)
		return entry
	}
	if spelling.Mangled(options.Ref) {
		b.refuse(place, fmt.Errorf("--ref %w", orderfile.ErrMangled))
	}
	entry = Entry{Place: place, Ref: strings.TrimSpace(unwrapFormula(options.Ref)), Order: freebit.NewOrder(options.Op)}
	for _, f := range it.Fields {
		if err := cmp.Or(f.Err, entry.set(f)); err != nil {
			b.refuse(place, fmt.Errorf("%s %w", reconciler.Clip(f.Name, 64), err))
		}
	}
	if b.Errors.Count <= orderfile.RemarksListed { // Past that, they would only fill memory.
		b.Entries = append(b.Entries, entry)
	}
	if day := entry.ReservationExpires; !day.IsZero() && day.Before(reconciler.StartOfDay(options.Now)) {
		b.Warnings.Add(place, orderfile.ReservationField+" has passed, so Freebit is likely to refuse the reservation")
	}
	if options.SkipValidation {
		return entry
	}
	for _, problem := range freebit.Validate(entry.Order, options.Now) {
		if problem.Warning {
			b.Warnings.Add(place, problem.String())
		} else {
			b.Errors.Add(place, problem.String())
		}
	}
	return entry
}

func (e *Entry) set(f orderfile.Field) error {
	if spelling.Damaged(f.Value) {
		return errors.New("holds a NUL or a byte that cannot be decoded; save the file again from its source")
	}
	value := f.Value
	if !isPassword(f.Name) {
		if value = unwrapFormula(value); spelling.Mangled(value) {
			return orderfile.ErrMangled
		}
	}
	if f.Name == orderfile.ReservationField {
		var err error
		e.ReservationExpires, err = orderfile.ReservationDay(value)
		return err
	}
	if f.Name != "ref" {
		return withKnownHeader(f.Name, freebit.Set(e.Order, f.Name, inWesternYears(f.Name, value)))
	}
	ref := strings.TrimSpace(value)
	if ref != "" && e.Ref != "" && ref != e.Ref {
		return errors.New("is given twice, with different values; keep one")
	}
	e.Ref = cmp.Or(ref, e.Ref)
	return nil
}
