package csvformat

import (
	"slices"
	"strconv"
	"strings"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

// countRecord is a record that counts rows, with how many rows stand above it.
type countRecord struct{ count, rowsAbove int }

// noteCount reports whether a record is one that counts the file's rows, and notes the count.
func (r *Reader) noteCount(record tabular.Record) bool {
	count, ok := r.countIn(record)
	if ok {
		r.file.DeclaredRows = max(r.file.DeclaredRows, count)
		r.counts = append(r.counts, countRecord{count, r.dataRecords})
	}
	return ok
}

func (r *Reader) countIn(record tabular.Record) (count int, ok bool) {
	rule := r.Format.Count
	if rule == nil {
		return record.Count()
	}
	if !rule.record().picks(record.Cells) || rule.Value > len(record.Cells) {
		return 0, false
	}
	digits, _ := spelling.Digits(strings.TrimSuffix(spelling.Clean(record.Cells[rule.Value-1]), "件"))
	n, err := strconv.Atoi(digits)
	return n - rule.Less, err == nil
}

// missingFromBatches adds up the rows that each batch lacks. The counts are trailers, unless the file begins with one
// and does not end with one. A totals line that no layout names may also count all the rows above it, or the whole
// file.
func (r *Reader) missingFromBatches() (missing int) {
	if len(r.counts) < 2 {
		return 0
	}
	areHeaders := r.counts[0].rowsAbove == 0 && r.counts[len(r.counts)-1].rowsAbove < r.dataRecords
	edges := slices.Concat([]countRecord{{}}, r.counts, []countRecord{{rowsAbove: r.dataRecords}})
	for i, c := range r.counts {
		if areHeaders {
			i++
		}
		mayBeATotal := r.Format.Count == nil && (c.count == c.rowsAbove || c.count == r.dataRecords)
		if !mayBeATotal {
			missing += max(0, c.count-(edges[i+1].rowsAbove-edges[i].rowsAbove))
		}
	}
	return missing
}

// isNoData reports whether a record may be a count. A row whose first cell only reads like one is not.
func (r *Reader) isNoData(record tabular.Record) bool {
	return r.Format.Count != nil || !r.Format.Rows.picks(record.Cells) || r.Table.IsAside(record)
}
