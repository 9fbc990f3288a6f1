package match

import "reconciler"

// stateOf gives a request's state, leaving retries aside.
func stateOf(s *reconciler.Standing, confirmed, disputed bool) reconciler.State {
	switch verdict := s.Answer.Verdict; {
	case disputed:
		return reconciler.StateDisputed
	case s.Ruling != nil:
		return s.Ruling.As
	case verdict == reconciler.Rejected:
		return reconciler.StateRejected
	case verdict == reconciler.Unsent:
		return reconciler.StateUnsent
	case s.Notification != nil && s.Notification.Outcome == reconciler.Failure:
		return reconciler.StateFailed
	case len(s.Differences) > 0:
		return reconciler.StateMismatched
	case s.Notification != nil:
		return reconciler.StateCompleted
	case verdict != reconciler.Accepted:
		return reconciler.StateUnknown
	case doneWhenAccepted(s.Request):
		return reconciler.StateCompleted
	case !confirmed:
		return reconciler.StateUnconfirmed
	}
	return reconciler.StatePending
}

// doneWhenAccepted holds for the one synchronous operation, and for the answer
// that a line already has the voice options asked for.
func doneWhenAccepted(r *reconciler.Request) bool {
	return r.Op == reconciler.OpSemiBlack || r.Op == reconciler.OpVoiceOption && r.Answer.Code == "101"
}

// Unanswered is the answer of a request that was cut short before one was recorded.
func Unanswered() reconciler.Answer {
	return reconciler.Answer{Verdict: reconciler.Unknown}.Because(reconciler.Message("reason.unrecorded"))
}

// NotYetSent is the answer of a request whose batch has not got to it.
func NotYetSent() reconciler.Answer {
	return reconciler.Answer{Verdict: reconciler.Unsent}.Because(reconciler.Message("reason.batch_stopped"))
}
