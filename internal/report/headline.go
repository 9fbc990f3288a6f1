package report

import "reconciler"

// forTheCaller is an order's headline. It goes by the order's Next, so that it agrees with the advice.
// Only an order that opens a line may say whether that is live. Any other says what became of the change.
func (p Printer) forTheCaller(s *reconciler.Standing) string {
	either := func(ofALine, ofAChange reconciler.Text) string {
		if s.Op.OpensALine() {
			return p.in(ofALine)
		}
		return p.in(ofAChange)
	}
	switch ended := s.State.FailedOrRefused(); {
	case s.Erased:
		return p.say("summary.erased")
	case s.State == "":
		return p.say("caller.void")
	case s.State == reconciler.StateCancelled:
		return p.say("caller.cancelled")
	case s.State == reconciler.StateUnconfirmed:
		return p.say("caller.unconfirmed")
	case s.RetriedBy != nil:
		return p.say("caller.superseded")
	case s.State == reconciler.StateUnknown:
		return p.say("caller.unknown")
	case s.NumberUnclear():
		return either(msg("caller.number_unclear"), msg("change.checking"))
	case s.Doubt != nil, ended && s.Next == reconciler.NextAskFreebit:
		return either(msg("caller.checking"), msg("change.checking"))
	case isOverdue(s):
		return either(msg("caller.no_result_yet"), msg("change.no_result_yet"))
	case s.State == reconciler.StatePending:
		return either(msg("caller.pending"), msg("change.pending"))
	case s.Double != nil:
		return either(msg("caller.double"), msg("change.double"))
	case s.State == reconciler.StateMismatched:
		return either(msg("caller.mismatched"), msg("change.mismatched"))
	case ended:
		return either(headlinesOfAnEndedOrder(s))
	}
	at := p.spoken(s.LiveLine().At)
	if s.Notification == nil && s.Ruling != nil && s.Ruling.LiveAt.IsZero() {
		return either(msg("caller.confirmed", "time", at), msg("change.confirmed", "time", at))
	}
	return either(msg("caller.live", "time", at), msg("change.done", "time", at))
}

// headlinesOfAnEndedOrder words for a caller an order that failed, was refused or was never sent.
func headlinesOfAnEndedOrder(s *reconciler.Standing) (ofALine, ofAChange reconciler.Text) {
	switch {
	case s.Retry != nil && s.Next == reconciler.NextReview && !s.RetryState.FailedOrRefused():
		return msg("caller.other_try_is_live"), msg("change.other_try_is_done")
	case s.Retry != nil && s.Next == reconciler.NextWait:
		return msg("caller.retried"), msg("change.retried")
	case s.Retry != nil:
		return msg("caller.see_the_retry"), msg("change.see_the_retry")
	case s.State == reconciler.StateUnsent:
		return msg("caller.unsent"), msg("change.unsent")
	case s.State == reconciler.StateFailed:
		return msg("caller.failed"), msg("change.failed")
	case s.Next == reconciler.NextReview: // An earlier order, which the ledger may lack, can have opened the line.
		return msg("caller.rejected_needs_review"), msg("change.rejected_needs_review")
	case s.Next == reconciler.NextNothing:
		return msg("change.not_needed"), msg("change.not_needed")
	}
	return msg("caller.rejected"), msg("change.rejected")
}
