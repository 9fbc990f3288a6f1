// Package customer says when two orders are for the same customer. The ledger has no names, so each rule that asks
// needs its own answer. Here they are, from the narrowest to the widest:
//
//	[Line]    the guard: the orders are for one SIM, so an equal one may be a double
//	[Wish]    tries: the orders ask for one thing, so the later may be a retry
//	[Person]  erasure: the orders had one phone number while it was one person's
//	[Marks]   links: the orders share anything, so they must be decided together
package customer

import (
	"cmp"
	"time"

	"reconciler"
)

// Line identifies the SIM that an order is for.
func Line(r *reconciler.Request) string { return cmp.Or(r.EID, r.Account, r.ProductNumber) }

// Wish is what an order and its undeclared retry have in common: a phone number on any EID or, without one, the EID.
// That holds whatever the files are matched by, since a retry has a delivery code of its own.
type Wish struct {
	op                    reconciler.Op
	addKind, account, key string
}

// WishOf returns false for an order that has neither, and so has no undeclared retry.
func WishOf(r *reconciler.Request, keys reconciler.Keys) (_ Wish, known bool) {
	switch {
	case r.PortedNumber() != "": // A number comes over once, on an eSIM or on a card.
		return Wish{addKind: reconciler.AddPortIn, account: r.Account}, true
	case r.Account != "":
		return Wish{op: r.Op, addKind: r.AddKind, account: r.Account}, true
	}
	key := cmp.Or(r.EID, keys.Of(r.Op, &r.Details))
	return Wish{op: r.Op, addKind: r.AddKind, key: key}, key != ""
}

// NumberReuse is how long it takes at least before a phone number can go to another customer.
const NumberReuse = 30 * 24 * time.Hour

// Person reports whether two orders with one phone number are one person's. A much later new line is another's.
func Person(earlier, later *reconciler.Request) bool {
	isNewLine := later.Op == reconciler.OpESIM && (later.Account == "" || later.AddKind == reconciler.AddNew)
	return !isNewLine || later.SubmittedAt.Sub(earlier.SubmittedAt) <= NumberReuse
}

// Marks lists what an order can share with another try for the same wish: a phone number, a ref or an EID.
// Linking too many orders changes no result.
func Marks(r *reconciler.Request, keys reconciler.Keys) []string {
	marks := make([]string, 0, 3)
	for i, value := range [...]string{EIDApartFromKey(r, keys), r.Account, r.Ref, r.Replaces} {
		if value != "" {
			marks = append(marks, [...]string{"eid ", "account ", "ref ", "ref "}[i]+value)
		}
	}
	return marks
}

// EIDApartFromKey is empty if the files are matched by the EID, since orders that share one then share their key too.
func EIDApartFromKey(r *reconciler.Request, keys reconciler.Keys) string {
	if keys[reconciler.OpESIM] == reconciler.FieldEID {
		return ""
	}
	return r.EID
}
