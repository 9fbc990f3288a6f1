package match

import (
	"slices"

	"reconciler"
)

// operatorSaw reports whether a row could be read when a ruling was recorded. A ruling overrules only such rows.
// It goes by the order of the files, not by a clock.
func operatorSaw(ruling *reconciler.Ruling, r *rowWithCopies) bool {
	if r.FirstFileID > ruling.LastFileID {
		return false
	}
	return ruling.ReadableRows == nil || slices.ContainsFunc(r.copies,
		func(row *reconciler.Row) bool { return slices.Contains(ruling.ReadableRows, row.Place()) })
}

// rulingSaysOtherwise reports whether a ruling, which may be nil, gives another outcome or another line than a row.
// A failure agrees with a cancellation: either way there is no line.
func rulingSaysOtherwise(ruling *reconciler.Ruling, n *reconciler.Notification) bool {
	if ruling == nil {
		return false
	}
	return (ruling.As == reconciler.StateCompleted) != (n.Outcome == reconciler.Success) || ruling.NamesAnotherLine(n)
}

// contradictsRuling also holds for a success with differences, since `completed` means "live as ordered".
func contradictsRuling(r *reconciler.Request, n *reconciler.Notification) bool {
	return rulingSaysOtherwise(r.Ruling, n) ||
		r.Ruling.As == reconciler.StateCompleted && r.CountDifferences(&n.Details) > 0
}

// isRuledNotLive reports whether an order was settled as failed or cancelled.
func isRuledNotLive(r *reconciler.Request) bool {
	return r.Ruling != nil && r.Ruling.As != reconciler.StateCompleted
}
