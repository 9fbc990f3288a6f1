package unpack

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"path"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"

	"github.com/xuri/excelize/v2"
)

func isWorkbook(archive *zip.Reader) bool {
	return slices.ContainsFunc(archive.File, func(entry *zip.File) bool {
		return strings.ReplaceAll(entry.Name, `\`, "/") == "xl/workbook.xml"
	})
}

// dataSheets returns as CSV the sheets that hold an EID or a phone number or, if none does, the first with any value.
func dataSheets(raw []byte, limit int64) (sheets []Member, problem *reconciler.Problem) {
	defer func() {
		if recover() != nil { // A workbook is a large format, and this one comes from outside.
			sheets, problem = nil, damaged()
		}
	}()
	// With both limits equal, nothing is unpacked to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(raw),
		excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit, RawCellValue: true})
	if err != nil {
		return nil, damaged()
	}
	defer func() { _ = book.Close() }() // It was only read.
	if !spellOutCells(book) {
		return nil, damaged()
	}
	var fallback Member
	for _, name := range book.GetSheetList() {
		rows, problem := rowsOf(book, name, limit)
		if problem != nil {
			return nil, problem
		}
		sheet := Member{Name: name}
		if sheet.Raw, problem = asCSV(rows, limit); problem != nil {
			return nil, problem
		}
		if limit -= int64(len(sheet.Raw)); slices.ContainsFunc(rows, tabular.HoldsIdentifier) {
			sheets = append(sheets, sheet)
		} else if len(fallback.Raw) == 0 {
			fallback = sheet
		}
	}
	if sheets == nil {
		sheets = append(sheets, fallback)
	}
	return sheets, nil
}

func rowsOf(book *excelize.File, sheet string, limit int64) (rows [][]string, problem *reconciler.Problem) {
	cursor, err := book.Rows(sheet)
	for err == nil && cursor.Next() {
		var cells []string
		cells, err = cursor.Columns(excelize.Options{RawCellValue: true})
		if rows, limit = append(rows, cells), limit-16*int64(len(cells)); limit < 0 { // Empty cells take memory too.
			return nil, TooLarge()
		}
	}
	if err != nil || cursor.Close() != nil {
		return nil, damaged()
	}
	return rows, nil
}

var onOneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ")

// asCSV gives each row one line, so that a line's number is its row's.
func asCSV(rows [][]string, limit int64) ([]byte, *reconciler.Problem) {
	width := 0
	for _, cells := range rows {
		width = max(width, len(cells))
	}
	if width == 0 {
		return nil, nil
	}
	text := bytes.NewBufferString("\ufeff")
	writer := csv.NewWriter(text)
	for _, cells := range rows {
		var padded []string
		if len(cells) > 0 {
			padded = make([]string, width)
		}
		for i, cell := range cells {
			padded[i] = onOneLine.Replace(cell)
		}
		if _ = writer.Write(padded); int64(text.Len()) > limit { // Memory cannot fail.
			return nil, TooLarge()
		}
	}
	writer.Flush()
	return text.Bytes(), nil
}

// spellOutCells rewrites each number as the text that it stands for, since excelize's row reader
// gives no types. That reader also takes broken XML for the end of the sheet, so it is checked here.
func spellOutCells(book *excelize.File) (sound bool) {
	props, err := book.GetWorkbookProps()
	speller := cellSpeller{book, props.Date1904 != nil && *props.Date1904, map[string]string{}}
	sound = err == nil
	for name, content := range book.Pkg.Range {
		if part, _ := name.(string); sound && path.Dir(part) == "xl/worksheets" {
			sheet, _ := content.([]byte)
			sound = xml.Unmarshal(sheet, &struct{}{}) == nil
			book.Pkg.Store(name, valueCell.ReplaceAllFunc(sheet, speller.spell))
		}
	}
	return sound
}
