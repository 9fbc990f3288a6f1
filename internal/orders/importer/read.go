package importer

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/sheets/answersheet"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// importReader turns the rows of one file into importRows.
type importReader struct {
	visit   func(it orderfile.Item, row *importRow) error // row counts only if the item has no error, and was not skipped.
	ignored []string                                      // The columns or keys that are no field of ours.
	known   map[string]ranked                             // What each key of a JSON file was found to be.
}

type ranked struct {
	field string
	rank  int
}

// ignoredListed is enough for a wide export, and bounds a file whose every key differs.
const ignoredListed = 100

func (r *importReader) ignore(name string) {
	if name = reconciler.Clip(spelling.Trim(name), 40); name != "" && len(r.ignored) < ignoredListed &&
		!slices.Contains(r.ignored, name) {
		r.ignored = append(r.ignored, name)
	}
}

// choose picks, for each field, the one of some names that fits it best, and returns its position by field.
func (r *importReader) choose(names []string) (map[string]int, error) {
	chosen := map[string]int{}
	for i, name := range names {
		this, ok := r.known[name]
		if !ok {
			if this.field, this.rank = orderfile.FieldUnder(name, importColumns); len(r.known) < 10*ignoredListed {
				r.known[name] = this
			}
		}
		other, taken := chosen[this.field]
		switch {
		case this.field == "":
			r.ignore(name)
			continue
		case !taken:
			chosen[this.field] = i
			continue
		}
		switch _, rank := orderfile.FieldUnder(names[other], importColumns); {
		case rank == this.rank:
			return nil, reconciler.NewError("import.column_twice", "field", this.field)
		case rank < this.rank:
			r.ignore(name)
		default:
			r.ignore(names[other])
			chosen[this.field] = i
		}
	}
	return chosen, nil
}

func (r *importReader) readObject(it orderfile.Item) error {
	if it.Err != nil {
		return r.visit(it, nil)
	}
	var names []string
	var fields []orderfile.Field
	for _, f := range it.Fields {
		outer, _, nested := strings.Cut(f.Name, ".")
		if nested && len(names) > 0 && names[len(names)-1] == outer {
			continue
		}
		if names, fields = append(names, outer), append(fields, f); nested {
			fields[len(fields)-1].Err = errors.New("nested")
		}
	}
	chosen, err := r.choose(names)
	if err != nil {
		return r.visit(orderfile.Item{Place: it.Place, Err: reconciler.NewError("import.keep_one", "error", err)}, nil)
	}
	row := &importRow{}
	for column, value := range row.values() {
		i, given := chosen[importColumns[column]]
		switch {
		case !given:
		case fields[i].Err == nil:
			*value = fields[i].Value
		case value != &row.State: // Another system's may be anything.
			return r.visit(orderfile.Item{Place: it.Place, Err: reconciler.NewError("import.not_a_string", "field", names[i])},
				nil)
		}
	}
	return r.visit(it, row)
}

func (r *importReader) readTable(table *tabular.Table) error {
	if table.Empty() {
		return table.Err()
	}
	hasOrders := table.FindHeader(func(header tabular.Record) bool {
		return slices.ContainsFunc(header.Cells, func(cell string) bool {
			field, _ := orderfile.FieldUnder(cell, []string{"submittedAt"})
			return field != ""
		})
	}, func(cell string) bool { field, _ := orderfile.FieldUnder(cell, importColumns); return field != "" })
	if answersheet.IsOne(table, hasOrders) {
		return reconciler.NewError("import.is_an_answer_sheet")
	}
	if !hasOrders {
		return reconciler.NewError("import.no_header", "headers", strings.Join(orderfile.HeadersOf("submittedAt")[1:], ", "),
			"columns", strings.Join(importColumns, ", "))
	}
	columns, err := r.choose(table.Header.Cells)
	if err != nil {
		return reconciler.NewError("import.keep_one_column", "line", table.Header.Line, "error", err)
	}
	for more := true; more; {
		var records []tabular.Record
		for len(records) < 1000 && more {
			var record tabular.Record
			if record, more = table.Next(); more {
				records = append(records, record)
			}
		}
		if err := r.readRecords(table, records, columns); err != nil {
			return err
		}
	}
	return cmp.Or(table.Err(),
		orderfile.EachLikelyOrderAbove(table, func(it orderfile.Item) error { return r.visit(it, nil) }))
}

func (r *importReader) readRecords(table *tabular.Table, records []tabular.Record, columns map[string]int) error {
	names := slices.Sorted(maps.Keys(columns))
	cells := make([][]string, len(records))
	for i, record := range records {
		cells[i] = make([]string, len(names))
		for j := 0; record.Problem == nil && j < len(names); j++ {
			cells[i][j] = record.Cells[columns[names[j]]]
		}
	}
	rows, err := tabular.ToStructs[importRow](names, cells)
	for i := 0; i < len(rows) && err == nil; i++ {
		it, kind := orderfile.Item{Place: orderfile.LineNumber(records[i].Line)}, orderfile.OrderRow
		if _, undated := spelling.ParseTime(rows[i].SubmittedAt); undated != nil {
			kind = orderfile.KindOfRow(table, records[i])
		}
		switch {
		case kind == orderfile.TotalsRow:
			continue
		case kind == orderfile.RemarkRow:
			it.Skipped = true
		case records[i].Problem != nil:
			it.Err = records[i].Problem
		}
		err = r.visit(it, rows[i])
	}
	return err
}

// ignoredNote names the columns that were not imported, since one of them may have been meant for a field.
func (r *importReader) ignoredNote() reconciler.Text {
	names := make([]reconciler.Text, len(r.ignored))
	for i, name := range r.ignored {
		names[i] = reconciler.Verbatim(name)
		if nearest := spelling.Nearest(name, importColumns); nearest != "" && !strings.Contains(name, ".") {
			names[i] = reconciler.Message("import.did_you_mean", "name", name, "nearest", nearest)
		}
	}
	return reconciler.Message("import.ignored_columns", "columns", reconciler.List(names...))
}
