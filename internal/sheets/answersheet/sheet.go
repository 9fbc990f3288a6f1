// Package answersheet reads the sheet in which Freebit answers an inquiry: ours filled in, or one of its own making.
// It also reads the rulings in an export of `report requests`. It knows nothing of the ledger.
package answersheet

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// MaxAnswers limits a sheet, since all of it is recorded in one transaction.
const MaxAnswers = 10_000

// Sheet is a file of answers.
type Sheet struct {
	Name     string
	Lines    []Line
	LeftOpen int               // The rows that give no answer yet.
	Problems orderfile.Remarks // If there are any, nothing of the sheet may be recorded.
	Warnings orderfile.Remarks

	byHeader map[string]column
}

var errNoHeader = reconciler.NewError("sheet.no_header")

// Read takes CSV in any encoding, a workbook, an archive or JSON. limit is for all that it unpacks to.
func Read(name string, raw []byte, limit int64) *Sheet {
	s := &Sheet{Name: name, byHeader: columnsByHeader()}
	members, problem := tablesIn(name, raw, limit)
	if problem != nil {
		s.Problems.Add(orderfile.Place{File: name}, reconciler.TextOf(problem))
		return s
	}
	var others []string // A workbook may have a cover, or a list of codes, beside its answers.
	for _, member := range members {
		if err := s.readMember(member); errors.Is(err, errNoHeader) {
			others = append(others, member.Name)
		} else if err != nil {
			s.Problems.Add(orderfile.Place{File: member.Name}, reconciler.TextOf(err))
		}
	}
	if len(others) == len(members) {
		s.Problems.Add(orderfile.Place{File: name}, reconciler.TextOf(errNoHeader))
		return s
	}
	for _, other := range others {
		s.Warnings.Add(orderfile.Place{File: other}, reconciler.Message("sheet.passed_over"))
	}
	return s
}

// tablesIn unpacks a file. A sheet is named after its workbook, and has a name of its own only if there are several.
func tablesIn(name string, raw []byte, limit int64) (tables []unpack.Sheet, problem *reconciler.Problem) {
	if tables, problem = unpack.Sheets(raw, limit); len(tables) > 0 || problem != nil {
		for i := range tables {
			if tables[i].Name = name + "/" + tables[i].Name; len(tables) == 1 {
				tables[i].Name = name
			}
		}
		return tables, problem
	}
	members, _, problem := unpack.Split(name, raw, limit)
	for i := 0; i < len(members) && problem == nil; i++ {
		var text unpack.Text
		text, problem = unpack.Open(members[i].Raw, limit)
		members[i].Raw = text.Bytes
		tables = append(tables, unpack.Sheet{Member: members[i], Unseen: text.Unseen})
	}
	return tables, problem
}

func (s *Sheet) readMember(member unpack.Sheet) error {
	in, err := orderfile.Open(bytes.NewReader(member.Raw))
	if err != nil {
		return err
	}
	if in.IsTable() {
		return s.readTable(in.Table(), member)
	}
	return in.EachJSON(func(it orderfile.Item) error {
		row := cells{}
		for _, field := range it.Fields {
			row.add(s.columnUnder(field.Name), field.Name, field.Value)
		}
		if it.Err != nil {
			return s.add(it.Place.In(member.Name), Line{}, it.Err)
		}
		read := row.line
		if row.of(exportRuledAt) != "" && row.of(columnAnswer) == "" {
			read = row.exportedRuling
		}
		line, err := read()
		return s.add(it.Place.In(member.Name), line, err)
	})
}

func (s *Sheet) columnUnder(header string) column {
	return s.byHeader[withoutHint(spelling.HeaderKey(header))]
}

// withoutHint cuts off what may follow a header, as in 回答（開通済み／失敗）.
func withoutHint(key string) string {
	if hint := strings.IndexAny(key, "(※*["); hint > 0 {
		return key[:hint]
	}
	return key
}

func (s *Sheet) columnsOf(header tabular.Record) (columns []column) {
	for _, cell := range header.Cells {
		columns = append(columns, s.columnUnder(cell))
	}
	return columns
}

func (s *Sheet) isHeader(r tabular.Record) bool {
	columns := s.columnsOf(r)
	return (slices.Contains(columns, columnRef) || slices.Contains(columns, columnEID)) &&
		(slices.Contains(columns, columnAnswer) || slices.Contains(columns, exportRuledAt))
}

