package report

import (
	"cmp"
	"errors"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// sheetList writes the columns of the CSV as a workbook. Counts and times are numbers; all else is text.
type sheetList[T, J any] struct {
	Printer
	asJSON  func(T) J
	columns []csvColumn[J]
	isForm  bool // Its empty cells are text, or a spreadsheet would round an ICCID that is typed into one.

	book                           *excelize.File
	sheet                          *excelize.StreamWriter
	rows                           int
	textStyle, timeStyle, dayStyle int
}

func (l *sheetList[T, J]) start() (err error) {
	if l.book != nil {
		return nil
	}
	l.book = excelize.NewFile()
	for style, format := range map[*int]string{
		&l.textStyle: "@", &l.timeStyle: "yyyy-mm-dd hh:mm:ss", &l.dayStyle: "yyyy-mm-dd",
	} {
		if *style, err = l.book.NewStyle(&excelize.Style{CustomNumFmt: &format}); err != nil {
			return err
		}
	}
	if l.sheet, err = l.book.NewStreamWriter(l.book.GetSheetName(0)); err != nil {
		return err
	}
	err = l.sheet.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
	titles := make([]any, len(l.columns))
	for i, column := range l.columns {
		width := 20.0
		if strings.HasSuffix(strings.ToLower(column.name), "eid") {
			width = 36
		}
		titles[i], err = column.name, cmp.Or(err, l.sheet.SetColWidth(i+1, i+1, width))
	}
	return cmp.Or(err, l.addRow(titles))
}

func (l *sheetList[T, J]) addRow(cells []any) error {
	if l.rows++; l.rows > excelize.TotalRows {
		return errors.New("a sheet has no room for so many rows. Narrow the report with --from and --to, or use CSV")
	}
	return l.sheet.SetRow("A"+strconv.Itoa(l.rows), cells)
}

func (l *sheetList[T, J]) Add(item T) error {
	err := l.start()
	j, cells := l.asJSON(item), make([]any, len(l.columns))
	for i, column := range l.columns {
		if value := column.value(&j); value != "" || l.isForm {
			cells[i] = l.cell(column, value)
		}
	}
	if err == nil {
		err = l.addRow(cells)
	}
	if err != nil {
		return errors.Join(err, l.book.Close())
	}
	return nil
}

func (l *sheetList[T, J]) cell(column csvColumn[J], value string) excelize.Cell {
	if column.ours && column.name != "id" && column.name != "resultCode" {
		if number, err := strconv.ParseFloat(value, 64); err == nil {
			return excelize.Cell{Value: number}
		}
		// A workbook has no zones, so it gets Japan's time of day.
		if at, err := time.Parse("2006-01-02T15:04:05", strings.TrimSuffix(value, "+09:00")); err == nil {
			return excelize.Cell{Value: at, StyleID: l.timeStyle}
		}
		if at, err := time.Parse(time.DateOnly, value); err == nil {
			return excelize.Cell{Value: at, StyleID: l.dayStyle}
		}
	}
	return excelize.Cell{Value: printableLines(value), StyleID: l.textStyle}
}

func (l *sheetList[T, J]) Close() (err error) {
	defer func() { err = errors.Join(err, l.book.Close()) }()
	if err := l.start(); err != nil {
		return err
	}
	if err := l.sheet.Flush(); err != nil {
		return err
	}
	return l.book.Write(l.Out)
}
