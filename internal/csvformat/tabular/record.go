package tabular

import (
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/spelling"
)

const (
	rowTextKept    = 256  // Bytes of a bad row that are quoted. The file keeps the rest.
	maxQuotedLines = 1000 // Bounds the search for a closing quote.
)

// Record is one row as written: its cells, or why it has none.
type Record struct {
	Line    int
	Text    string // Its first line.
	Cells   []string
	Problem *reconciler.Problem
	// Unended means that neither a quote nor a line end closes its last cell.
	Unended bool
	// EndsIn is the first column, from 1, that a fixed-width record does not have whole. It is 0 if there is none.
	EndsIn int
	// Overlong means that it goes on past its last column, so that the next record may have run into it.
	Overlong bool
}

// blank reports whether the row has no value at all, or is only a ruled line such as ---,---.
func (r Record) blank() bool {
	return r.Problem == nil && FilledWidth(r.Cells) == 0 || ruledLine.MatchString(r.Text)
}

var ruledLine = regexp.MustCompile(`^[ \t,;|"+:]*[-=_─━－＝]{2}[-=_─━－＝┼ \t,;|"+:]*$`)

// FilledWidth is the number of cells up to the last that has a value.
func FilledWidth(cells []string) int {
	n := len(cells)
	for n > 0 && spelling.Trim(cells[n-1]) == "" {
		n--
	}
	return n
}

// splitter cuts lines into cells. encoding/csv will not do: with lazy quotes, one
// unclosed quote swallows the rows after it; without them, a bare quote is an error.
type splitter struct {
	lines     *Lines
	separator string
	fixed     *fixedWidths // Set if the cells have widths, and no separator.
	width     int          // The usual number of cells, or 0 while it is not known.
}

// record reads the row that starts after skipping some lines, and says how many
// it spans: 0 at the end of the text. A damaged row always spans one.
func (s *splitter) record(skip int) (Record, int) {
	first, ok := s.lines.peek(skip)
	if !ok {
		return Record{}, 0
	}
	if s.fixed != nil {
		return s.fixed.record(first), 1
	}
	r := Record{Line: first.Number, Text: first.Text}
	span := 1
	switch {
	case first.TooLong:
		r.Problem = RowTooLong()
	case strings.Contains(first.Text, `"`):
		r.Cells, span, r.Problem = s.quotedCells(first.Text, skip)
	default:
		// SplitN makes room for as many cells as it is allowed.
		r.Cells = strings.SplitN(first.Text, s.separator, min(strings.Count(first.Text, s.separator), MaxColumns)+1)
	}
	if len(r.Cells) > MaxColumns {
		r.Problem = tooManyColumns()
	}
	if r.Problem != nil {
		r.Cells, span = nil, 1
	}
	last, _ := s.lines.peek(skip + span - 1)
	r.Unended = last.Unended && !strings.HasSuffix(last.Text, `"`)
	return r, span
}

func (s *splitter) quotedCells(first string, skip int) (cells []string, span int, problem *reconciler.Problem) {
	cells, span = make([]string, 0, s.width), 1
	size := len(first)
	for rest, more := first, true; more && len(cells) <= MaxColumns; {
		inside, quoted := strings.CutPrefix(strings.TrimLeft(rest, " "), `"`)
		end, stray := 0, false
		if quoted {
			end, stray = s.closingQuote(inside)
		}
		if !quoted || end < 0 && stray { // A quote that opens nothing is text: 区分"M", or "M"は不可.
			var cell string
			cell, rest, more = strings.Cut(rest, s.separator)
			cells = append(cells, cell)
			continue
		}
		var earlier []string
		for end < 0 {
			next, ok := s.lines.peek(skip + span)
			end, stray = s.closingQuote(next.Text)
			if !ok || stray || span > maxQuotedLines || s.isRowOfItsOwn(next.Text, first, len(cells), end >= 0) {
				return nil, 1, unclosedQuote
			}
			if size += len(next.Text) + 1; next.TooLong || size > MaxRowBytes {
				return nil, 1, RowTooLong()
			}
			earlier, inside, span = append(earlier, inside), next.Text, span+1
		}
		cell := inside[:end]
		if earlier != nil {
			cell = strings.Join(append(earlier, cell), "\n")
		}
		cells = append(cells, strings.ReplaceAll(cell, `""`, `"`))
		_, rest, more = strings.Cut(inside[end:], s.separator)
	}
	if span > 1 && s.width > 0 && len(cells) < s.width {
		return nil, 1, unclosedQuote
	}
	return cells, span, nil
}

// closingQuote finds the quote that ends a cell, or -1, and says whether it passed a quote that was not doubled.
func (s *splitter) closingQuote(text string) (at int, stray bool) {
	for at = 0; ; at++ {
		next := strings.IndexByte(text[at:], '"')
		if next < 0 {
			return -1, stray
		}
		at += next
		after := strings.TrimLeft(text[at+1:], " ")
		switch {
		case strings.HasPrefix(text[at+1:], `"`):
			at++
		case after == "" || strings.HasPrefix(after, s.separator):
			return at, stray
		default:
			stray = true
		}
	}
}

// isRowOfItsOwn reports whether a line after an open quote is the next row, not more of the cell.
// The line that closes an early cell rightly holds most of a row, so there the first line must too.
func (s *splitter) isRowOfItsOwn(line, first string, column int, closes bool) bool {
	full := func(text string) bool { return s.width > 1 && strings.Count(text, s.separator) >= s.width-1 }
	if !full(line) {
		return false
	}
	before, _, _ := strings.Cut(line, `"`)
	return !closes || column > 2 || full(first) ||
		slices.ContainsFunc(strings.Split(before, s.separator), spelling.LooksLikeEID)
}

// PastLimit reports whether the row was refused for its size.
func (r Record) PastLimit() bool { return r.Problem != nil && r.Problem != unclosedQuote }
