package guard

import (
	"cmp"
	"regexp"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/match/customer"
	"reconciler/internal/spelling"
)

// doubleWindow is how long an equal order counts as sent twice by mistake. After that it counts as a new order.
const doubleWindow = 7 * 24 * time.Hour

// byLine refuses an order that is likely to double another.
// others are the orders that have its EID, its account or its product number, oldest first.
func byLine(r *reconciler.Request, others []reconciler.Standing) error {
	var latest *reconciler.Standing
	for i := range others {
		other := &others[i]
		if other.Op != r.Op || r.Ref != "" && other.Ref == r.Ref {
			continue
		}
		equal := isEqual(r, other.Request)
		switch {
		case underWay(other) && mayBeASecondLine(r, other.Request):
			return refuse("guard.waiting_on_this_phone", "request", describe(other.Request), "state", other.State.Name(),
				"ref", other.Ref)
		case underWay(other) && (r.EID != "" && other.EID == r.EID || equal && r.Ref == ""):
			return stillWaiting(other)
		case equal && stands(other) && r.Ref != "" && foldRef(other.Ref) == foldRef(r.Ref):
			return refuse("guard.ref_respelt", "request", describe(other.Request))
		case customer.Line(other.Request) == customer.Line(r):
			latest = other
		}
	}
	if latest != nil && (r.Ref == "" || latest.Ref == "") && stands(latest) && isEqual(r, latest.Request) &&
		r.SubmittedAt.Sub(latest.SubmittedAt) <= doubleWindow {
		return refuse("guard.equal_order", "request", describe(latest.Request), "state", latest.State.Name())
	}
	return nil
}

// mayBeASecondLine reports whether an order could name another with `alongside`.
func mayBeASecondLine(r, other *reconciler.Request) bool {
	return r.EID != "" && r.EID == other.EID && other.Ref != "" && r.Replaces != other.Ref &&
		(r.Account == "" || r.Account != other.Account)
}

// stands reports whether an order has taken effect, or still may take effect.
func stands(s *reconciler.Standing) bool {
	return !s.State.FailedOrRefused() && s.State != reconciler.StateCancelled
}

// isEqual reports whether two orders are the same. One without a digest, such as an import, goes by its details.
func isEqual(r, other *reconciler.Request) bool {
	if other.Digest == "" {
		return r.Includes(asOrdered(other))
	}
	return r.Digest == other.Digest
}

func describeLine(r *reconciler.Request) reconciler.Text {
	switch {
	case r.EID != "":
		return msg("guard.eid", "eid", r.EID)
	case r.Account != "":
		return msg("guard.account", "account", r.Account)
	}
	return msg("guard.sim", "number", r.ProductNumber)
}

func describe(r *reconciler.Request) reconciler.Text {
	name := r.Name()
	if r.Ref != "" {
		name = strconv.Quote(r.Ref)
	}
	return msg("guard.request", "name", name, "time", r.SubmittedAt.Format("2006-01-02 15:04"), "line", describeLine(r))
}

var leadingZeros = regexp.MustCompile(`(^|[^0-9])0+([0-9])`)

// foldRef gives one spelling to refs that differ only in width, case, dashes or leading zeros.
func foldRef(ref string) string { return leadingZeros.ReplaceAllString(spelling.FoldRef(ref), "$1$2") }

// underWay includes an order that another command is about to send.
func underWay(s *reconciler.Standing) bool {
	return s.State.Waiting() || s.Sending && s.State == reconciler.StateUnsent
}

func stillWaiting(s *reconciler.Standing) error {
	return refuse("guard.still_waiting", "request", describe(s.Request), "state", s.State.Name())
}

// tookEffect includes an order that was carried out otherwise than asked.
func tookEffect(s *reconciler.Standing) bool {
	return s.State == reconciler.StateCompleted || s.State == reconciler.StateMismatched ||
		s.State == reconciler.StateUnconfirmed
}

func reissuedNumber(r *reconciler.Request) string {
	if r.AddKind != reconciler.AddReissue {
		return ""
	}
	return r.Account
}

