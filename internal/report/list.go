package report

import (
	"strings"

	"github.com/jedib0t/go-pretty/v6/table"

	"reconciler"
)

// List prints items as they come, so that a million need no more memory than one.
type List[T any] interface {
	Add(T) error
	// Close ends the list. It must be called, even for an empty one.
	Close() error
}

// listing describes a report once, for every format. An item is a T, and a J in JSON and CSV.
type listing[T, J any] struct {
	asJSON func(T) J
	csv    []csvColumn[J]
	titles []reconciler.Text
	cells  func(T) []string
	none   reconciler.Text // What an empty table says.
	footer string          // Of a table that is not empty.
	isForm bool            // Its empty cells are to be filled in.
}

func (l listing[T, J]) open(p Printer) List[T] {
	switch p.Format {
	case JSON:
		return &jsonList[T, J]{Printer: p, asJSON: l.asJSON}
	case CSV:
		return newCSVList(p, l.asJSON, l.csv)
	case XLSX:
		return &sheetList[T, J]{Printer: p, asJSON: l.asJSON, columns: l.csv, isForm: l.isForm}
	}
	return &tableList[T]{Printer: p, titles: l.titles, cells: l.cells, none: l.none, footer: l.footer}
}

// jsonList prints an array, an item a line.
type jsonList[T, J any] struct {
	Printer
	asJSON  func(T) J
	indent  string // If set, an item takes a line for each field.
	started bool
}

func (l *jsonList[T, J]) Add(item T) error {
	text, err := encodeJSON(l.asJSON(item), l.indent)
	if err != nil {
		return err
	}
	before := ",\n"
	if !l.started {
		before, l.started = "[\n", true
	}
	return l.write(before + l.indent + strings.ReplaceAll(text, "\n", "\n"+l.indent))
}

func (l *jsonList[T, J]) Close() error {
	if !l.started {
		return l.write("[]\n")
	}
	return l.write("\n]\n")
}

// pageRows is how many rows are aligned together.
const pageRows = 1000

type tableList[T any] struct {
	Printer
	titles []reconciler.Text
	cells  func(T) []string
	none   reconciler.Text
	footer string
	page   [][]string
	count  int
}

func (l *tableList[T]) Add(item T) error {
	l.count++
	if l.page = append(l.page, l.cells(item)); len(l.page) < pageRows {
		return nil
	}
	return l.flush()
}

func (l *tableList[T]) flush() error {
	page := l.page
	if l.page = l.page[:0]; len(page) == 0 {
		return nil
	}
	return l.write(l.table(l.titles, page))
}

func (l *tableList[T]) Close() error {
	if l.count == 0 {
		return l.write(l.sentences(l.in(l.none), l.lastRun()) + "\n")
	}
	if err := l.flush(); err != nil || l.footer == "" {
		return err
	}
	return l.write("\n" + l.footer + "\n")
}

var plainStyle = func() table.Style {
	style := table.StyleDefault
	style.Options, style.Format = table.OptionsNoBordersAndSeparators, table.FormatOptions{}
	style.Box.PaddingLeft, style.Box.PaddingRight = "", "  "
	return style
}()

// table aligns rows, Japanese text too, under their titles. There may be no titles.
func (p Printer) table(titles []reconciler.Text, rows [][]string) string {
	writer := table.NewWriter()
	writer.SetStyle(plainStyle)
	if titles != nil {
		header := make(table.Row, len(titles))
		for i, title := range titles {
			header[i] = strings.ToUpper(p.in(title))
		}
		writer.AppendHeader(header)
	}
	for _, cells := range rows {
		row := make(table.Row, len(cells))
		for i, cell := range cells {
			row[i] = reconciler.Printable(cell)
		}
		writer.AppendRow(row)
	}
	var out strings.Builder
	for line := range strings.Lines(writer.Render()) {
		out.WriteString(strings.TrimRight(line, " \n") + "\n")
	}
	return out.String()
}

func printAll[T any](list List[T], items []T) error {
	for _, item := range items {
		if err := list.Add(item); err != nil {
			return err
		}
	}
	return list.Close()
}
