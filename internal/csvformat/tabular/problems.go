package tabular

import (
	"bytes"
	"regexp"
	"slices"

	"reconciler"
	"reconciler/internal/spelling"
)

var (
	msg = reconciler.Message

	checkFileKind = msg("problem.row_too_large_remedy")
)

// RowTooLong is the problem of a line past MaxRowBytes.
func RowTooLong() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.row_too_long"), checkFileKind)
}

func tooManyColumns() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.too_many_columns"),
		checkFileKind)
}

var unclosedQuote = reconciler.NewProblem(msg("problem.unclosed_quote"), spelling.CorrectRow)

func wrongWidth(got, want int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.wrong_width", "got", got, "want", want), spelling.CorrectRow)
}

func aboveHeader() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.row_above_header"),
		msg("problem.row_above_header_remedy"))
}

// NotText says what data is, if it is of a kind that holds no table that we can read.
func NotText(start []byte) *reconciler.Problem {
	start = start[:min(len(start), 512)]
	startsWith := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) })
	}
	saveAsCSV := msg("problem.unsupported_format_remedy")
	switch {
	case startsWith("\xd0\xcf\x11\xe0"):
		return reconciler.NewProblem(
			msg("problem.old_xls_workbook"), saveAsCSV)
	case startsWith("7z\xbc\xaf", "BZh91AY", "\xfd7zXZ", "Rar!\x1a", "\x28\xb5\x2f\xfd", "%PDF-"),
		bytes.Contains(start, []byte("\x00ustar")):
		return reconciler.NewProblem(
			msg("problem.unsupported_format"), saveAsCSV)
	case markup.Match(DecodeAll(start)):
		return reconciler.NewProblem(
			msg("problem.not_a_data_file"),
			msg("problem.not_a_data_file_remedy"))
	}
	return nil
}

var markup = regexp.MustCompile(`(?i)^\s*<(!doctype|!--|\?xml|html|head|body|title|h1)`)

// FixedWidth says so if the first lines have no separator, and run an identifier into other values.
func (t *Table) FixedWidth() *reconciler.Problem {
	t.GuessSeparator()
	balance := 0
	for r := range t.Sample {
		if len(r.Cells) == 1 && paddedOrRunTogether.MatchString(r.Text) {
			balance += 4 // A header, a trailer and an end record do not outvote a row.
		} else {
			balance--
		}
	}
	if balance <= 0 {
		return nil
	}
	return reconciler.NewProblem(
		reconciler.Message("problem.fixed_width_without_layout"),
		reconciler.Message("problem.no_layout_remedy"))
}

var paddedOrRunTogether = regexp.MustCompile(`[0-9]{32}.|[0-9]{11} {2,}\S|\S.*[0-9]{14}|^\w+ {2,}\S`)

func uncalculated() *reconciler.Problem {
	return &reconciler.Problem{
		Cause:  msg("problem.uncalculated"),
		Remedy: msg("problem.open_and_save"),
	}
}
