package orderfile

import (
	"slices"

	"reconciler"
)

// RemarksListed keeps a file that is wrong throughout from flooding the terminal.
const RemarksListed = 200

// Remarks are the problems of some input. The first are kept, and the rest only counted.
type Remarks struct {
	Listed []reconciler.Text // Each starts with its place.
	Count  int
	// Watch, if set, is told of every one.
	Watch func(Place, reconciler.Text)
}

// Add notes a problem.
func (r *Remarks) Add(place Place, text reconciler.Text) {
	if r.Watch != nil {
		r.Watch(place, text)
	}
	if r.Count++; r.Count <= RemarksListed {
		r.Listed = append(r.Listed, reconciler.Message("common.at_place", "place", place.Text(), "text", text))
	}
}

// Lines is what to print.
func (r Remarks) Lines() []reconciler.Text {
	if more := r.Count - len(r.Listed); more > 0 {
		return append(slices.Clip(r.Listed),
			reconciler.Message("input.more_problems", "count", more))
	}
	return r.Listed
}
