package match

import "reconciler"

// cameAfterRuling goes by the order of the files, not by a clock: the operator could see all that was stored.
func cameAfterRuling(r *reconciler.Request, n *reconciler.Notification) bool {
	return r.Ruling != nil && n.FirstFileID > r.Ruling.LastFileID
}

// contradictsRuling reports whether a row that the operator could not have seen says otherwise.
// A failure agrees with a cancellation: either way there is no line.
func contradictsRuling(r *reconciler.Request, n *reconciler.Notification) bool {
	if !cameAfterRuling(r, n) {
		return false
	}
	if r.Ruling.As == reconciler.StateCompleted {
		return n.Outcome != reconciler.Success || len(Differences(r, n)) > 0 ||
			differ(r.Ruling.Account, n.Account) || differ(r.Ruling.ICCID, n.ICCID)
	}
	return n.Outcome == reconciler.Success
}
