package tabular

import (
	"io"
	"slices"
	"strings"
	"unicode"

	"reconciler"
	"reconciler/internal/spelling"
)

// SampleRows is how far down a header is looked for, and how many rows show a file's shape.
const SampleRows = 100

// Uncalculated stands in a workbook's text for a formula that has no value. Its row cannot be read.
const Uncalculated = "#UNCALCULATED!"

var separators = []string{",", "\t", ";", "|"}

// Table reads the rows of delimited text, leaving out blank ones and repeats of the header.
type Table struct {
	Header Record   // Zero if there is none.
	Titles []Record // The rows above it that Next has passed over.

	splitter
	padded      int             // The header's width with its unnamed trailing columns.
	headerRows  []string        // Both lines of a header that has two.
	titles      map[string]bool // The lines above the header.
	widths      map[int]int     // How many rows have each number of cells, as far as they were seen.
	lookedAhead bool
}

// NewTable starts reading text, which must be UTF-8. Call FindHeader before Next.
func NewTable(text io.Reader) *Table {
	return &Table{splitter: splitter{lines: NewLines(text), separator: separators[0]}, widths: map[int]int{}}
}

// Separator returns the text between cells.
func (t *Table) Separator() string { return t.separator }

// Width returns the number of cells that a row must have.
func (t *Table) Width() int { return t.width }

// SetWidth sets that number for a table without a header.
func (t *Table) SetWidth(width int) { t.width, t.padded = width, width }

// Err returns the error, if any, that ended the text early.
func (t *Table) Err() error { return t.lines.Err() }

// Empty reports whether the rest of the text holds no value.
func (t *Table) Empty() bool {
	for {
		line, ok := t.lines.peek(0)
		if !ok {
			return true
		}
		if line.TooLong || spelling.Trim(strings.Trim(line.Text, `,;|" `+"\t")) != "" {
			return false
		}
		t.lines.drop(1)
	}
}

// FindHeader looks near the top, with each separator, for the first row that isHeader accepts.
// Two rows that both name fields are one header.
func (t *Table) FindHeader(isHeader func(Record) bool, namesField func(cell string) bool) bool {
	for _, separator := range separators {
		t.separator = separator
		t.titles = map[string]bool{}
		rows := append(slices.Collect(t.Sample), Record{})
		for i, r := range rows[:len(rows)-1] {
			if joined, ok := joinHeader(r, rows[i+1], namesField); ok && isHeader(joined) {
				t.SetHeader(joined)
				t.headerRows = []string{r.Text, rows[i+1].Text}
				return true
			}
			if r.Problem == nil && isHeader(r) {
				t.SetHeader(r)
				return true
			}
			t.titles[r.Text] = true
		}
	}
	t.GuessSeparator()
	return false
}

// isMostlyNames keeps a row of data, of which a value may happen to name a field, from passing for a header.
func isMostlyNames(r Record, namesField func(string) bool) bool {
	names, others := 0, 0
	for _, cell := range r.Cells {
		switch {
		case spelling.Trim(cell) == "":
		case namesField(cell):
			names++
		case strings.ContainsFunc(cell, unicode.IsDigit):
			return false
		default:
			others++
		}
	}
	return names > 0 && names >= others
}

// joinHeader gives each column its lower cell, unless only the upper one names a field.
func joinHeader(upper, lower Record, namesField func(string) bool) (joined Record, ok bool) {
	if HoldsIdentifier(upper.Cells) || !slices.ContainsFunc(upper.Cells, namesField) || !isMostlyNames(lower, namesField) {
		return joined, false
	}
	if areTwoHeaders(upper.Cells, lower.Cells, namesField) {
		return joined, false
	}
	joined = Record{Line: lower.Line, Text: lower.Text, Cells: make([]string, max(len(upper.Cells), len(lower.Cells)))}
	copy(joined.Cells, upper.Cells)
	for i, cell := range lower.Cells {
		if namesField(cell) || spelling.Trim(cell) != "" && !namesField(joined.Cells[i]) {
			joined.Cells[i] = cell
		}
	}
	return joined, true
}

// areTwoHeaders holds if the lower row repeats a name of the upper one, and has an unknown name in place of another.
// That is a table without rows, and then a second table. A merged cell, or a hint in brackets, is no such name.
func areTwoHeaders(upper, lower []string, namesField func(string) bool) bool {
	repeats, renames := false, false
	for i, name := range upper[:min(len(upper), len(lower))] {
		below := spelling.Clean(lower[i])
		isMerged := slices.Index(upper, name) != i || slices.Contains(upper[i+1:], name)
		switch {
		case !namesField(name) || below == "":
		case name == lower[i]:
			repeats = true
		case !namesField(below) && !isMerged && !strings.HasPrefix(below, "("):
			renames = true
		}
	}
	return repeats && renames
}

