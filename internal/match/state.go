package match

import "reconciler"

// stateOf gives a request's state, leaving retries aside.
func stateOf(s *reconciler.Standing, confirmed bool) reconciler.State {
	switch verdict := s.Answer.Verdict; {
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

// markRetried finds the waiting and failed requests in whose place a later one completed.
// The standings are in order, oldest first.
func markRetried(standings []reconciler.Standing) {
	if len(standings) < 2 {
		return
	}
	type order struct{ addKind, account string }
	lastCompleted := map[order]*reconciler.Request{}
	for _, s := range standings {
		if s.State == reconciler.StateCompleted {
			lastCompleted[order{s.AddKind, s.Account}] = s.Request
		}
	}
	for i := range standings {
		s := &standings[i]
		retry := lastCompleted[order{s.AddKind, s.Account}]
		if retry == nil || !retry.SubmittedAt.After(s.SubmittedAt) {
			continue
		}
		if s.State.Waiting() {
			s.State = reconciler.StateSuperseded
		}
		if s.State == reconciler.StateSuperseded || s.State == reconciler.StateFailed {
			s.RetriedBy = retry
		}
	}
}

// StateOnItsOwn is the state of a request that no row and no other request has to do with.
func StateOnItsOwn(r *reconciler.Request, keys reconciler.Keys) reconciler.State {
	return stateOf(&reconciler.Standing{Request: r}, keys.Confirms(r.Op))
}
