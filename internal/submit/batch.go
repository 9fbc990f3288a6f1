package submit

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/spelling"
)

// Batch is the orders of one file, read and checked.
type Batch struct {
	Entries []Entry
	// Errors stop the whole batch; Warnings do not.
	Errors, Warnings Remarks
}

// Entry is one order of a batch.
type Entry struct {
	Place string // "orders.csv line 3"
	Ref   string
	Order freebit.Order
}

func (e Entry) request(at time.Time) reconciler.Request {
	return reconciler.Request{Ref: e.Ref, Op: e.Order.Op(), SubmittedAt: at, Details: e.Order.Details()}
}

// Options say how a batch is read.
type Options struct {
	Op             reconciler.Op
	Ref            string // For a batch of one.
	Now            time.Time
	SkipValidation bool
	Force          bool // Allows a second order for an EID that is waiting.
}

// ReadBatch reads JSON, JSON Lines or CSV, and finds all its problems at once.
func ReadBatch(ctx context.Context, name string, raw []byte, options Options) (*Batch, error) {
	b := &Batch{}
	in, err := openInput(bytes.NewReader(raw))
	add := func(it item) error {
		b.add(name+" "+it.place, it, options)
		return ctx.Err()
	}
	switch {
	case err != nil:
	case in.kind == delimited:
		err = in.eachOrderRow(options.Op, add)
	default:
		err = in.eachJSON(add)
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
	default:
		b.checkTogether(name, options)
	}
	return b, nil
}

func (b *Batch) refuse(place string, err error) { b.Errors.add(place, err.Error()) }

func (b *Batch) add(place string, it item, options Options) {
	if it.err != nil {
		b.refuse(place, it.err)
		return
	}
	entry := Entry{Place: place, Ref: strings.TrimSpace(options.Ref), Order: freebit.NewOrder(options.Op)}
	for _, f := range it.fields {
		if err := cmp.Or(f.err, entry.set(f)); err != nil {
			b.refuse(place, fmt.Errorf("%s %w", reconciler.Clip(f.name, 64), err))
		}
	}
	if b.Errors.Count <= remarksListed { // Past that nothing will be sent, and no further double would be shown.
		b.Entries = append(b.Entries, entry)
	}
	if options.SkipValidation {
		return
	}
	for _, problem := range freebit.Validate(entry.Order, options.Now) {
		if problem.Warning {
			b.Warnings.add(place, problem.String())
		} else {
			b.Errors.add(place, problem.String())
		}
	}
}

func (e *Entry) set(f field) error {
	if spelling.Damaged(f.value) {
		return errors.New("holds a NUL or a byte that cannot be decoded; save the file again from its source")
	}
	if f.name != "ref" {
		return freebit.Set(e.Order, f.name, f.value)
	}
	ref := strings.TrimSpace(f.value)
	if ref != "" && e.Ref != "" && ref != e.Ref {
		return errors.New("is given twice, with different values; keep one")
	}
	e.Ref = cmp.Or(ref, e.Ref)
	return nil
}

// checkTogether finds the entries that would double one another.
func (b *Batch) checkTogether(name string, options Options) {
	refs, eids, withoutRef := map[string]string{}, map[string]string{}, 0
	for _, e := range b.Entries {
		eid := e.Order.Details().EID
		switch {
		case e.Ref != "" && refs[e.Ref] != "":
			b.refuse(e.Place, fmt.Errorf("the ref %q is also on %s. Give each order its own", e.Ref, refs[e.Ref]))
		case eid != "" && eids[eid] != "" && !options.Force:
			b.refuse(e.Place, fmt.Errorf("the EID %s is also on %s. Remove one, or add --force to send both", eid, eids[eid]))
		case e.Ref == "":
			withoutRef++
		}
		refs[e.Ref], eids[eid] = cmp.Or(refs[e.Ref], e.Place), cmp.Or(eids[eid], e.Place)
	}
	if withoutRef > 0 && len(b.Entries) > 1 {
		b.Warnings.add(name,
			fmt.Sprintf("%d of its requests have no ref, so running it again could send them twice. Give each a ref",
				withoutRef))
	}
}
