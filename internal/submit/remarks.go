package submit

import (
	"fmt"
	"slices"
)

// remarksListed keeps a file that is wrong throughout from flooding the terminal.
const remarksListed = 200

// Remarks are the problems of some input. The first are kept, and the rest only counted.
type Remarks struct {
	Listed []string // Each starts with its place.
	Count  int
}

func (r *Remarks) add(place, text string) {
	if r.Count++; r.Count <= remarksListed {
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
