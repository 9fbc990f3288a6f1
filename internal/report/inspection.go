package report

import (
	"fmt"
	"strconv"

	"reconciler"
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
}

var separatorNames = map[string]reconciler.Text{
	",": t("comma", "カンマ"), "\t": t("tab", "タブ"),
	";": t("semicolon", "セミコロン"), "|": t("bar", "縦線"),
}

// Inspection prints how a file would be read.
func (p Printer) Inspection(i Inspection) error {
	var out lines
	header := p.say(t("none", "なし"))
	if i.HeaderLine > 0 {
		header = p.say(t("line %d", "%d行目"), i.HeaderLine)
	}
	out.WriteString(p.table(nil, [][]string{
		{p.say(titleFile), i.File.Name},
		{p.say(t("Encoding", "文字コード")), i.File.Encoding},
		{p.say(t("Separator", "区切り")), p.say(separatorNames[i.Separator])},
		{p.say(t("Header", "見出し")), header},
		{p.say(t("Layout", "レイアウト")), p.say(term(i.File.Layout))},
		{p.say(t("Rows", "行数")), p.say(t("%s read, %s bad", "読込済み%s行、読込不可%s行"), Number(i.File.Rows), Number(i.File.BadRows))},
	}))
	if i.File.Status == reconciler.FileQuarantined {
		out.add("")
		out.add("%s", p.say(t("It would be quarantined: %s.", "このファイルは読み込めません。%s。"), i.File.Problem.Cause))
		out.add("%s", p.say(i.File.Problem.Remedy))
		return p.write(out.String())
	}
	if len(i.Fields) > 0 {
		out.WriteString("\n" + p.columnTable(i))
	}
	if len(i.FirstRows) > 0 {
		out.WriteString("\n" +
			p.table([]reconciler.Text{t("Line", "行"), t("Outcome", "結果"), t("Completed", "完了日時"), t("Read as", "内容")},
				convert(i.FirstRows, func(n reconciler.Notification) []string {
					return []string{
						strconv.Itoa(n.Line), p.say(term(n.Outcome)), minute(n.CompletedAt),
						p.details(n.Details) + p.say(p.reason(&n)),
					}
				})))
	}
	var lastRemedy reconciler.Text
	for n, bad := range i.BadRows {
		if n == 0 {
			out.add("")
		}
		out.add("%s", p.say(t("%s: %s.", "%s：%s。"), p.place(i.File, bad.Line), bad.Problem.Cause))
		if bad.Problem.Remedy != lastRemedy {
			lastRemedy = bad.Problem.Remedy
			out.add("  %s", p.say(lastRemedy))
		}
	}
	return p.write(out.String())
}

func (p Printer) columnTable(i Inspection) string {
	var rows [][]string
	for column, fields := range i.Fields {
		header, field := "", p.say(t("(not used)", "（未使用）"))
		if column < len(i.Headers) {
			header = reconciler.Clip(i.Headers[column], 40)
		}
		if len(fields) > 0 {
			field = joinFilled(", ", convert(fields, func(f reconciler.Field) string { return string(f) })...)
		}
		rows = append(rows, []string{fmt.Sprint(column + 1), header, field})
	}
	return p.table([]reconciler.Text{t("Column", "列"), t("Header", "見出し"), t("Field", "項目")}, rows)
}
