package guard

import (
	"slices"

	"reconciler"
)

// ImportVerdict is what to do with an imported row.
type ImportVerdict int

// The verdicts.
const (
	New         ImportVerdict = iota
	Known                     // The ledger has it.
	KnownVoid                 // The ledger has it, and it stays void.
	Conflicting               // Another order has its ref.
)

// KnownRequests are those that imported rows could be: by their refs or, for those without one, by time and line.
type KnownRequests struct {
	byRef      map[string][]reconciler.Request
	withoutRef map[sending][]reconciler.Request
	void       map[int64]bool
	hash       func(line string) string
}

type sending struct {
	at   int64
	line string
}

func sendingOf(r *reconciler.Request) sending {
	if r.Erased {
		return sending{r.SubmittedAt.UnixMilli(), r.Digest}
	}
	return sending{r.SubmittedAt.UnixMilli(), r.Line()}
}

// NewKnownRequests takes the ledger's orders, the earlier attempts under a ref first, and which of them are void.
// hash turns an EID or an account into the digest that an erased order without a ref keeps.
func NewKnownRequests(requests []reconciler.Request, void map[int64]bool, hash func(string) string) KnownRequests {
	k := KnownRequests{map[string][]reconciler.Request{}, map[sending][]reconciler.Request{}, void, hash}
	for _, r := range requests {
		k.Add(r)
	}
	return k
}

// Add notes an order, so that a later row of the same file is judged by it too.
func (k KnownRequests) Add(r reconciler.Request) {
	if r.Ref != "" {
		k.byRef[r.Ref] = append(k.byRef[r.Ref], r)
	} else {
		k.withoutRef[sendingOf(&r)] = append(k.withoutRef[sendingOf(&r)], r)
	}
}

// under returns the order that counts under a ref, or nil.
func (k KnownRequests) under(ref string) *reconciler.Request {
	if attempts := k.byRef[ref]; len(attempts) > 0 && !k.void[attempts[len(attempts)-1].ID] {
		return &attempts[len(attempts)-1]
	}
	return nil
}

// CheckRefs refuses a new row whose `replaces` or `alongside` names no fitting order.
func (k KnownRequests) CheckRefs(row *reconciler.Request) error {
	if row.Replaces != "" && k.under(row.Replaces) == nil {
		return UnknownReplaced(row)
	}
	var eid string
	if first := k.under(row.Alongside); first != nil && first.Op == reconciler.OpESIM {
		eid = first.EID
	}
	return CheckAlongside(row, eid)
}

// Judge also returns the order that a row conflicts with, and numbers the attempt of one that takes over a void ref.
func (k KnownRequests) Judge(row *reconciler.Request) (ImportVerdict, *reconciler.Request) {
	attempts := k.byRef[row.Ref]
	if len(attempts) == 0 {
		return k.judgeByTime(row), nil
	}
	isVoidCopy := func(other reconciler.Request) bool { return k.void[other.ID] && sameRow(row, &other) }
	isErasedCopy := func(other reconciler.Request) bool {
		return other.Erased && other.Op == row.Op && other.SubmittedAt.Unix() == row.SubmittedAt.Unix()
	}
	switch last := &attempts[len(attempts)-1]; {
	case slices.ContainsFunc(attempts, isErasedCopy):
	case last.Erased:
		return Conflicting, last
	case slices.ContainsFunc(attempts, isVoidCopy):
		return KnownVoid, nil
	case k.void[last.ID]:
		row.Attempt, row.AfterVoid = last.Attempt+1, true
		return New, nil
	case isLaterAttempt(row, last):
		row.Attempt, row.AfterVoid = last.Attempt+1, last.AfterVoid
		return New, nil
	case slices.ContainsFunc(attempts[:len(attempts)-1], func(old reconciler.Request) bool { return stillIn(row, &old) }):
	case !stillIn(row, last), OtherExpiry(row, last), row.Replaces != "" && row.Replaces != last.Replaces,
		row.Alongside != "" && row.Alongside != last.Alongside:
		return Conflicting, last
	}
	return Known, nil
}

// isLaterAttempt reports whether an order that the ledger has as refused or unsent was sent again since.
// A restored backup has such orders, and they must not go on saying that it is safe to send them.
// A shop may keep the first try's time, or have corrected the EID, so an accepted row always counts.
func isLaterAttempt(row, last *reconciler.Request) bool {
	return !last.MayHaveArrived() && row.Op == last.Op && (row.Answer.Verdict == reconciler.Accepted ||
		row.Line() == last.Line() && row.SubmittedAt.Unix() > last.SubmittedAt.Unix())
}

// judgeByTime also serves a row with a ref: it may have been imported before its header was understood.
func (k KnownRequests) judgeByTime(row *reconciler.Request) ImportVerdict {
	if len(k.withoutRef) > 0 && len(k.withoutRef[sending{row.SubmittedAt.UnixMilli(), k.hash(row.Line())}]) > 0 {
		return Known // It is erased.
	}
	others := k.withoutRef[sendingOf(row)]
	for i := range others {
		switch other := &others[i]; {
		case row.Ref == "" && sameRow(row, other) && k.void[other.ID]:
			return KnownVoid
		case row.Ref == "" && sameRow(row, other):
			return Known
		case other.ID != 0 && !k.void[other.ID] && stillIn(row, other):
			other.ID = 0 // One stored order can match only one row.
			return Known
		}
	}
	return New
}

// OtherExpiry reports whether a row gives another last day for a reservation than the ledger has.
func OtherExpiry(row, stored *reconciler.Request) bool {
	return !row.ReservationExpires.IsZero() && !stored.ReservationExpires.IsZero() &&
		!row.ReservationExpires.Equal(stored.ReservationExpires)
}

func sameRow(row, stored *reconciler.Request) bool {
	return stillIn(row, stored) && stored.Details == row.Details && stored.ReservationExpires.Equal(row.ReservationExpires)
}

// stillIn reports whether a row has all the values of a stored order. The row may have further values.
// Times are compared to the second, as reports print them.
func stillIn(row, stored *reconciler.Request) bool {
	sameAnswer := row.Answer.Verdict == stored.Answer.Verdict
	if row.Answer.Code != "" && stored.Answer.Code != "" {
		sameAnswer = row.Answer.Code == stored.Answer.Code
	}
	return sameAnswer && row.Op == stored.Op && row.SubmittedAt.Unix() == stored.SubmittedAt.Unix() &&
		row.Includes(&stored.Details)
}
