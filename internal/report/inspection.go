package report

import (
	"fmt"
	"strconv"

	"reconciler"
	"reconciler/internal/csvformat/draft"
)

// Inspection is how a file would be read.
type Inspection struct {
	File       *reconciler.File
	Separator  string
	HeaderLine int // 0 if there is none.
	Headers    []string
	Fields     [][]reconciler.Field // For each column, the fields that it gives.
	FirstRows  []reconciler.Notification
	BadRows    []reconciler.BadRow
	Widths     []int       // Set for a fixed-width file.
	Fits       []draft.Fit // How its rows would fare against the ledger, if there is one.
}

var separatorNames = map[string]reconciler.Text{
	",": msg("inspect.comma"), "\t": msg("inspect.tab"),
	";": msg("inspect.semicolon"), "|": msg("inspect.bar"),
}

// Inspection prints how a file would be read.
func (p Printer) Inspection(i Inspection) error {
	var out lines
	header := p.say("inspect.none")
	if i.HeaderLine > 0 {
		header = p.say("inspect.header_line", "headerLine", i.HeaderLine)
	}
	separator := p.in(separatorNames[i.Separator])
	if i.Widths != nil {
		separator = p.say("inspect.widths", "widths", p.list(convert(i.Widths, strconv.Itoa)...))
	}
	out.WriteString(p.table(nil, [][]string{
		{p.in(titleFile), i.File.Name},
		{p.say("inspect.encoding"), i.File.Encoding},
		{p.say("inspect.separator"), separator},
		{p.say("inspect.header"), header},
		{p.say("inspect.layout"), p.layoutName(i.File.Layout)},
		{p.say("inspect.rows"), p.say("inspect.read_bad", "count", reconciler.Number(i.File.Rows),
			"otherCount", reconciler.Number(i.File.BadRows))},
	}))
	for n, fit := range i.Fits {
		if n == 0 {
			out.add("")
		}
		out.add("%s", p.say("inspect.fit", "field", fit.Field, "found", reconciler.Number(fit.Found), "count", fit.Rows))
	}
	if i.File.Status == reconciler.FileQuarantined {
		out.add("")
		out.add("%s", p.say("inspect.would_be_quarantined", "cause", i.File.Problem.Cause))
		out.add("%s", p.in(i.File.Problem.Remedy))
		return p.write(out.String())
	}
	if len(i.Fields) > 0 {
		out.WriteString("\n" + p.columnTable(i))
	}
	if len(i.FirstRows) > 0 {
		out.WriteString("\n" +
			p.table([]reconciler.Text{
				msg("inspect.line"), msg("inspect.outcome"), msg("inspect.completed"),
				msg("inspect.read"),
			},
				convert(i.FirstRows, func(n reconciler.Notification) []string {
					return []string{
						strconv.Itoa(n.Line), p.in(term(n.Outcome)), minute(n.CompletedAt),
						p.details(n.Details) + p.in(p.reason(&n)),
					}
				})))
	}
	if i.File.RoundedICCIDs > 0 {
		out.WriteString("\n" + p.in(i.File.RoundingWarning()) + "\n")
	}
	var lastRemedy reconciler.Text
	rowsWith := map[reconciler.Problem]int{}
	for _, bad := range i.BadRows {
		rowsWith[bad.Problem]++
	}
	for n, bad := range i.BadRows {
		if n == 0 {
			out.add("")
		}
		rows := rowsWith[bad.Problem]
		if delete(rowsWith, bad.Problem); rows == 0 {
			continue
		}
		out.add("%s", p.say("summary.bad_row", "place", p.place(i.File, bad.Line), "cause", bad.Problem.Cause))
		if rows > 1 {
			out.add("  %s", p.say("inspect.same_in_more_rows", "count", rows-1))
		}
		if bad.Problem.Remedy != lastRemedy {
			lastRemedy = bad.Problem.Remedy
			out.add("  %s", p.in(lastRemedy))
		}
	}
	return p.write(out.String())
}

func (p Printer) columnTable(i Inspection) string {
	var rows [][]string
	for column, fields := range i.Fields {
		header, field := "", p.say("inspect.not_used")
		if column < len(i.Headers) {
			header = reconciler.Clip(i.Headers[column], 40)
		}
		if len(fields) > 0 {
			field = joinFilled(", ", convert(fields, func(f reconciler.Field) string { return string(f) })...)
		}
		rows = append(rows, []string{fmt.Sprint(column + 1), header, field})
	}
	return p.table([]reconciler.Text{msg("inspect.column"), msg("inspect.header"), msg("inspect.field")}, rows)
}
