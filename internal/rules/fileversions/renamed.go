package fileversions

import (
	"cmp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/match"
	"reconciler/internal/spelling"
)

// checkedFields are those without which a row proves less: the compared ones, and its time.
var checkedFields = append(reconciler.ComparedFields(), "completedAt", "completedTime")

// Renamed gives the problem of each file that has a new header, and lacks a column that an older file of its layout
// had.
// Reading it would switch that column's check off without a word.
func Renamed(files []*reconciler.File) map[*reconciler.File]reconciler.Problem {
	type history struct {
		fields  map[string]bool
		headers map[string]bool
	}
	layouts, problems := map[string]history{}, map[*reconciler.File]reconciler.Problem{}
	for _, f := range slices.SortedFunc(slices.Values(files), func(a, b *reconciler.File) int {
		return cmp.Or(a.Time().Compare(b.Time()), match.OlderFile(a, b))
	}) {
		if f.Void || f.Fields == "" {
			continue
		}
		older, known := layouts[f.Layout]
		if !known {
			older = history{map[string]bool{}, map[string]bool{}}
			layouts[f.Layout] = older
		}
		fields, headers := strings.Fields(f.Fields), strings.FieldsFunc(f.OtherHeaders,
			func(r rune) bool { return r == '\n' })
		var gone, added []reconciler.Text
		for _, field := range checkedFields {
			if older.fields[string(field)] && !slices.Contains(fields, string(field)) {
				gone = append(gone, field.Label())
			}
		}
		for _, header := range headers {
			if !older.headers[spelling.HeaderKey(header)] {
				added = append(added, spelling.Quoted(header))
			}
		}
		if len(gone) > 0 && len(added) > 0 {
			problems[f] = renamedColumn(gone, added[:min(len(added), 5)])
			continue
		}
		for _, field := range fields {
			older.fields[field] = true
		}
		for _, header := range headers {
			older.headers[spelling.HeaderKey(header)] = true
		}
	}
	return problems
}

func renamedColumn(gone, added []reconciler.Text) reconciler.Problem {
	return reconciler.Problem{
		Cause: reconciler.Message("problem.renamed_column", "headers", reconciler.List(added...),
			"fields", reconciler.List(gone...)),
		Remedy: reconciler.Message("problem.declare_the_header"),
	}
}
