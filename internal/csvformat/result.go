package csvformat

import (
	"iter"
	"maps"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// listedOutcome is the meaning of a folded result that the layout names outright, or "".
func (f *Format) listedOutcome(key string) reconciler.Outcome {
	if meaning, ok := f.values[FieldResult][key]; ok {
		return f.declaredOutcome(meaning)
	}
	return f.outcomes[key]
}

func (f *Format) outcome(cell string) (reconciler.Outcome, *reconciler.Problem) {
	switch key := spelling.Fold(cell); {
	case spelling.Damaged(key):
		return "", spelling.Undecodable(FieldResult)
	case f.listedOutcome(key) != "":
		return f.listedOutcome(key), nil
	case spelling.Optional(cell) == "": // Not even "*" makes a result of nothing.
		return "", spelling.Missing(FieldResult)
	case f.outcomes[anyOther] != "" && !spelling.Mangled(cell) && BuiltInOutcome(cell) != reconciler.Interim:
		return f.outcomes[anyOther], nil
	}
	return reconciler.Undeclared, nil
}

// doubtSuccess says why a row that reads as a success may be none. It also notes the failures that the file has.
func (r *Reader) doubtSuccess(
	record tabular.Record, outcome reconciler.Outcome, bindings []Binding,
) *reconciler.Problem {
	column := columnOf(bindings, FieldResult)
	if column < 0 {
		return nil
	}
	cell := record.Cells[column]
	if outcome == reconciler.Failure {
		r.failuresSeen[spelling.Fold(cell)] = true
		return nil
	}
	if outcome != reconciler.Success {
		return nil
	}
	if record.Unended && column == len(record.Cells)-1 && r.startsAFailure(spelling.Fold(cell)) {
		return cutResult(cell)
	}
	// A wide row that has too few others to compare with is still caught by the failure that it pushed aside.
	extra := max(0, len(record.Cells)-r.Table.Width())
	for _, next := range record.Cells[column+1 : min(len(record.Cells), column+1+extra)] {
		if key := spelling.Fold(next); !spelling.AllDigits(key) && r.Format.listedOutcome(key) == reconciler.Failure {
			return shiftedResult(cell, next)
		}
	}
	return nil
}

func (r *Reader) startsAFailure(start string) bool {
	f := r.Format
	for _, words := range []iter.Seq[string]{
		maps.Keys(r.failuresSeen), maps.Keys(f.outcomes),
		maps.Keys(f.values[FieldResult]),
	} {
		for word := range words {
			if word != start && strings.HasPrefix(word, start) && f.listedOutcome(word) != reconciler.Success {
				return true
			}
		}
	}
	return false
}

// BuiltInOutcome is what a result word means to the built-in layout, or "" if it has no such word.
func BuiltInOutcome(value string) reconciler.Outcome {
	isValue := func(w Word) bool { return spelling.Fold(string(w)) == spelling.Fold(value) }
	switch {
	case slices.ContainsFunc(builtIn().Success, isValue):
		return reconciler.Success
	case slices.ContainsFunc(builtIn().Failure, isValue):
		return reconciler.Failure
	case slices.ContainsFunc(builtIn().Interim, isValue):
		return reconciler.Interim
	}
	return ""
}
