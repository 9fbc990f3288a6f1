package guard

import (
	"time"

	"reconciler"
)

const (
	// accountReadyAfter is how long a new account takes at most (PA02-01).
	accountReadyAfter = 10 * time.Minute
	// eidUsedUp is the code for an EID that has had all its activations of the month (PA05-41).
	eidUsedUp = "374"
)

// Warnings says why Freebit will probably refuse an order. It is sent all the same, since Freebit has the last word.
func Warnings(r *reconciler.Request, h History) (warnings []reconciler.Text) {
	for i := range h.OnLine {
		if warning := busyWith(r, &h.OnLine[i]); warning.EN != "" {
			warnings = append(warnings, warning)
		}
	}
	if h.ChangeInBatch != nil {
		warnings = append(warnings, msg("guard.change_in_batch", "place", h.ChangeInBatch()))
	}
	for i := range h.OnItsEID {
		other := &h.OnItsEID[i]
		if other.Answer.Code == eidUsedUp && reconciler.MonthOf(r.SubmittedAt).Contains(other.SubmittedAt) {
			return append(warnings, msg("guard.eid_used_up", "request", describe(other)))
		}
	}
	return warnings
}

// busyWith words the warning for a change to a number that another order keeps busy. It is empty if that does not.
func busyWith(r *reconciler.Request, other *reconciler.Standing) reconciler.Text {
	isAChange := r.Op == reconciler.OpContractLine || r.Op == reconciler.OpVoiceOption
	acceptedWithin := func(d time.Duration) bool {
		return other.Answer.Verdict == reconciler.Accepted && stands(other) && r.SubmittedAt.Sub(other.SubmittedAt) < d
	}
	switch {
	case !isAChange || r.Ref != "" && r.Ref == other.Ref:
	case other.Op == reconciler.OpAccount && acceptedWithin(accountReadyAfter):
		return msg("guard.account_is_new", "request", describe(other.Request))
	case other.Account != r.Account:
	case other.Op.OpensALine() && underWay(other):
		return msg("guard.not_live_yet", "request", describe(other.Request))
	case other.Op == reconciler.OpContractLine && acceptedWithin(reconciler.BusyFor):
		return msg("guard.line_is_busy", "request", describe(other.Request))
	}
	return reconciler.Text{}
}