// SetHeader makes a row the header of those that follow.
func (t *Table) SetHeader(r Record) {
	t.Header, t.width, t.padded = r, FilledWidth(r.Cells), len(r.Cells)
	t.widths, t.lookedAhead = map[int]int{}, false
}

// Sample yields the first rows that are not blank, and consumes nothing.
func (t *Table) Sample(yield func(Record) bool) {
	for skip, n := 0, 0; n < SampleRows && skip < 10*SampleRows; {
		r, span := t.record(skip)
		if span == 0 {
			return
		}
		skip += span
		if !r.blank() {
			if n++; !yield(r) {
				return
			}
		}
	}
}

// GuessSeparator picks the separator that gives the most cells.
func (t *Table) GuessSeparator() {
	if t.fixed != nil {
		return
	}
	best, most := separators[0], 0
	for _, separator := range separators {
		t.separator = separator
		cells := 0
		for r := range t.Sample {
			cells += len(r.Cells)
		}
		if cells > most {
			best, most = separator, cells
		}
	}
	t.separator = best
}

// UsualWidth is the commonest width among the first rows that count, or 0.
func (t *Table) UsualWidth(counts func(Record) bool) int {
	rows, usual := map[int]int{}, 0
	for r := range t.Sample {
		if r.Problem == nil && counts(r) {
			if rows[len(r.Cells)]++; rows[len(r.Cells)] > rows[usual] {
				usual = len(r.Cells)
			}
		}
	}
	return usual
}

// Next returns the next row. One of the wrong width has a Problem, and its cells too.
func (t *Table) Next() (Record, bool) {
	for {
		r, span := t.record(0)
		if span == 0 {
			return Record{}, false
		}
		t.lines.drop(span)
		switch {
		case slices.Contains(t.headerRows, r.Text):
			continue
		case r.Line < t.Header.Line:
			// A title may give a phone number to call, but then it is narrower than a row.
			if !slices.ContainsFunc(r.Cells, spelling.LooksLikeEID) &&
				(!HoldsIdentifier(r.Cells) || 2*FilledWidth(r.Cells) <= t.width) {
				t.Titles = append(t.Titles, r)
				continue
			}
			r.Problem = aboveHeader() // Sorting in a spreadsheet can move the header down.
		case r.blank() || t.repeatsHeader(r):
			continue
		case r.Problem == nil && strings.Contains(r.Text, Uncalculated):
			r.Problem = uncalculated()
		case r.Problem != nil || len(r.Cells) == t.padded:
		case len(r.Cells) < t.width || FilledWidth(r.Cells) > t.width || t.widerThanMost(r):
			r.Problem = wrongWidth(len(r.Cells), t.width)
			r.Overlong = FilledWidth(r.Cells) > t.width && HoldsIdentifier(r.Cells)
		}
		t.noteWidth(r)
		return r, true
	}
}

func (t *Table) noteWidth(r Record) {
	if len(r.Cells) >= t.width && !r.blank() {
		t.widths[len(r.Cells)]++
	}
}

// widerThanMost catches an unquoted separator, which shifts the cells after it although the extra one is empty.
// A sender that ends every row with a separator does no harm.
func (t *Table) widerThanMost(r Record) bool {
	if len(r.Cells) < t.padded {
		return false
	}
	if !t.lookedAhead {
		t.lookedAhead = true
		for next := range t.Sample {
			t.noteWidth(next)
		}
	}
	balance := 0
	for width, rows := range t.widths {
		if width < len(r.Cells) {
			balance += rows
		} else {
			balance -= rows
		}
	}
	return balance > 0
}

func (t *Table) repeatsHeader(r Record) bool {
	return t.Header.Line > 0 && len(r.Cells) >= t.width && slices.Equal(r.Cells[:t.width], t.Header.Cells[:t.width])
}

// HoldsIdentifier reports whether a row has an EID or a phone number, and so is data.
func HoldsIdentifier(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool {
		return spelling.LooksLikeEID(cell) ||
			spelling.LooksLikePhone(cell)
	})
}

// BadRow is the row as a finding keeps it.
func (r Record) BadRow(problem *reconciler.Problem) reconciler.BadRow {
	text := strings.ToValidUTF8(r.Text[:min(len(r.Text), rowTextKept)], "")
	return reconciler.BadRow{Line: r.Line, Text: text, Problem: *problem}
}
