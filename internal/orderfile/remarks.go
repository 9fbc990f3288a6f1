package orderfile

import (
	"fmt"
	"slices"
)

// RemarksListed keeps a file that is wrong throughout from flooding the terminal.
const RemarksListed = 200

// Remarks are the problems of some input. The first are kept, and the rest only counted.
type Remarks struct {
	Listed []string // Each starts with its place.
	Count  int
}

// Add notes a problem.
func (r *Remarks) Add(place, text string) {
	if r.Count++; r.Count <= RemarksListed {
		r.Listed = append(r.Listed, place+": "+text)
	}
}

// Lines is what to print.
func (r Remarks) Lines() []string {
	if more := r.Count - len(r.Listed); more > 0 {
		return append(slices.Clip(r.Listed),
			fmt.Sprintf("…and %d more. Deal with those above, then try again to see them", more))
	}
	return r.Listed
}
