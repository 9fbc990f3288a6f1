package submit

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/freebit"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// listIndex matches the [0] of requestDatas[0].kind, or the .0 of requestDatas.0.kind.
var listIndex = regexp.MustCompile(`\[(\d*)\]|\.(\d+)`)

// columnNames maps headers, in any width or case, to dotted field names. It counts those that it knows.
func columnNames(op reconciler.Op, headers []string) (names []string, known int) {
	fields := append(freebit.Fields(op), ownFields...)
	for _, header := range headers {
		key := spelling.HeaderKey(header)
		i := slices.IndexFunc(fields,
			func(f string) bool { return strings.ToLower(f) == listIndex.ReplaceAllString(key, "") })
		if i < 0 {
			// A Japanese name shows that this row is the header. The error then gives the field's own name.
			if field, _ := orderfile.FieldUnder(header, fields); field != "" {
				known++
			}
			names = append(names, spelling.Clean(header))
			continue
		}
		name := fields[i]
		if m := listIndex.FindStringSubmatch(key); m != nil && m[1]+m[2] != "" {
			name = strings.Replace(name, ".", "."+m[1]+m[2]+".", 1)
		}
		names, known = append(names, name), known+1
	}
	return names, known
}

// eachOrderRow visits the rows of a CSV batch.
func eachOrderRow(in orderfile.Input, options Options, visit func(orderfile.Item) error) error {
	op := options.Op
	table := in.Table()
	if table.Empty() {
		return table.Err()
	}
	// No cell of a row that is not a header is ever quoted back: it could be a name.
	if !table.FindHeader(func(r tabular.Record) bool { _, known := columnNames(op, r.Cells); return known >= 2 },
		func(cell string) bool { _, known := columnNames(op, []string{cell}); return known > 0 }) {
		return reconciler.NewError("submit.no_header")
	}
	names, _ := columnNames(op, table.Header.Cells)
	for i, header := range table.Header.Cells {
		if slices.ContainsFunc(options.IgnoreColumns,
			func(name string) bool { return spelling.HeaderKey(name) == spelling.HeaderKey(header) }) {
			names[i] = skipColumn
		}
	}
	if err := checkHeader(op, names, table.Header.Line, visit); err != nil {
		return err
	}
	for row, ok := table.Next(); ok; row, ok = table.Next() {
		it := orderfile.Item{Place: orderfile.LineNumber(row.Line)}
		switch kind := orderfile.KindOfRow(table, row); {
		case kind == orderfile.TotalsRow:
			continue
		// A full-width row with only a ref is an order that has lost its values. It is not a remark.
		case kind == orderfile.RemarkRow && (row.Problem != nil || names[0] != "ref" || spelling.Trim(row.Cells[0]) == ""):
			it.Skipped = true
		case row.Problem != nil:
			it.Err = row.Problem
		default:
			it.Fields = orderFields(names, row.Cells)
		}
		if err := visit(it); err != nil {
			return err
		}
	}
	return cmp.Or(table.Err(), orderfile.EachLikelyOrderAbove(table, visit))
}

// checkHeader reports an unknown or doubled column once, not on every row, and blanks its name.
func checkHeader(op reconciler.Op, names []string, line int, visit func(orderfile.Item) error) error {
	trial := freebit.NewOrder(op)
	for i, name := range names {
		var err error
		switch {
		case name == "" || name == skipColumn:
			continue
		case slices.Contains(names[:i], name):
			err = reconciler.NewError("invalid.two_columns")
		case !slices.Contains(ownFields, name):
			err = withKnownHeader(name, freebit.Set(trial, name, "x"))
			if _, unknown := errors.AsType[*freebit.UnknownFieldError](err); unknown {
				err = reconciler.NewError("invalid.or_ignore_it", "problem", err)
			}
		}
		if err != nil {
			names[i] = skipColumn
			if err := visit(orderfile.Item{
				Place: orderfile.LineNumber(line), IsHeader: true,
				Err: reconciler.NewError("invalid.field", "field", reconciler.Clip(name, 64), "problem", err),
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

const skipColumn = "\x00"

func orderFields(names, cells []string) (fields []orderfile.Field) {
	for i, name := range names[:min(len(names), len(cells))] {
		switch value := fromSpreadsheet(name, cells[i]); {
		case value == "" || name == skipColumn:
		case name == "":
			fields = append(fields, orderfile.Field{
				Name: "#" + strconv.Itoa(i+1),
				Err:  reconciler.NewError("invalid.no_header"),
			})
		default:
			fields = append(fields, orderfile.Field{Name: name, Value: value})
		}
	}
	return fields
}
