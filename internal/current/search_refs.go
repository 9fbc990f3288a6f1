package current

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"reconciler/internal/spelling"
)

// piece is a part of a pasted text. If it is a ref, it has the ids of the orders under that ref.
type piece struct {
	text string
	ids  []int64
}

// cutAtRefs finds the refs in a text, whatever stands around them: "①A-1001→未開通" gives "①", "A-1001" and "→未開通".
// It leaves out refs of digits alone, which would be found inside phone numbers and dates.
func (v *View) cutAtRefs(text string) (pieces []piece, err error) {
	runes := []rune(text)
	var edges []int
	var spellings []string
	for at := 0; at <= len(runes); at++ {
		if isEdgeOfAWord(runes, at) {
			edges = append(edges, at)
			for length := 1; length <= min(at, 4); length++ {
				if length == 4 || isEdgeOfAWord(runes, at-length) {
					spellings = append(spellings, refSpellings(string(runes[at-length:at]))...)
				}
			}
		}
	}
	slices.Sort(spellings)
	stored, err := v.stored.RefsEndingAs(slices.Compact(spellings))
	refs, lengths := map[string][]int64{}, map[int]bool{}
	for ref, ids := range stored {
		if hasLetter(ref) {
			folded := foldEachRune([]rune(ref))
			refs[string(folded)], lengths[len(folded)] = append(refs[string(folded)], ids...), true
		}
	}
	folded, done := foldEachRune(runes), 0
	for i, start := range edges {
		for j := min(i+longestTerm, len(edges)-1); j > i && start >= done; j-- { // The longest ref first.
			if end := edges[j]; lengths[end-start] && refs[string(folded[start:end])] != nil {
				pieces = append(pieces, piece{text: string(runes[done:start])},
					piece{string(runes[start:end]), refs[string(folded[start:end])]})
				done = end
			}
		}
	}
	return append(pieces, piece{text: string(runes[done:])}), err
}

// foldEachRune is [spelling.FoldRef], with each character in its old place.
func foldEachRune(runes []rune) []rune {
	folded := slices.Clone(runes)
	for i, r := range runes {
		if r < unicode.MaxASCII {
			folded[i] = unicode.ToLower(r)
		} else if f := []rune(strings.ToLower(spelling.FoldRef(string(r)))); len(f) == 1 {
			folded[i] = f[0]
		}
	}
	return folded
}

// isEdgeOfAWord reports whether a ref can begin or end before runes[at]. "A-1001-2" and "A-10012" do not hold "A-1001".
func isEdgeOfAWord(runes []rune, at int) bool {
	inAWord := func(i int) bool { return i >= 0 && i < len(runes) && isInAWord(runes[i]) }
	joins := func(i int) bool { return inAWord(i) || inAWord(i-1) && inAWord(i+1) && isDash(runes[i]) }
	return !joins(at-1) || !joins(at)
}

// isInAWord holds for Latin letters and digits, in either width.
func isInAWord(r rune) bool {
	if narrow := width.LookupRune(r).Narrow(); narrow != 0 {
		r = narrow
	}
	return r < unicode.MaxASCII && isLetterOrDigit(r)
}
