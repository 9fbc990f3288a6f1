package csvformat

import (
	"errors"
	"strings"

	"reconciler"
	"reconciler/internal/spelling"
)

var (
	msg = reconciler.Message

	draftALayout = msg("problem.no_layout_remedy")
)

var declareAddKind = msg("problem.unknown_add_kind_remedy")

func undeclaredResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.undeclared_result", "cell", spelling.Quoted(cell)),
		msg("problem.undeclared_result_remedy"))
}

func badTime(cell string, err error) *reconciler.Problem {
	cause := msg("problem.unreadable_time", "cell", spelling.Quoted(cell))
	if errors.Is(err, spelling.ErrAmbiguousTime) {
		cause = msg("problem.ambiguous_date", "cell", spelling.Quoted(cell))
	}
	return reconciler.NewProblem(cause,
		msg("problem.set_time_format"))
}

func moreBadRows(count int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.more_bad_rows", "count", count),
		msg("problem.too_many_bad_rows_remedy"))
}

func twoColumns(line int, field reconciler.Field, first, second int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.two_columns", "line", line, "field", field.Label(), "first", first+1,
		"second", second+1),
		msg("problem.two_columns_remedy"))
}

func missingColumn(line int, field reconciler.Field, headers []string) *reconciler.Problem {
	wanted := strings.Join(headers, ", ")
	if line == 0 {
		return reconciler.NewProblem(msg("problem.no_header_line", "field", field.Label(), "wanted", wanted), draftALayout)
	}
	return reconciler.NewProblem(msg("problem.column_missing", "line", line, "field", field.Label(), "wanted", wanted),
		draftALayout)
}

func noHeaderLine() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.header_not_found"),
		msg("problem.set_no_header"))
}

func noDataRecords() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.no_data_records"), draftALayout)
}

// TooLarge is the problem of a file past max_file_size.
func TooLarge(size, limit int64) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.file_too_large", "size", size, "limit", limit),
		msg("problem.raise_the_limit"))
}

func cutResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.result_may_be_cut", "cell", spelling.Quoted(cell)),
		msg("problem.result_may_be_cut_remedy"))
}

func shiftedResult(cell, next string) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.shifted_result", "cell", spelling.Quoted(cell), "otherCell", spelling.Quoted(next)),
		spelling.CorrectRow)
}
