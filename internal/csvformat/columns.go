package csvformat

import (
	"slices"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// Binding says which column of a file gives a field.
type Binding struct {
	Field  reconciler.Field
	Column int // From 0.
}

// headersOf lists the headers under which a field is looked for. Its own name always works.
func (f *Format) headersOf(field reconciler.Field) []string {
	if own, ok := f.Columns[field]; ok {
		return own.Headers
	}
	return builtIn().Columns[field].Headers
}

// bind finds each field's column. header is zero for a file without one.
// The problem, if any, is that of two columns for one field.
func (f *Format) bind(header tabular.Record) (bindings []Binding, problem *reconciler.Problem) {
	keys := make([]string, len(header.Cells))
	for i, cell := range header.Cells {
		keys[i] = spelling.HeaderKey(cell)
	}
	taken := map[int]bool{}
	find := func(field reconciler.Field, headers []string, unless map[int]bool) bool {
		wanted := make([]string, len(headers))
		for i, h := range headers {
			wanted[i] = spelling.HeaderKey(h)
		}
		found := -1
		for i, key := range keys {
			switch {
			case unless[i] || !slices.Contains(wanted, key):
			case found < 0:
				found = i
				bindings = append(bindings, Binding{field, i})
			case problem == nil:
				problem = twoColumns(header.Line, field, found, i)
			}
		}
		return found >= 0
	}
	// The layout's own columns go first: a built-in header must not claim one of them for another field.
	for _, field := range AllFields {
		if own, ok := f.Columns[field]; own.Position > 0 {
			bindings = append(bindings, Binding{field, own.Position - 1})
		} else if ok && !find(field, own.Headers, nil) {
			find(field, []string{string(field)}, nil)
		}
	}
	for _, b := range bindings {
		taken[b.Column] = true
	}
	for _, field := range AllFields {
		if _, own := f.Columns[field]; !own {
			find(field, append(slices.Clone(f.headersOf(field)), string(field)), taken)
		}
	}
	slices.SortStableFunc(bindings, func(a, b Binding) int { return a.Column - b.Column })
	return bindings, problem
}

// lacks returns a required field that the bindings do not give, or "".
func (f *Format) lacks(bindings []Binding) reconciler.Field {
	for _, field := range f.required() {
		if !binds(bindings, field) {
			return field
		}
	}
	return ""
}

func binds(bindings []Binding, field reconciler.Field) bool { return columnOf(bindings, field) >= 0 }

// columnOf returns the column that gives a field, or -1.
func columnOf(bindings []Binding, field reconciler.Field) int {
	for _, b := range bindings {
		if b.Field == field {
			return b.Column
		}
	}
	return -1
}

// BuiltInHeaders lists the headers under which the built-in layout looks for a field.
func BuiltInHeaders(field reconciler.Field) []string { return builtIn().Columns[field].Headers }

// lastPosition is the highest position that the layout counts on, from 1.
func (f *Format) lastPosition() (last int) {
	for _, column := range f.Columns {
		last = max(last, column.Position)
	}
	return last
}

// isHeader reports whether a row names every required column. A column given by
// position has no name to go by, so there the row must only be wide enough and hold no data.
func (f *Format) isHeader(r tabular.Record) bool {
	if tabular.FilledWidth(r.Cells) < f.lastPosition() || tabular.HoldsIdentifier(r.Cells) {
		return false
	}
	bindings, _ := f.bind(r)
	return f.lacks(bindings) == ""
}

func (f *Format) namesField(cell string) bool {
	bindings, _ := f.bind(tabular.Record{Line: 1, Cells: []string{cell}})
	return slices.ContainsFunc(bindings, func(b Binding) bool { return f.Columns[b.Field].Position == 0 })
}

// placeColumns finds the separator, the header and the columns of a table, or why the file must be quarantined.
func (f *Format) placeColumns(table *tabular.Table) ([]Binding, *reconciler.Problem) {
	if !f.hasHeader() {
		return f.placeByPosition(table)
	}
	isHeader := f.isHeader
	if f.Columns[f.MatchBy].Position > 0 {
		isHeader = f.lastBeforeData(table)
	}
	if table.FindHeader(isHeader, f.namesField) {
		return f.bind(table.Header)
	}
	// Name what the likeliest header lacks.
	var best []Binding
	line := 0
	for r := range table.Sample {
		if r.PastLimit() {
			return nil, r.Problem
		}
		if bindings, _ := f.bind(r); len(bindings) > len(best) {
			best, line = bindings, r.Line
		}
	}
	if field := f.lacks(best); field != "" {
		return nil, missingColumn(line, field, f.headersOf(field))
	}
	return nil, noHeaderLine()
}

// lastBeforeData tells a header from a title when it cannot be known by its names:
// it comes before any data, and is as wide as the rows of data are.
func (f *Format) lastBeforeData(table *tabular.Table) func(tabular.Record) bool {
	return func(r tabular.Record) bool {
		if !f.isHeader(r) {
			return false
		}
		for other := range table.Sample {
			if tabular.HoldsIdentifier(other.Cells) {
				return other.Line > r.Line && tabular.FilledWidth(other.Cells) <= len(r.Cells)
			}
		}
		return true
	}
}

func (f *Format) placeByPosition(table *tabular.Table) ([]Binding, *reconciler.Problem) {
	table.GuessSeparator()
	picked, identified := false, false
	for r := range table.Sample {
		picked = picked || f.Rows.picks(r.Cells)
		identified = identified || tabular.HoldsIdentifier(r.Cells)
	}
	if identified && !picked {
		return nil, noDataRecords()
	}
	table.SetWidth(max(f.lastPosition(), table.UsualWidth(func(r tabular.Record) bool {
		return f.Rows.picks(r.Cells) && len(r.Cells) >= f.lastPosition()
	})))
	return f.bind(tabular.Record{})
}
