package spelling

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"reconciler"
)

// Nearest returns the known name that was probably meant, or "" if none is near. Names may be dotted,
// and a right name at the wrong level is nearer than any misspelling.
func Nearest(name string, known []string) string {
	name = reconciler.Clip(name, 64)
	last := func(name string) string { return HeaderKey(name[strings.LastIndex(name, ".")+1:]) }
	misspelling := func(other string) int { return levenshtein.ComputeDistance(last(name), last(other)) }
	distance := func(other string) int { return 100*misspelling(other) + levenshtein.ComputeDistance(name, other) }
	nearest := slices.MinFunc(known, func(a, b string) int { return distance(a) - distance(b) })
	if 2*misspelling(nearest) > utf8.RuneCountInString(last(nearest)) {
		return ""
	}
	return nearest
}
