package answersheet

import (
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// Freebit may add columns to a sheet. One that we do not read must not hold an answer, since that may be a correction.

// unreadColumns collects what a table has under headers that we do not know.
type unreadColumns struct {
	filled  []string
	answers map[string]bool
}

// ownHeaders are those that we print for Freebit to read, in the sheet or the list of an inquiry.
var ownHeaders = regexp.MustCompile(`^(api|order|依頼内容|op|accepted|submittedat|送信日時|resultcode|addkind|simkind|` +
	`contractline|plancode|deliverycode|productnumber|reservationexpires|[a-z]+\.[a-z]+)$`)

var answerHeader = regexp.MustCompile(`(回答|answer)[0-9]*$`)

func (u *unreadColumns) add(header, value string) {
	key := withoutHint(spelling.HeaderKey(header))
	if spelling.Optional(value) == "" || ownHeaders.MatchString(key) {
		return
	}
	if header = reconciler.Clip(spelling.Trim(header), 40); !slices.Contains(u.filled, header) {
		u.filled = append(u.filled, header)
	}
	meaning := meaningOf(value)
	if answerHeader.MatchString(key) || meaning != "" && meaning != leftOpen &&
		!spelling.AllDigits(spelling.Clean(value)) {
		u.answers[header] = true
	}
}

// report refuses each column that holds answers, and names the others.
func (u *unreadColumns) report(s *Sheet, place orderfile.Place) {
	var others []string
	for _, header := range slices.Sorted(slices.Values(u.filled)) {
		if u.answers[header] {
			s.Problems.Add(place, reconciler.Message("sheet.answers_in_unread_column", "column", header))
		} else {
			others = append(others, header)
		}
	}
	if others != nil {
		s.Warnings.Add(place, reconciler.Message("sheet.unread_columns", "columns", strings.Join(others, ", ")))
	}
}

// unseenCell names a cell that counts, and that a person does not see as it is read: it is hidden, or struck through.
func unseenCell(sheet unpack.Sheet, header, record tabular.Record, columns []column) error {
	for i, value := range record.Cells[:min(len(record.Cells), len(columns))] {
		switch place := (unpack.Cell{Row: record.Line, Column: i + 1}); {
		case columns[i] == "" || spelling.Optional(value) == "":
		case slices.Contains(sheet.HiddenColumns, place.Column):
			return reconciler.NewError("sheet.hidden_cell", "cell", place.Name(), "column", reconciler.Clip(header.Cells[i], 40))
		case slices.Contains(sheet.Struck, place):
			return reconciler.NewError("sheet.struck_cell", "cell", place.Name())
		}
	}
	return nil
}