// byNumber refuses an order for a line that is in doubt, or for a number that another order is moving, by any
// operation.
func byNumber(r *reconciler.Request, others []reconciler.Standing) error {
	for i := range others {
		other := &others[i]
		samePortIn := r.PortedNumber() != "" && r.PortedNumber() == other.PortedNumber()
		sameReissue := reissuedNumber(r) != "" && reissuedNumber(r) == reissuedNumber(other.Request)
		switch {
		case r.Ref != "" && other.Ref == r.Ref:
		case other.State == reconciler.StateDisputed:
			return inDispute(other)
		case (samePortIn || sameReissue) && underWay(other):
			return stillWaiting(other)
		case samePortIn && tookEffect(other) && mayBeTheSameMove(r, other):
			return refuse("guard.already_ported", "request", describe(other.Request))
		}
	}
	return nil
}

// mayBeTheSameMove takes two port-ins of one number. The number may have left and be coming back,
// but not within days, and not on a reservation that has been used.
func mayBeTheSameMove(r *reconciler.Request, done *reconciler.Standing) bool {
	sameReservation := !r.ReservationExpires.IsZero() && r.ReservationExpires.Equal(done.ReservationExpires)
	return sameReservation || r.SubmittedAt.Sub(lastHeardOf(done)) <= doubleWindow
}

// lastHeardOf is when an order took effect, at the latest.
func lastHeardOf(s *reconciler.Standing) time.Time {
	switch {
	case s.Notification != nil:
		return s.Notification.Time()
	case s.Ruling != nil:
		return s.Ruling.At
	}
	return s.SubmittedAt
}

func inDispute(s *reconciler.Standing) error {
	return refuse("guard.disputed", "request", describe(s.Request))
}

// byUnclaimedRow refuses to activate an EID that Freebit has just activated for an order that the ledger lacks.
// This happens after a backup is restored, since the backup lacks the newest orders.
func byUnclaimedRow(r *reconciler.Request, rows []reconciler.Row) error {
	for _, row := range rows {
		if r.Op == reconciler.OpESIM && row.Op == r.Op && row.Outcome == reconciler.Success &&
			row.Role == reconciler.RoleLeftOver && row.Request == nil && r.SubmittedAt.Sub(row.Time()) <= doubleWindow {
			return refuse("guard.unclaimed_success", "place", msg("common.place", "file", row.File.Name, "line", row.Line),
				"line", describeLine(r))
		}
	}
	return nil
}

// byReplaced refuses to replace an order that is live, or may still become so.
// It also refuses to replace an earlier order of the same file, since both would be sent.
func byReplaced(r *reconciler.Request, replaced *reconciler.Standing) error {
	switch {
	case r.Replaces == "":
		return nil
	case replaced == nil:
		return refuse("guard.replaces_in_batch", "ref", r.Replaces)
	case replaced.Erased:
		return BadReplaces.refuse("guard.replaces_erased", "ref", r.Replaces)
	case underWay(replaced):
		return stillWaiting(replaced)
	case replaced.Next == reconciler.NextSendAgain, replaced.State == reconciler.StateCancelled:
		return nil
	}
	// The rest chooses the words of the refusal. Only an order whose retries have all failed may still be replaced.
	switch other := cmp.Or(replaced.RetriedBy, replaced.Retry); {
	case replaced.State == reconciler.StateDisputed:
		return inDispute(replaced)
	case tookEffect(replaced):
		return refuse("guard.replaces_what_is_done", "request", describe(replaced.Request))
	case other == nil && replaced.State == reconciler.StateRejected: // Whoever names it has looked at the refusal.
		return nil
	case other == nil:
		return refuse("guard.failure_in_doubt", "request", describe(replaced.Request))
	case replaced.RetryState.FailedOrRefused():
		return nil
	default:
		return refuse("guard.replaced_already", "request", describe(replaced.Request), "retry", other.Name())
	}
}

// UnknownReplaced refuses a `replaces` that names no other order.
func UnknownReplaced(r *reconciler.Request) error {
	return BadReplaces.refuse("guard.unknown_replaced", "ref", r.Replaces)
}
