// Package guard holds the rules on what may enter the ledger, as pure functions. Above all, no order is sent twice.
// docs/submitting.md has them as a table.
package guard

import (
	"cmp"
	"errors"

	"reconciler"
	"reconciler/internal/match"
)

// Options are the operator's overrides.
type Options struct {
	Force         bool // Send what looks like a double.
	RetryRejected bool // Send a ref again that the API rejected.
}

// Action is what to do with an order.
type Action int

// The actions.
const (
	Send Action = iota
	Skip        // Its ref has been dealt with.
	Hold        // Its ref was rejected, and is sent again only on request.
)

// History is what the ledger knows that bears on an order.
type History struct {
	UnderRef  *reconciler.Standing // The order that has its ref, if one counts.
	RefIsVoid bool
	Crowd
	OnLine   []reconciler.Standing // Those with its EID, its account or its product number, oldest first.
	Rows     []reconciler.Row      // Those of its key.
	Replaced *reconciler.Standing  // The order that it replaces, if one counts.
	// If its files are matched by the delivery code: the orders with its own, and an earlier order of its file with it.
	MatchedByCode bool
	SameCode      []reconciler.Standing
	CodeInBatch   Place
	Earlier       map[string]Earlier // The orders before it in its own file, by their refs.
	ChangeInBatch Place              // An earlier contract change of its file, for the same number.
	// OnItsEID has every order with its EID, even one whose ref was tried again since.
	OnItsEID []reconciler.Request
}

// Earlier is what the guard needs of an order that is not in the ledger yet.
type Earlier struct{ EID, Alongside string }

// Crowd is how many orders an order's key and its phone number have already.
type Crowd struct{ OnKey, OnNumber int }

// Judge says what to do with an order, and numbers its attempt. An error is a [Refusal].
func Judge(r *reconciler.Request, h History, options Options) (Action, error) {
	if h.RefIsVoid { // A void order may still have reached Freebit.
		return Hold, RefTaken.refuse("guard.void_ref", "ref", r.Ref)
	}
	if earlier := h.UnderRef; earlier != nil {
		r.Attempt, r.AfterVoid = earlier.Attempt+1, earlier.AfterVoid
		if action, err := byRef(r, earlier, options); action != Send {
			return action, err
		}
	} else if err := Room(r, h.Crowd); err != nil {
		return Hold, err
	}
	if _, inBatch := h.Earlier[r.Replaces]; r.Replaces != "" && (h.Replaced == nil && !inBatch || r.Replaces == r.Ref) {
		return Hold, UnknownReplaced(r)
	}
	phone := h.orderOfPhone
	if err := CheckAlongside(r, phone(r.Alongside).EID); err != nil {
		return Hold, err
	}
	if options.Force {
		return Send, nil
	}
	others := withoutSecondLines(r, h.OnLine, phone)
	err := cmp.Or(byNumber(r, others), byLine(r, others), byUnclaimedRow(r, h.Rows), byReplaced(r, h.Replaced),
		byDeliveryCode(r, h))
	if refusal, refused := errors.AsType[*Refusal](err); refused {
		refusal.canBeForced = refusal.Reason == LikelyDouble
		return Hold, refusal
	}
	return Send, nil
}

// Room refuses an order whose key or phone number already has as many as can be matched.
// All orders for one number are decided together, and the cost of that grows faster than their number.
func Room(r *reconciler.Request, crowd Crowd) error {
	switch {
	case crowd.OnKey >= match.MaxOnOneKey:
		return OverLimit.refuse("guard.key_is_full", "line", describeLine(r), "count", match.MaxOnOneKey)
	case crowd.OnNumber >= match.MaxOnOneKey:
		return OverLimit.refuse("guard.key_is_full", "line", msg("guard.account", "account", r.Account),
			"count", match.MaxOnOneKey)
	}
	return nil
}

// Ruling refuses a state that an order cannot be settled as.
func Ruling(r *reconciler.Request, name string, as reconciler.State) error {
	if verdict := r.Answer.Verdict; (verdict == reconciler.Rejected || verdict == reconciler.Unsent) &&
		as != reconciler.StateCancelled {
		return refuse("guard.only_cancelled", "name", name, "state", reconciler.State(verdict).Name())
	}
	return nil
}

// byRef judges an order by the order that already has its ref.
func byRef(r *reconciler.Request, earlier *reconciler.Standing, options Options) (Action, error) {
	switch {
	case earlier.Erased: // Nothing is left to show whether it is the same order.
		return Hold, RefTaken.refuse("guard.erased_ref", "ref", r.Ref)
	case earlier.State == reconciler.StateRejected && earlier.Op == r.Op:
		if options.RetryRejected {
			return Send, nil
		}
		return Hold, nil
	case earlier.State == reconciler.StateUnsent:
		if earlier.Op != r.Op || earlier.EID != r.EID || earlier.Account != r.Account ||
			earlier.Digest != "" && earlier.TempAccount != r.TempAccount {
			return Hold, RefTaken.refuse("guard.hides_unsent", "ref", r.Ref, "line", describeLine(earlier.Request))
		}
		return Send, nil
	case earlier.Op != r.Op || *asOrdered(earlier.Request) != *asOrdered(r), earlier.Digest != "" &&
		earlier.Digest != r.Digest:
		return Hold, RefTaken.refuse("guard.other_values", "ref", r.Ref)
	}
	return Skip, nil
}
