// Package submit checks a batch of orders, records it, and sends it.
package submit

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"io"
	"slices"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/rules/guard"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// Batch is the orders of one file, read and checked.
type Batch struct {
	Entries []Entry
	// Entries has none of the orders that Errors are about.
	Errors, Warnings orderfile.Remarks
	// Unusable means that an error is about the whole file, so that no order of it can be trusted.
	Unusable bool

	Orders int // How many it has, refused or not.
}

// Entry is one order of a batch.
type Entry struct {
	Place                    orderfile.Place
	Ref, Replaces, Alongside string
	Order                    freebit.Order
	ReservationExpires       time.Time
	Tag                      string // The delivery code that we give it, if any.
}

// ToSend is the order with its tag.
func (e Entry) ToSend() freebit.Order {
	if esim, ok := e.Order.(*freebit.ESIM); ok && e.Tag != "" {
		return freebit.WithDeliveryCode(esim, e.Tag)
	}
	return e.Order
}

func (e Entry) request(at time.Time) reconciler.Request {
	r := freebit.RequestOf(e.Order)
	r.Ref, r.SubmittedAt, r.ReservationExpires, r.Replaces = e.Ref, at, e.ReservationExpires, e.Replaces
	r.Alongside = e.Alongside
	r.DeliveryCode = cmp.Or(r.DeliveryCode, e.Tag) // The digest is without it, so an equal order is still known as one.
	return r
}

// Options say how a batch is read.
type Options struct {
	Op             reconciler.Op
	Ref            string // For a batch of one.
	Now            time.Time
	SkipValidation bool
	TagOrders      bool
	IgnoreColumns  []string // Of a table, by their headers.
	guard.Options
}

// ReadBatch reads JSON, JSON Lines or CSV, and finds all its problems at once.
func ReadBatch(ctx context.Context, name string, raw []byte, options Options) (*Batch, error) {
	b, doubles := &Batch{}, guard.NewBatch(options.Options)
	add := func(it orderfile.Item) error {
		errorsBefore, place := b.Errors.Count, it.Place.In(name)
		entry := b.add(place, it, options)
		if entry.Order == nil || b.Errors.Count > errorsBefore {
			return ctx.Err()
		}
		if options.Ref == "" {
			if err := doubles.Add(place.Text, new(entry.request(options.Now))); err != nil {
				b.refuse(place, err)
				return ctx.Err()
			}
		}
		b.Entries = append(b.Entries, entry)
		return ctx.Err()
	}
	err := checkSize(ctx, raw, options)
	if err == nil {
		err = eachOrder(raw, options, add)
	}
	switch {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case err != nil:
		b.refuse(orderfile.Place{File: name}, err)
	case len(b.Entries)+b.Errors.Count == 0:
		b.refuse(orderfile.Place{File: name}, reconciler.NewError("submit.empty"))
	case options.Ref != "" && b.Orders > 1:
		b.refuse(orderfile.Place{File: name}, reconciler.NewError("submit.one_ref_for_many", "count", b.Orders))
	case len(b.Entries) > 1 && slices.ContainsFunc(b.Entries, func(e Entry) bool { return e.Ref == "" }):
		b.Warnings.Add(orderfile.Place{File: name}, msg("submit.no_refs"))
	}
	return b, nil
}

func eachOrder(raw []byte, options Options, visit func(orderfile.Item) error) error {
	in, err := orderfile.Open(bytes.NewReader(raw))
	switch {
	case err != nil:
		return err
	case in.IsTable():
		return eachOrderRow(in, options, visit)
	}
	return in.EachJSON(visit)
}

// MaxOrders limits a batch, which is held in memory whole. Sending so many already takes hours.
const MaxOrders = 100_000

// checkSize counts before anything is kept, so that a refusal takes little memory. Other problems are left for later.
func checkSize(ctx context.Context, raw []byte, options Options) error {
	orders := 0
	_ = eachOrder(raw, options, func(it orderfile.Item) error {
		if !it.Skipped {
			orders++
		}
		if orders > MaxOrders {
			return io.EOF
		}
		return ctx.Err()
	})
	if orders > MaxOrders {
		return reconciler.NewError("submit.too_many", "count", MaxOrders)
	}
	return nil
}

func (b *Batch) refuse(place orderfile.Place, err error) {
	b.Errors.Add(place, reconciler.TextOf(err))
	b.Unusable = b.Unusable || place.Line+place.Item == 0
}

func (b *Batch) add(place orderfile.Place, it orderfile.Item, options Options) (entry Entry) {
	if it.Err != nil {
		b.refuse(place, it.Err)
		b.Unusable = b.Unusable || it.IsHeader
		return entry
	}
	if it.Skipped {
		b.Warnings.Add(place, orderfile.SkippedAsRemark)
		return entry
	}
	if spelling.Mangled(options.Ref) {
		b.refuse(place, reconciler.NewError("invalid.field", "field", "--ref", "problem", orderfile.ErrMangled))
	}
	entry = Entry{Place: place, Ref: CleanRef(options.Ref), Order: freebit.NewOrder(options.Op)}
	var unusable []string
	for _, f := range it.Fields {
		if err := cmp.Or(f.Err, entry.set(f)); err != nil {
			unusable = append(unusable, f.Name)
			name := reconciler.Clip(f.Name, 64)
			b.refuse(place.At(name), reconciler.NewError("invalid.field", "field", name, "problem", err))
		}
	}
	b.Orders++
	if d := entry.Order.Details(); options.TagOrders && options.Op == reconciler.OpESIM && d.DeliveryCode == "" {
		entry.Tag = guard.NewTag(cmp.Or(entry.Ref, rand.Text()), d.EID)
	}
	if day := entry.ReservationExpires; !day.IsZero() && day.Before(reconciler.StartOfDay(options.Now)) {
		b.Warnings.Add(place, msg("submit.reservation_passed"))
	}
	if options.SkipValidation {
		return entry
	}
	for _, problem := range freebit.Validate(entry.Order, options.Now) {
		if problem.Warning {
			b.Warnings.Add(place, problem.Text())
		} else if !slices.Contains(unusable, problem.Field) { // A field that could not be read was reported above.
			b.Errors.Add(place.At(problem.Field), problem.Text())
		}
	}
	return entry
}

func (e *Entry) set(f orderfile.Field) (err error) {
	if spelling.Damaged(f.Value) {
		return reconciler.NewError("invalid.damaged")
	}
	value := f.Value
	if !isPassword(f.Name) {
		if value = unwrapFormula(value); spelling.Mangled(value) {
			return orderfile.ErrMangled
		}
	}
	switch f.Name {
	case orderfile.ReservationField:
		e.ReservationExpires, err = orderfile.ReservationDay(value)
	case orderfile.ReplacesField:
		e.Replaces = CleanRef(value)
	case orderfile.AlongsideField:
		e.Alongside = CleanRef(value)
	case "ref":
		err = e.setRef(CleanRef(value))
	default:
		err = withKnownHeader(f.Name, freebit.Set(e.Order, f.Name, inWesternYears(f.Name, value)))
	}
	return err
}

func (e *Entry) setRef(ref string) error {
	if ref != "" && e.Ref != "" && ref != e.Ref {
		return reconciler.NewError("invalid.two_values")
	}
	e.Ref = cmp.Or(ref, e.Ref)
	return nil
}
