package ingest

import (
	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/draft"
	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/report"
)

const rowsInspected = 5

// Inspect reads a file as a run would, and stores nothing. orders may be nil.
func Inspect(
	layouts *csvformat.Layouts, member unpack.Member, limit int64, orders draft.Orders,
) (report.Inspection, error) {
	file := &reconciler.File{Name: member.Name}
	reader := layouts.Open(file, member.Raw, limit)
	inspection := report.Inspection{
		File: file, Separator: reader.Table.Separator(), Widths: reader.Format.Widths,
		HeaderLine: reader.Table.Header.Line, Headers: reader.Table.Header.Cells,
	}
	inspection.Fields = make([][]reconciler.Field, max(len(inspection.Headers), reader.Table.Width()))
	for _, b := range reader.Bindings {
		inspection.Fields[b.Column] = append(inspection.Fields[b.Column], b.Field)
	}
	var tried []reconciler.Details
	for chunk, err := range reader.Chunks {
		if err != nil {
			return inspection, err
		}
		for _, n := range chunk.Notifications {
			if len(tried) < draft.RowsTried {
				tried = append(tried, n.Details)
			}
			if n.BadRow == nil && len(inspection.FirstRows) < rowsInspected {
				inspection.FirstRows = append(inspection.FirstRows, n)
			}
		}
		inspection.BadRows = append(inspection.BadRows, chunk.BadRows...)
	}
	if inspection.Fits = orders.Fits(tried); len(tried) == 0 {
		text, _ := unpack.Open(member.Raw, limit) // The reader has said what is wrong with it, if anything is.
		inspection.Fits = orders.GuessFits(text.Bytes)
	}
	return inspection, nil
}
