package fileversions

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// checkedFields are those without which a row proves less: the compared ones, and its time.
var checkedFields = append(reconciler.ComparedFields(), "completedAt", "completedTime")

// Renamed gives the problem of each file that has a new header, and lacks a column that an older file of its layout
// had. Reading it would switch that column's check off without a word.
func Renamed(files []*reconciler.File) map[*reconciler.File]reconciler.Problem {
	type column struct{ layout, field, header string } // A header is one that the layout has no field for.
	seen, problems := map[column]bool{}, map[*reconciler.File]reconciler.Problem{}
	for _, f := range slices.SortedFunc(slices.Values(files), func(a, b *reconciler.File) int {
		return cmp.Or(a.Time().Compare(b.Time()), match.OlderFile(a, b))
	}) {
		var gone, added []reconciler.Text
		has := map[column]bool{}
		for field := range strings.FieldsSeq(f.Fields) {
			has[column{f.Layout, field, ""}] = true
		}
		for _, field := range checkedFields {
			if c := (column{f.Layout, string(field), ""}); seen[c] && !has[c] {
				gone = append(gone, field.Label())
			}
		}
		for header := range strings.FieldsFuncSeq(f.OtherHeaders, func(r rune) bool { return r == '\n' }) {
			c := column{f.Layout, "", spelling.HeaderKey(header)}
			if has[c] = true; !seen[c] && len(added) < 5 {
				added = append(added, spelling.Quoted(header))
			}
		}
		switch {
		case f.Void || f.Fields == "":
		case len(gone) > 0 && len(added) > 0:
			cause := reconciler.Message("problem.renamed_column",
				"headers", reconciler.List(added...), "fields", reconciler.List(gone...))
			problems[f] = reconciler.Problem{Cause: cause, Remedy: reconciler.Message("problem.declare_the_header")}
		default:
			maps.Copy(seen, has)
		}
	}
	return problems
}
