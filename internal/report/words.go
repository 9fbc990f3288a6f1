package report

import (
	"cmp"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat"
)

// term is a state, a kind, a status or an operation, as a person reads it.
func term[T ~string](name T) reconciler.Text {
	if name == "" {
		return reconciler.Text{}
	}
	return msg("name." + string(name))
}

func (p Printer) layoutName(name string) string {
	if name == csvformat.BuiltInName {
		return p.say("common.built_in_layout")
	}
	return name
}

// orderKind names an activation by its kind, and any other order by its operation.
func orderKind(op reconciler.Op, addKind string) reconciler.Text {
	switch {
	case op != reconciler.OpESIM:
	case addKind == reconciler.AddNew:
		return msg("common.new")
	case addKind == reconciler.AddPortIn:
		return msg("common.port_in")
	case addKind == reconciler.AddReissue:
		return msg("common.reissue")
	}
	return term(op)
}

// countsOf lists the counts above zero in order: "2 stuck, 1 failed".
func countsOf[T ~string](order []T, counts map[T]int) reconciler.Text {
	var parts []reconciler.Text
	for _, name := range order {
		if n := counts[name]; n > 0 {
			parts = append(parts, msg("common.count_of", "count", n, "name", term(name)))
		}
	}
	return reconciler.List(parts...)
}

func kindCounts(counts reconciler.Counts) reconciler.Text {
	return countsOf(reconciler.Kinds(), counts)
}

func (p Printer) place(file *reconciler.File, line int) reconciler.Text {
	return msg("common.place", "file", p.outside(file.Name), "line", line)
}

func joinFilled(separator string, parts ...string) string {
	var filled []string
	for _, part := range parts {
		if part != "" {
			filled = append(filled, part)
		}
	}
	return strings.Join(filled, separator)
}

var simKinds = map[string]reconciler.Text{
	"E0": msg("common.voice"), "E2": msg("common.data_only"), "E3": msg("common.data_sms"),
}

func simKind(code string) reconciler.Text { return cmp.Or(simKinds[code], reconciler.Verbatim(code)) }

// spelled is the value of a field, as a person reads it.
func spelled(field reconciler.Field, value string) reconciler.Text {
	switch {
	case value == "":
	case field == reconciler.FieldAddKind:
		return orderKind(reconciler.OpESIM, value)
	case field == reconciler.FieldSIMKind:
		return simKind(value)
	}
	return reconciler.Verbatim(value)
}

// list joins the parts that are not empty, as a sentence would.
func (p Printer) list(parts ...string) string { return joinFilled(p.say("common.comma"), parts...) }
