package match

import (
	"cmp"
	"time"

	"reconciler"
)

// nextFor says what to do about an order, once its state and its other tries are known. Only the clock can change
// that, in the package deadline. notBefore is set if the order is to be sent again, but not yet.
func (f Facts) nextFor(s *reconciler.Standing) (_ reconciler.Next, notBefore time.Time) {
	if next := nextByState(s); next != reconciler.NextSendAgain || s.State != reconciler.StateRejected {
		return next, notBefore
	}
	refusal := f.Explain(s.Op, s.Answer)
	if refusal.Wait > 0 {
		notBefore = s.SubmittedAt.Add(refusal.Wait)
	}
	return refusal.Next, notBefore
}

// nextByState says what to do about an order in some state, before the code of a refusal is looked at.
func nextByState(s *reconciler.Standing) reconciler.Next {
	switch {
	case s.State == reconciler.StateDisputed, s.State == reconciler.StateUnknown, s.NumberUnclear():
		return reconciler.NextAskFreebit
	case s.State == reconciler.StatePending:
		return reconciler.NextWait
	case s.State == reconciler.StateMismatched, s.Double != nil:
		return reconciler.NextReview
	case !s.State.FailedOrRefused(), s.RetriedBy != nil:
		return reconciler.NextNothing
	// From here on, the order failed or was refused. Its other try decides, if it has one.
	case s.RetryState == reconciler.StatePending:
		return reconciler.NextWait
	case s.RetryState == reconciler.StateUnknown, s.RetryState == reconciler.StateDisputed:
		return reconciler.NextAskFreebit
	case s.RetryState.FailedOrRefused(): // Only the last try is to be sent again. compareTries may have set a doubt.
		return cmp.Or(s.Next, reconciler.NextNothing)
	case s.Retry != nil:
		return reconciler.NextReview
	case s.Ruling == nil && len(s.Differences) > 0:
		// A failure with other details may be that of an order which we do not know, while ours is still under way.
		return reconciler.NextAskFreebit
	}
	return reconciler.NextSendAgain
}
