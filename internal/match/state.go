package match

import "reconciler"

// stateWithoutARow gives the state of an order that no row settles, leaving its other tries aside.
// confirmed means that files report the results of its operation.
func stateWithoutARow(r *reconciler.Request, confirmed bool) reconciler.State {
	switch verdict := r.Answer.Verdict; {
	case r.Ruling != nil:
		return r.Ruling.As
	case verdict == reconciler.Rejected:
		return reconciler.StateRejected
	case verdict == reconciler.Unsent:
		return reconciler.StateUnsent
	case verdict != reconciler.Accepted:
		return reconciler.StateUnknown
	case doneWhenAccepted(r):
		return reconciler.StateCompleted
	case !confirmed:
		return reconciler.StateUnconfirmed
	}
	return reconciler.StatePending
}

// stateWithARow gives the state of an order that has a result. A ruling goes before the row.
func stateWithARow(r *reconciler.Request, result *reconciler.Notification) reconciler.State {
	if r.Ruling != nil {
		return r.Ruling.As
	}
	return stateByRow(r, result)
}

func stateByRow(r *reconciler.Request, n *reconciler.Notification) reconciler.State {
	switch {
	case n.Outcome != reconciler.Success:
		return reconciler.StateFailed
	case r.CountDifferences(&n.Details) > 0:
		return reconciler.StateMismatched
	}
	return reconciler.StateCompleted
}

// doneWhenAccepted holds for the one synchronous operation, and for the answer
// that a line already has the voice options asked for.
func doneWhenAccepted(r *reconciler.Request) bool {
	return r.Op == reconciler.OpSemiBlack || r.Op == reconciler.OpVoiceOption && r.Answer.Code == "101"
}
