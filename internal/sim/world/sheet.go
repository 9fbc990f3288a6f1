package world

import (
	"encoding/csv"
	"slices"
	"strings"

	"golang.org/x/text/encoding/japanese"

	"reconciler"
)

var answerWords = map[string]string{"completed": "開通済み", "failed": "失敗", "cancelled": "取消"}

// answerBySheet sends Freebit the answer sheet, and records what comes back.
// It reports false if the operator was told to record the answer by hand.
func (w *World) answerBySheet(o *order, as string) bool {
	w.tell(o.customer, "%s: %s", o.ref, bySheet)
	blank := w.do("", "report", "answer-sheet", "--format", "csv", "--lang", "ja").Stdout
	cells := map[string]string{"管理番号": o.ref, "回答": answerWords[as], "照会日": w.now.Format("2006/1/2")}
	if as == "completed" {
		cells["電話番号"], cells["ICCID"] = o.assigned, o.iccid
		if o.isLive(w.now) {
			cells["開通日時"] = o.done.Format("2006/1/2 15:04")
		}
		w.letARowSlip(o, blank, cells)
	}
	sheet := w.fillIn(blank, cells)
	w.desk.sheets = append(w.desk.sheets, sheet)
	w.Tally.Sheets++
	return !strings.Contains(w.do(sheet, "settle", "--from", "-").Stderr, "settle the order by hand")
}

// fillIn answers for one order, and says of the others that Freebit is still looking.
func (w *World) fillIn(blank string, cells map[string]string) string {
	rows, err := csv.NewReader(strings.NewReader(blank)).ReadAll()
	if w.check(err); err != nil || len(rows) == 0 {
		return ""
	}
	header := rows[0]
	own := slices.IndexFunc(rows, func(row []string) bool { return row[0] == cells["管理番号"] })
	if own < 0 { // Freebit adds an order that it was asked about by telephone.
		own, rows = len(rows), append(rows, make([]string, len(header)))
	}
	for _, row := range rows[1:] {
		row[slices.Index(header, "回答")] = "調査中"
	}
	for name, value := range cells {
		rows[own][slices.Index(header, name)] = value
	}
	var text strings.Builder
	w.check(csv.NewWriter(&text).WriteAll(rows))
	sheet, err := japanese.ShiftJIS.NewEncoder().String(text.String())
	w.check(err)
	return sheet
}

// letARowSlip gives a new line the number that the shop has been told for another phone. That must be refused.
func (w *World) letARowSlip(o *order, blank string, cells map[string]string) {
	if o.addKind != reconciler.AddNew || !w.happens(rowSlips) {
		return
	}
	for _, r := range w.report("requests") {
		if other := w.orders[r.Ref]; other.addKind == reconciler.AddNew && other.whose() != o.whose() &&
			r.Activated.Account == other.assigned && other.assigned != "" {
			slipped := map[string]string{"管理番号": o.ref, "回答": cells["回答"], "電話番号": other.assigned}
			said := w.try(w.fillIn(blank, slipped), "settle", "--from", "-")
			if said.Code != 2 || !strings.Contains(said.Stderr, other.ref) {
				w.fail(o.customer, "%s was given the number of %s, and was not refused: %s", o.ref, other.ref, said.Stderr)
			}
			return
		}
	}
}

// recordAnOldSheet must change nothing, whatever has happened to its orders since.
func (w *World) recordAnOldSheet() {
	if len(w.desk.sheets) == 0 || !w.happens(sheetAgain) {
		return
	}
	before := len(w.report("activity"))
	if w.try(pick(w, w.desk.sheets...), "settle", "--from", "-"); len(w.report("activity")) != before {
		w.fail(nil, "%s, and it was recorded", sheetAgain)
	}
}
