package report

import (
	"encoding/csv"
	"regexp"
	"strings"
	"unicode"

	"reconciler"
)

// csvColumn is named as the JSON field that it shows.
type csvColumn[J any] struct {
	name  string
	value func(*J) string
	// ours marks a count or a time, which a spreadsheet should read as one.
	ours bool
}

type csvList[T, J any] struct {
	Printer
	asJSON  func(T) J
	columns []csvColumn[J]
	writer  *csv.Writer
}

func newCSVList[T, J any](p Printer, asJSON func(T) J, columns []csvColumn[J]) *csvList[T, J] {
	l := &csvList[T, J]{Printer: p, asJSON: asJSON, columns: columns, writer: csv.NewWriter(p.Out)}
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.name
	}
	if p.ForExcel {
		// Without this mark Japanese Excel reads Windows-31J, which lacks many characters.
		names[0], l.writer.UseCRLF = "\ufeff"+names[0], true
	}
	_ = l.writer.Write(names) // It is buffered, so Close reports any failure.
	return l
}

func (l *csvList[T, J]) Add(item T) error {
	j := l.asJSON(item)
	cells := make([]string, len(l.columns))
	for i, column := range l.columns {
		if cells[i] = column.value(&j); !column.ours {
			cells[i] = l.textCell(cells[i])
		}
	}
	return l.writer.Write(cells)
}

func (l *csvList[T, J]) Close() error {
	l.writer.Flush()
	return l.writer.Error()
}

// numberLike matches what Excel would turn into a number or a date. It has no room for a quote or a formula.
var numberLike = regexp.MustCompile(`^[0-9][-0-9./:]{0,60}([Ee][0-9]{1,3})?$`)

// textCell keeps a value text in a spreadsheet.
func (p Printer) textCell(value string) string {
	if p.ForExcel && numberLike.MatchString(value) {
		return `="` + value + `"` // The one spelling that Excel shows whole and unmarked.
	}
	if value = printableLines(value); value == "" {
		return value
	}
	first := []rune(strings.TrimLeftFunc(value, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }) +
		" ")[0]
	if strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + value
	}
	return value
}

// printableLines keeps a cell's line breaks, and no other control character.
func printableLines(value string) string {
	return strings.Join(convert(strings.Split(value, "\n"), reconciler.Printable), "\n")
}

func detailColumns[J any](details func(*J) *reconciler.Details) (columns []csvColumn[J]) {
	for _, field := range reconciler.DetailFields() {
		columns = append(columns,
			csvColumn[J]{name: string(field), value: func(j *J) string { return details(j).Value(field) }})
	}
	return columns
}

// within shows the columns of a part of an item, or blanks where the item lacks that part.
func within[J, Part any](prefix string, part func(*J) *Part, inner []csvColumn[Part]) (columns []csvColumn[J]) {
	for _, column := range inner {
		columns = append(columns, csvColumn[J]{prefix + column.name, func(j *J) string {
			if p := part(j); p != nil {
				return column.value(p)
			}
			return ""
		}, column.ours})
	}
	return columns
}