// IsOne reports whether a table is an answer sheet, so that `import` can name the command that reads it.
// A list of orders may have a column of results too. With hasOrders set, only a column of answers counts.
func IsOne(table *tabular.Table, hasOrders bool) bool {
	s, at := &Sheet{byHeader: columnsByHeader()}, -1
	for r := range table.Sample {
		switch {
		case at >= 0 && at < len(r.Cells) && meaningOf(r.Cells[at]) == "":
			return !hasOrders
		case at < 0 && s.isHeader(r):
			at = slices.IndexFunc(r.Cells, func(header string) bool {
				saysAnswer := strings.Contains(header, "回答") || spelling.Fold(header) == string(columnAnswer)
				return s.columnUnder(header) == columnAnswer && (saysAnswer || !hasOrders)
			})
		}
	}
	return at >= 0
}

// readTable reads the answers of one sheet. One that is hidden or struck through has two readings, and is refused.
func (s *Sheet) readTable(table *tabular.Table, sheet unpack.Sheet) error {
	// A header on one line goes first, since a title such as ご回答 would pass for the upper half of one on two.
	if !table.FindHeader(s.isHeader, func(string) bool { return false }) &&
		!table.FindHeader(s.isHeader, func(cell string) bool { return s.columnUnder(cell) != "" }) {
		return cmp.Or(table.Err(), errNoHeader)
	}
	file, header, columns := sheet.Name, table.Header, s.columnsOf(table.Header)
	unread := &unreadColumns{answers: map[string]bool{}}
	for record, ok := table.Next(); ok; record, ok = table.Next() {
		row := cells{}
		for i, cell := range record.Cells[:min(len(record.Cells), len(columns))] {
			row.add(columns[i], header.Cells[i], cell)
		}
		read := row.line
		if !slices.Contains(columns, columnAnswer) {
			read = row.exportedRuling
		}
		line, err := read()
		switch {
		case s.isHeader(record):
			err = reconciler.NewError("sheet.second_header")
		case isRemark(table, record, line), err == nil && line.As == leftOpen && table.IsAside(record):
			continue
		case record.Problem != nil:
			err = record.Problem
		case line.As == leftOpen && err == nil:
		case slices.Contains(sheet.Unseen, record.Line) && err == nil:
			err = cmp.Or(unseenCell(sheet, header, record, columns), reconciler.NewError("sheet.unseen_row"))
		default:
			err = cmp.Or(unseenCell(sheet, header, record, columns), err)
		}
		for i := 0; i < min(len(record.Cells), len(columns)) && slices.Contains(columns, columnAnswer); i++ {
			if columns[i] == "" {
				unread.add(cmp.Or(spelling.Trim(header.Cells[i]), unpack.Cell{Row: header.Line, Column: i + 1}.Name()),
					record.Cells[i])
			}
		}
		if err := s.add(orderfile.Place{File: file, Line: record.Line}, line, err); err != nil {
			return err
		}
	}
	unread.report(s, orderfile.Place{File: file, Line: header.Line})
	return cmp.Or(table.Err(), orderfile.EachLikelyOrderAbove(table, func(it orderfile.Item) error {
		s.Warnings.Add(it.Place.In(file), orderfile.SkippedAsRemark)
		return nil
	}))
}

// isRemark holds for a totals line, or a sentence below the table. Neither gives an answer.
func isRemark(table *tabular.Table, record tabular.Record, line Line) bool {
	alone := len(record.Filled()) == 1 && record.Problem != nil
	return line.As == leftOpen && (alone || orderfile.KindOfRow(table, record) != orderfile.OrderRow)
}

// add takes a row's answer, or the problem that it has. It returns an error only if reading must stop.
func (s *Sheet) add(place orderfile.Place, line Line, problem error) error {
	switch line.Place = place; {
	case problem != nil:
		s.Problems.Add(place, reconciler.TextOf(problem))
	case line.As == leftOpen:
		if s.LeftOpen++; line.Note != "" && line.RuledAt.IsZero() {
			s.Warnings.Add(place, reconciler.Message("sheet.remark_on_open_row", "order", cmp.Or(line.Ref, line.EID),
				"remark", reconciler.Clip(line.Note, 200)))
		}
	default:
		s.Lines = append(s.Lines, line)
	}
	if len(s.Lines)+s.Problems.Count > MaxAnswers {
		return reconciler.NewError("sheet.too_many", "count", MaxAnswers)
	}
	return nil
}
