package guard

import (
	"slices"

	"reconciler"
)

// One phone may have several lines. B says `alongside: "A"` if it is a second one, and is then no double of A.
// A third line names B. It must not name A, because it could then be a double of B.

// CheckAlongside refuses an `alongside` that names no other eSIM order on the same EID.
// eid is that of the order which it names, or empty if there is none.
func CheckAlongside(r *reconciler.Request, eid string) error {
	switch {
	case r.Alongside == "":
		return nil
	case r.Alongside == r.Replaces:
		return BadAlongside.refuse("guard.alongside_and_replaces", "ref", r.Alongside)
	case r.Op != reconciler.OpESIM || r.EID == "" || eid != r.EID || r.Alongside == r.Ref:
		return BadAlongside.refuse("guard.unknown_alongside", "ref", r.Alongside)
	}
	return nil
}

// orderOfPhone finds an eSIM order among those that bear on the one to be judged. It returns zero if there is none.
func (h History) orderOfPhone(ref string) Earlier {
	for i := range h.OnLine {
		if other := &h.OnLine[i]; ref != "" && other.Ref == ref && other.Op == reconciler.OpESIM {
			return Earlier{other.EID, other.Alongside}
		}
	}
	return h.Earlier[ref]
}

// withoutSecondLines leaves out the orders that are declared to be other lines of an order's phone.
// One with the same phone number is the same line, whatever was declared.
func withoutSecondLines(
	r *reconciler.Request, others []reconciler.Standing, orderOf func(ref string) Earlier,
) []reconciler.Standing {
	leadsTo := func(from *reconciler.Request, ref string) bool {
		var passed []string
		for next := from.Alongside; next != "" && !slices.Contains(passed, next); next = orderOf(next).Alongside {
			passed = append(passed, next)
		}
		return slices.Contains(passed, ref)
	}
	return slices.DeleteFunc(slices.Clone(others), func(other reconciler.Standing) bool {
		sameNumber := r.Account != "" && r.Account == other.Account
		return !sameNumber && (leadsTo(r, other.Ref) || leadsTo(other.Request, r.Ref))
	})
}
