package csvformat

import (
	"strconv"
	"strings"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// noteCount reports whether a record is one that counts the file's rows, and notes the count.
func (r *Reader) noteCount(record tabular.Record) bool {
	count, rule := 0, r.Format.Count
	var ok bool
	if rule == nil {
		count, ok = record.Count()
	} else if rule.record().picks(record.Cells) && rule.Value <= len(record.Cells) {
		digits, _ := spelling.Digits(strings.TrimSuffix(spelling.Clean(record.Cells[rule.Value-1]), "件"))
		n, err := strconv.Atoi(digits)
		count, ok = n-rule.Less, err == nil
	}
	if ok {
		r.file.DeclaredRows = max(r.file.DeclaredRows, count)
	}
	return ok
}

// isNoData keeps a row whose first cell happens to read like a count from being taken for one.
func (r *Reader) isNoData(record tabular.Record) bool {
	return r.Format.Count != nil || !r.Format.Rows.picks(record.Cells) || r.Table.IsAside(record)
}
