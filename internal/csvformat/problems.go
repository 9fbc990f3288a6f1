package csvformat

import (
	"errors"
	"strings"

	"reconciler/internal/spelling"

	"reconciler"
)

var (
	msg = reconciler.Message

	draftALayout = msg("problem.draft_layout_reconciler")
)

var declareAddKind = msg("problem.say_what_means")

func undeclaredResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.undeclared_result", "cell", spelling.Quoted(cell)),
		msg("problem.add_success_failure"))
}

func badTime(cell string, err error) *reconciler.Problem {
	cause := msg("problem.time_cannot_read", "cell", spelling.Quoted(cell))
	if errors.Is(err, spelling.ErrAmbiguousTime) {
		cause = msg("problem.order_day_month", "cell", spelling.Quoted(cell))
	}
	return reconciler.NewProblem(cause,
		msg("problem.set_time_format"))
}

func moreBadRows(count int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.more_bad_rows", "count", count),
		msg("problem.deal_earlier_ones"))
}

func twoColumns(line int, field reconciler.Field, first, second int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.line_two_columns", "line", line, "field", field.Label(), "first", first+1,
		"second", second+1),
		msg("problem.choose_one_position"))
}

func missingColumn(line int, field reconciler.Field, headers []string) *reconciler.Problem {
	wanted := strings.Join(headers, ", ")
	if line == 0 {
		return reconciler.NewProblem(msg("problem.no_header_line", "field", field.Label(), "wanted", wanted), draftALayout)
	}
	return reconciler.NewProblem(msg("problem.header_line_no", "line", line, "field", field.Label(), "wanted", wanted),
		draftALayout)
}

func noHeaderLine() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.no_header_line_columns"),
		msg("problem.set_no_header"))
}

func noDataRecords() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.layout_rows_picks"), draftALayout)
}

// TooLarge is the problem of a file past max_file_size.
func TooLarge(size, limit int64) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.bytes_past_limit", "size", size, "limit", limit),
		msg("problem.raise_the_limit"))
}

func cutResult(cell string) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.file_ends_result", "cell", spelling.Quoted(cell)),
		msg("problem.wait_whole_file"))
}

func shiftedResult(cell, next string) *reconciler.Problem {
	return reconciler.NewProblem(
		msg("problem.shifted_result", "cell", spelling.Quoted(cell), "otherCell", spelling.Quoted(next)),
		spelling.CorrectRow)
}
