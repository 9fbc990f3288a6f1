package csvformat

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"

	"reconciler"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

func (f *Format) checkWidths() error {
	switch {
	case f.Widths == nil:
	case len(f.Widths) == 0 || len(f.Widths) > tabular.MaxColumns || slices.Min(f.Widths) < 1 ||
		slices.Max(f.Widths) > tabular.MaxRowBytes || tabular.Length(f.Widths) > tabular.MaxRowBytes:
		return fmt.Errorf("widths needs the bytes of each column, like [1, 32, 11], and at most %d in all",
			tabular.MaxRowBytes)
	case f.Header != nil && *f.Header:
		return errors.New("a file with widths has no header; take `header` out, and pass over a header record with `rows`")
	case f.lastPosition() > len(f.Widths), f.Rows != nil && f.Rows.Column > len(f.Widths),
		f.Count != nil && max(f.Count.Column, f.Count.Value) > len(f.Widths):
		return fmt.Errorf("widths has %d columns, and a later one is named; they are counted from 1", len(f.Widths))
	case f.Encoding != "" && !tabular.EncodingNamed(f.Encoding).HasFixedWidths():
		return fmt.Errorf(`widths cannot count bytes in %s; use "Windows-31J", "UTF-8" or "EUC-JP"`, f.Encoding)
	}
	return nil
}

// fixedFile is what a reader has learnt of a fixed-width file's records.
type fixedFile struct {
	hasFull, hasTrimmed bool // Whether a record so far had its whole length, and whether one that was not cut lacked some.
	// otherKinds is set if there are no line ends. It has the marks of the first and the last record.
	otherKinds []string
}

var aKey = regexp.MustCompile(`[1-9][0-9]{9}`)

func (f *Format) openFixed(raw []byte, encoding tabular.Encoding) (*tabular.Table, *fixedFile) {
	table, file := tabular.NewFixedTable(raw, encoding, f.Widths), &fixedFile{}
	if body, hasLineEnds := tabular.Body(raw); !hasLineEnds && f.Rows != nil {
		length := tabular.Length(f.Widths)
		startOfLast := func(padding string) int { return max(0, len(bytes.TrimRight(body, padding))-1) / length * length }
		starts := []int{0, startOfLast("\r\n\x1a")}
		if padded := startOfLast("\r\n\x1a "); !aKey.Match(body[padded:]) { // With a key, it is a row that has shifted.
			starts = append(starts, padded)
		}
		for _, start := range starts {
			if r, ok := tabular.NewFixedTable(body[start:], encoding, f.Widths).Next(); ok {
				file.otherKinds = append(file.otherKinds, r.Cells[f.Rows.Column-1])
			}
		}
	}
	return table, file
}

// damage says why a record of a fixed-width file cannot be trusted, or is nil. It must be given every record in turn.
func (r *Reader) damage(record tabular.Record) *reconciler.Problem {
	// In a file whose records all have their whole length, a last one that is shorter was cut.
	wasCut := record.Unended && r.fixed.hasFull && !r.fixed.hasTrimmed
	r.fixed.hasFull = r.fixed.hasFull || record.EndsIn == 0
	r.fixed.hasTrimmed = r.fixed.hasTrimmed || record.EndsIn > 0
	if record.EndsIn == 0 {
		return nil
	}
	for _, b := range r.Bindings {
		var lost bool
		switch endsInside := b.Column+1 == record.EndsIn; {
		case b.Column+1 < record.EndsIn, b.Field == FieldMessage:
		case b.Field == FieldResult:
			lost = !endsInside || record.Unended || !r.isWholeResult(record.Cells[b.Column])
		case b.Field == FieldICCID && endsInside && record.Cells[b.Column] != "":
			lost = len(record.Cells[b.Column]) < 19 || wasCut
		default:
			lost = b.Field == r.Format.MatchBy || wasCut
		}
		if lost {
			return reconciler.NewProblem(msg("problem.record_ends_early", "field", b.Field.Label()),
				msg("problem.whole_file_or_widths"))
		}
	}
	return nil
}

// isWholeResult holds for a word that has only lost its trailing spaces. A number may have lost a digit.
func (r *Reader) isWholeResult(cell string) bool {
	word := spelling.Fold(cell)
	return r.Format.listedOutcome(word) != "" && !spelling.AllDigits(word) && !r.startsAFailure(word)
}

// hasShifted holds for a record that `rows` does not pick, and that is no header or trailer either.
// Without line ends, one lost byte moves every record after it, and they must not all be passed over in silence.
func (r *Reader) hasShifted(record tabular.Record) bool {
	return r.fixed != nil && r.fixed.otherKinds != nil && !r.Format.Rows.picks(record.Cells) &&
		!slices.Contains(r.fixed.otherKinds, record.Cells[r.Format.Rows.Column-1])
}
