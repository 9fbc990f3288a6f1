package guard

import (
	"cmp"

	"reconciler"
)

// Batch finds the orders of one batch that would double one another.
type Batch struct {
	force  bool
	places map[mark]string // Where each was first seen.
}

// mark is something that two orders may have in common.
type mark struct {
	kind  markKind
	value string
}

type markKind uint8

const (
	sameRef markKind = iota
	sameEID
	samePortIn
	sameOrder
	sameOrderAndRef // Its ref is folded, and may be empty.
)

// NewBatch starts an empty batch.
func NewBatch(options Options) *Batch { return &Batch{force: options.Force, places: map[mark]string{}} }

// Add takes the next order, and refuses it if it doubles an earlier one.
func (b *Batch) Add(place string, r *reconciler.Request) error {
	const removeOne = "Remove one, or add --force to send both"
	first := func(kind markKind, value string) string {
		earlier := b.places[mark{kind, value}]
		if earlier == "" && value != "" {
			b.places[mark{kind, value}] = place
		}
		return earlier
	}
	if other := first(sameRef, r.Ref); other != "" {
		return refuse("the ref %q is also on %s. Give each order its own", r.Ref, other)
	}
	if b.force {
		return nil
	}
	if other := first(sameEID, r.EID); other != "" {
		return refuse("the EID %s is also on %s. %s", r.EID, other, removeOne)
	}
	if other := first(samePortIn, portedNumber(r)); other != "" {
		return refuse("the number %s is also ported in on %s. %s", r.Account, other, removeOne)
	}
	if r.EID != "" { // An equal order would have had its EID.
		return nil
	}
	equal := first(sameOrder, r.Digest)
	if r.Ref != "" { // Two refs make two orders, unless they are one.
		equal = b.places[mark{sameOrderAndRef, r.Digest}]
	}
	if other := cmp.Or(equal, first(sameOrderAndRef, r.Digest+foldRef(r.Ref))); other != "" {
		return refuse("an equal order is also on %s. %s", other, removeOne)
	}
	return nil
}
