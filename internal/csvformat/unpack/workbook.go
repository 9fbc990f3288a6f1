package unpack

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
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

// shownBook is what a person sees of a workbook.
type shownBook struct {
	// sheets are as CSV those that hold an EID or a phone number or, if none does, the first with any value.
	sheets []Member
	notes  []reconciler.Text
	unseen []int // Rows of those sheets.
	all    []Sheet
}

// Sheet is one sheet of a workbook, as CSV.
type Sheet struct {
	Member
	Unseen        []int  // The rows with values that are hidden, filtered out or struck through.
	HiddenColumns []int  // From 1.
	Struck        []Cell // Those with any text that is struck through.
}

// Sheets returns every visible sheet that has a value, whatever it holds. It returns none if raw is no workbook.
func Sheets(raw []byte, limit int64) ([]Sheet, *reconciler.Problem) {
	if !isZip(raw) {
		return nil, nil
	}
	archive, problem := openArchive(raw, limit)
	if problem != nil || !isWorkbook(archive) {
		return nil, problem
	}
	book, problem := readWorkbook(raw, limit)
	return book.all, problem
}

func readWorkbook(raw []byte, limit int64) (read shownBook, problem *reconciler.Problem) {
	defer func() {
		if recover() != nil { // A workbook is a large format, and this one comes from outside.
			read, problem = shownBook{}, damaged()
		}
	}()
	// With both limits equal, nothing is unpacked to a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(raw),
		excelize.Options{UnzipSizeLimit: limit, UnzipXMLSizeLimit: limit, RawCellValue: true})
	if err != nil {
		return read, damaged()
	}
	defer func() { _ = book.Close() }() // It was only read.
	looks, err := prepareSheets(book)
	if err != nil {
		return read, damaged()
	}
	var fallback shownBook
	for _, look := range looks {
		if look.hidden {
			read.notes = append(read.notes, reconciler.Message("load.hidden_sheet", "sheet", reconciler.Clip(look.name, 64)))
			continue
		}
		rows, problem := rowsOf(book, look.name, limit)
		if problem == nil {
			problem = look.apply(rows, limit)
		}
		sheet := Member{Name: look.name}
		if problem == nil {
			sheet.Raw, problem = asCSV(rows, limit)
		}
		if problem != nil {
			return shownBook{}, problem
		}
		unseen := look.unseenRows(rows)
		if len(sheet.Raw) > 0 {
			read.all = append(read.all, Sheet{sheet, unseen, look.hiddenColumns(), slices.Concat(look.struck,
				look.partlyStruck)})
		}
		if limit -= int64(len(sheet.Raw)); slices.ContainsFunc(rows, tabular.HoldsIdentifier) {
			read.sheets, read.unseen = append(read.sheets, sheet), append(read.unseen, unseen...)
		} else if fallback.sheets == nil && len(sheet.Raw) > 0 {
			fallback = shownBook{sheets: []Member{sheet}, unseen: unseen}
		}
	}
	if read.sheets == nil {
		read.sheets, read.unseen = append(fallback.sheets, Member{})[:1], fallback.unseen
	}
	return read, nil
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
