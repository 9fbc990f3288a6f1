package tabular

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"reconciler"
)

// fixedWidths cuts the records of a fixed-width file. The widths count bytes, so it cuts first and then decodes.
type fixedWidths struct {
	widths   []int
	length   int // Their sum.
	encoding Encoding
	above    []decodedCell // Of the last record. Most text that is not ASCII is the same result word again.
}

type decodedCell struct{ raw, text string }

// Length is the length of a record with these widths.
func Length(widths []int) (sum int) {
	for _, width := range widths {
		sum += width
	}
	return sum
}

// Body returns a file's records, without a byte-order mark or a closing 1A, and says whether they have line ends.
// One line end after the last record does not count as such.
func Body(raw []byte) (body []byte, hasLineEnds bool) {
	body = bytes.TrimPrefix(raw, []byte("\ufeff"))
	return body, bytes.ContainsAny(bytes.TrimRight(body, "\r\n\x1a"), "\r\n")
}

// HasFixedWidths reports whether a file in this encoding can be cut by bytes.
func (e Encoding) HasFixedWidths() bool {
	return e == ASCII || e == Windows31J || e == EUCJP || e == UTF8
}

// FixedLines returns the records of a fixed-width file, not yet decoded. Without line ends, each has the given length.
func FixedLines(raw []byte, length int) *Lines {
	body, hasLineEnds := Body(raw)
	lines := NewLines(bytes.NewReader(body))
	if hasLineEnds {
		return lines
	}
	lines.scanner.Split(func(data []byte, atEOF bool) (advance int, token []byte, err error) {
		if len(data) < length && !atEOF {
			return 0, nil, nil
		}
		record := data[:min(len(data), length)]
		token = bytes.TrimRight(record, "\r\n\x1a")
		if lines.unended = len(token) == len(record) && len(record) < length; len(record) == 0 {
			return 0, nil, nil
		}
		return len(record), token, nil
	})
	return lines
}

// NewFixedTable starts reading a fixed-width file, which has no header.
func NewFixedTable(raw []byte, encoding Encoding, widths []int) *Table {
	fixed := &fixedWidths{widths, Length(widths), encoding, make([]decodedCell, len(widths))}
	t := &Table{splitter: splitter{lines: FixedLines(raw, fixed.length), fixed: fixed}, widths: map[int]int{}}
	t.SetWidth(len(widths))
	return t
}

// record gives every column a cell, even if the line has ended before it: trailing spaces may be missing.
func (f *fixedWidths) record(line Line) Record {
	r := Record{Line: line.Number, Text: line.Text, Cells: make([]string, len(f.widths)), Unended: line.Unended}
	if line.TooLong {
		r.Cells, r.Problem = nil, RowTooLong()
		return r
	}
	var text strings.Builder
	text.Grow(len(line.Text) * 3 / 2)
	rest := line.Text
	for i, width := range f.widths {
		if len(rest) < width && r.EndsIn == 0 {
			r.EndsIn = i + 1
		}
		width = min(width, len(rest))
		cell := f.decode(i, rest[:width])
		text.WriteString(cell)
		r.Cells[i], rest = strings.TrimRightFunc(cell, isPadding), rest[width:]
		if strings.HasSuffix(r.Cells[i], string(utf8.RuneError)) && r.Problem == nil {
			r.Problem = reconciler.NewProblem(msg("problem.splits_a_character", "column", i+1), msg("problem.check_widths"))
		}
	}
	if r.Overlong = strings.Trim(rest, " ") != ""; r.Overlong {
		r.Problem = reconciler.NewProblem(msg("problem.record_too_long", "length", len(line.Text), "sum", f.length),
			msg("problem.check_widths"))
	}
	if r.Text = text.String() + rest; r.Problem != nil {
		r.Text = f.encoding.Text(line.Text) // The cuts may be in the wrong places.
	}
	return r
}

func isPadding(r rune) bool { return r == ' ' || r == '　' }

func (f *fixedWidths) decode(column int, raw string) string {
	if asciiPrefix(raw) == len(raw) {
		return raw
	}
	if f.above[column].raw != raw {
		f.above[column] = decodedCell{raw, f.encoding.Text(raw)}
	}
	return f.above[column].text
}
