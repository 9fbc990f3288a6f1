package guard

import (
	"reconciler"
)

// Batch finds the orders of one batch that would double one another.
type Batch struct {
	force     bool
	places    map[mark]Place    // Where each was first seen.
	lastOnEID map[string]string // The ref of the last order with each EID.
}

// Place says where an order stands. It is worded only for a refusal.
type Place func() reconciler.Text

// mark is a value that two orders may share, such as a ref or an EID.
type mark struct {
	kind  markKind
	value string
}

type markKind uint8

const (
	sameRef markKind = iota
	sameEID
	samePortIn
	sameReissue
	sameReplaced
	sameOrder
	sameOrderAndRef // Its ref is folded, and may be empty.
)

// NewBatch starts an empty batch.
func NewBatch(options Options) *Batch {
	return &Batch{force: options.Force, places: map[mark]Place{}, lastOnEID: map[string]string{}}
}

// Add takes the next order, and refuses it if it doubles an earlier one.
func (b *Batch) Add(place Place, r *reconciler.Request) error {
	first := func(kind markKind, value string) Place {
		earlier := b.places[mark{kind, value}]
		if earlier == nil && value != "" {
			b.places[mark{kind, value}] = place
		}
		return earlier
	}
	if other := first(sameRef, r.Ref); other != nil {
		return refuse("guard.ref_in_batch", "ref", r.Ref, "place", other())
	}
	if b.force {
		return nil
	}
	if other := first(sameEID, r.EID); other != nil && (r.Alongside == "" || r.Alongside != b.lastOnEID[r.EID]) {
		return refuse("guard.eid_in_batch", "eid", r.EID, "place", other())
	}
	b.lastOnEID[r.EID] = r.Ref
	if other := first(samePortIn, r.PortedNumber()); other != nil {
		return refuse("guard.port_in_batch", "account", r.Account, "place", other())
	}
	if other := first(sameReissue, reissuedNumber(r)); other != nil {
		return refuse("guard.reissue_in_batch", "account", r.Account, "place", other())
	}
	if other := first(sameReplaced, r.Replaces); other != nil {
		return refuse("guard.replaced_in_batch", "ref", r.Replaces, "place", other())
	}
	if r.EID != "" { // An equal order has the same EID, so it was refused above.
		return nil
	}
	equal := first(sameOrder, r.Digest)
	if r.Ref != "" { // Orders with different refs are different orders, unless the refs differ only in spelling.
		equal = b.places[mark{sameOrderAndRef, r.Digest}]
	}
	if respelt := first(sameOrderAndRef, r.Digest+foldRef(r.Ref)); equal == nil {
		equal = respelt
	}
	if equal != nil {
		return refuse("guard.equal_in_batch", "place", equal())
	}
	return nil
}
