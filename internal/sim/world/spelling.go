package world

import (
	"cmp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/japanese"
)

// How Freebit writes a file: as CSV, or with fixed widths.

var (
	fileHeaders = []string{"EID", "配送コード", "電話番号", "開通種別", "プランコード", "ICCID", "処理結果", "結果コード", "メッセージ", "完了日時"}
	fileWidths  = []int{1, 32, 10, 11, 1, 12, 20, 6, 3, 10, 19}
)

const fixedLayout = `files = '*ESIM_*'
widths = [1, 32, 10, 11, 1, 12, 20, 6, 3, 10, 19]
rows = { column = 1, equals = 'D' }
columns = { eid = 2, deliveryCode = 3, account = 4, addKind = 5, planCode = 6, iccid = 7, result = 8, ` +
	"code = 9, message = 10, completedAt = 11 }\n"

func (w *World) drawSpelling(s *style) {
	s.unended = w.happens(noLineEnds)
	if w.happens(paddedICCID) {
		s.padding = "F"
	}
	if s.timeFormat == "" && w.happens(dayForNone) {
		s.noTime = "1970/01/01 09:00:00"
	}
	if len(w.orders) > 0 && w.happens(secondTable) {
		s.cancels = pick(w, w.sortedOrders()...)
	}
}

// spell returns a file's bytes, and the size at which each of its rows is whole.
func (w *World) spell(f *file) (raw []byte, rowEnds []int) {
	headers, end := slices.Clone(fileHeaders), "\r\n"
	if i := slices.Index(headers, f.style.renamed); i >= 0 {
		headers[i] = newNames[headers[i]]
	}
	if f.style.timeFormat+f.style.noTime == "" {
		headers = headers[:len(headers)-1]
	}
	if w.always(fixedWidth) {
		if raw = w.fixedRecord("H"); f.style.unended {
			end = ""
		}
	} else {
		raw = w.encoded(strings.Join(headers, ","))
	}
	for _, r := range f.rows {
		cells := f.style.cellsOf(r)
		w.tell(r.customer, "%s (%s) has for %s: %s", f.name, f.modified.Format("01-02 15:04"), r.ref,
			strings.Join(cells, ",")[28:])
		if raw = append(raw, end...); w.always(fixedWidth) {
			raw = append(raw, w.fixedRecord(slices.Insert(cells, 0, "D")...)...)
		} else {
			raw = append(raw, w.encoded(strings.Join(cells[:len(headers)], ","))...)
		}
		rowEnds = append(rowEnds, len(raw))
	}
	if o := f.style.cancels; o != nil {
		w.tell(o.customer, "%s: %s, with %s", f.name, secondTable, o.ref)
		headers[slices.Index(headers, "処理結果")] = "取消結果"
		cells := f.style.cellsOf(&row{order: o, word: success, plan: o.plan, at: f.modified})
		raw = append(raw, w.encoded(end+strings.Join(headers, ",")+end+strings.Join(cells[:len(headers)], ","))...)
	}
	return append(raw, end...), rowEnds
}

func (s style) cellsOf(r *row) []string {
	number, iccid, code, plan := r.number, "", "", ""
	if r.word == failure {
		code = "E01"
	}
	if r.word == success || r.takesBack {
		if number = r.assigned; s.iccid {
			iccid = r.iccid + s.padding
		}
	}
	if s.plan {
		plan = r.plan
	}
	at := cmp.Or(r.at.Add(s.skew).Format(s.timeFormat), s.noTime)
	return []string{r.eid, r.tag, number, r.addKind, plan, iccid, r.word, code, s.message, at}
}

func (w *World) fixedRecord(cells ...string) (record []byte) {
	for i, width := range fileWidths {
		var cell []byte
		if i < len(cells) {
			cell = w.encoded(cells[i])
		}
		record = append(append(record, cell...), strings.Repeat(" ", width-len(cell))...)
	}
	return record
}

func (w *World) encoded(text string) []byte {
	raw, err := japanese.ShiftJIS.NewEncoder().Bytes([]byte(text))
	w.check(err)
	return raw
}
