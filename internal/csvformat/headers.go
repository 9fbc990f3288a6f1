package csvformat

import (
	"slices"
	"strings"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// A file may hold a second table. If it is only another file of results joined to the first, its rows are read under
// its own header. Otherwise they are bad rows: under 取消結果, 正常 means that a cancellation went well.

// takeHeader reports whether a record is a further header, and makes it the one for the rows that follow.
func (r *Reader) takeHeader(record tabular.Record) bool {
	// The cheap test comes first, since this is asked of every row.
	if r.fixed != nil || record.Cells == nil || spelling.HasDigitRun(record.Text) || !r.looksLikeHeader(record) {
		return false
	}
	f, first := r.Format, r.firstHeader
	bindings, problem := f.bind(record)
	isFirst := first.Line > 0 && slices.Equal(record.Filled(), first.Filled())
	isReadable := first.Line > 0 && f.lastPosition() == 0 && problem == nil && f.isHeader(record) &&
		!r.renamesAColumn(record, bindings)
	if isFirst || isReadable {
		r.Bindings, r.otherHeader = bindings, nil
		r.Table.SetHeader(record)
		r.noteHeader()
		return true
	}
	r.Table.SetHeader(record)
	r.otherHeader = reconciler.NewProblem(
		msg("problem.under_another_header", "line", record.Line,
			"header", reconciler.Clip(strings.Join(record.Filled(), ","), 120)),
		msg("problem.say_what_the_table_is"))
	return true
}

// looksLikeHeader tells a header from a damaged row, which has a key or a result, and from a remark or a total.
func (r *Reader) looksLikeHeader(record tabular.Record) bool {
	f, filled := r.Format, record.Filled()
	isValue := func(cell string) bool {
		return spelling.AllDigits(cell) || f.listedOutcome(spelling.Fold(cell)) != "" || spelling.Damaged(cell)
	}
	if len(filled) < len(f.required()) || !f.Rows.picks(record.Cells) || slices.ContainsFunc(filled, isValue) ||
		tabular.HoldsIdentifier(record.Cells) || r.Table.IsAside(record) {
		return false
	}
	if slices.ContainsFunc(filled, namesAnyField) || slices.ContainsFunc(filled, f.namesField) {
		return r.firstHeader.Line > 0 || r.dataRecords > 0
	}
	// It has none of our names. So it must be words alone, where a delivery code or a plan would be in ASCII.
	isCode := func(cell string) bool { return utf8.RuneCountInString(cell) == len(cell) }
	return r.firstHeader.Line > 0 && len(filled) > 1 && !strings.ContainsAny(strings.Join(filled, ""), "0123456789") &&
		(f.MatchBy != reconciler.FieldDeliveryCode || !slices.ContainsFunc(filled, isCode))
}

// BuiltInField returns the field that the built-in layout has under a header, or "".
func BuiltInField(header string) reconciler.Field {
	bindings, _ := (&Format{}).bind(tabular.Record{Line: 1, Cells: []string{header}})
	return append(bindings, Binding{})[0].Field
}

func namesAnyField(cell string) bool { return BuiltInField(cell) != "" }

// renamesAColumn holds for a header that lacks a name of the first, and has an unknown one of its own.
// A header that only adds, drops or moves columns is of the same table.
func (r *Reader) renamesAColumn(header tabular.Record, bindings []Binding) bool {
	firstBindings, _ := r.Format.bind(r.firstHeader)
	hasName := func(cells []string, name string) bool {
		return slices.ContainsFunc(cells, func(cell string) bool {
			return spelling.HeaderKey(cell) == spelling.HeaderKey(name)
		})
	}
	hasUnknown := func(own tabular.Record, ownBindings []Binding, other tabular.Record) bool {
		for column, name := range own.Cells {
			isBound := slices.ContainsFunc(ownBindings, func(b Binding) bool { return b.Column == column })
			if !isBound && !hasName(slices.Concat(other.Cells, r.Format.Ignore, []string{""}), name) {
				return true
			}
		}
		return false
	}
	lacksOne := hasUnknown(r.firstHeader, firstBindings, header) ||
		slices.ContainsFunc(firstBindings, func(b Binding) bool { return !binds(bindings, b.Field) })
	return lacksOne && hasUnknown(header, bindings, r.firstHeader)
}

// noteHeader keeps what shows a renamed column. Of two files joined together, a field counts only if both have it.
func (r *Reader) noteHeader() {
	var fields, others []string
	for _, b := range r.Bindings {
		if r.file.Fields == "" || slices.Contains(strings.Fields(r.file.Fields), string(b.Field)) {
			fields = append(fields, string(b.Field))
		}
	}
	for column, header := range r.Table.Header.Cells {
		isHeader := func(other string) bool { return spelling.HeaderKey(other) == spelling.HeaderKey(header) }
		taken := slices.ContainsFunc(r.Bindings, func(b Binding) bool { return b.Column == column })
		if !taken && !isHeader("") && !slices.ContainsFunc(r.Format.Ignore, isHeader) {
			others = append(others, strings.Join(strings.Fields(header), " "))
		}
	}
	r.file.Fields = strings.Join(fields, "\n")
	r.file.OtherHeaders = strings.TrimSpace(r.file.OtherHeaders + "\n" + strings.Join(others, "\n"))
}
