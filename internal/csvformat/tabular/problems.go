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

	checkFileKind = msg("problem.check_right_file")
)

// RowTooLong is the problem of a line past MaxRowBytes.
func RowTooLong() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.row_longer_limit"), checkFileKind)
}

func tooManyColumns() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.row_more_limit"),
		checkFileKind)
}

var unclosedQuote = reconciler.NewProblem(msg("problem.quote_opened_never"), spelling.CorrectRow)

func wrongWidth(got, want int) *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.wrong_width", "got", got, "want", want), spelling.CorrectRow)
}

func aboveHeader() *reconciler.Problem {
	return reconciler.NewProblem(msg("problem.row_stands_above"),
		msg("problem.move_header_back"))
}

// NotText says what data is, if it is of a kind that holds no table that we can read.
func NotText(start []byte) *reconciler.Problem {
	start = start[:min(len(start), 512)]
	startsWith := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) })
	}
	saveAsCSV := msg("problem.unpack_save_csv")
	switch {
	case startsWith("\xd0\xcf\x11\xe0"):
		return reconciler.NewProblem(
			msg("problem.old_xls_workbook"), saveAsCSV)
	case startsWith("7z\xbc\xaf", "BZh91AY", "\xfd7zXZ", "Rar!\x1a", "\x28\xb5\x2f\xfd", "%PDF-"),
		bytes.Contains(start, []byte("\x00ustar")):
		return reconciler.NewProblem(
			msg("problem.document_archive_other"), saveAsCSV)
	case markup.Match(DecodeAll(start)):
		return reconciler.NewProblem(
			msg("problem.html_xml_page"),
			msg("problem.ask_sender_real"))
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
		reconciler.Message("problem.looks_like_fixed"),
		reconciler.Message("problem.draft_layout_reconciler"))
}

var paddedOrRunTogether = regexp.MustCompile(`[0-9]{32}.|[0-9]{11} {2,}\S|\S.*[0-9]{14}|^\w+ {2,}\S`)

func uncalculated() *reconciler.Problem {
	return &reconciler.Problem{
		Cause:  msg("problem.uncalculated"),
		Remedy: msg("problem.open_and_save"),
	}
}
