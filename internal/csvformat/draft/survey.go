package draft

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"time"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
)

const (
	fewWords    = 12   // A column with no more different values than this may be a result.
	rowsGuessed = 1000 // Kinds are guessed from this many rows; values are collected from all.
	// Kinds of value that are counted beside the fields.
	ambiguousDate reconciler.Field = "ambiguous date"
	dateOnly      reconciler.Field = "date only"
)

// fileSurvey is what the values of an unknown file show.
type fileSurvey struct {
	header       tabular.Record
	columns      []*columnSurvey
	widths       []int // Set for a fixed-width file.
	rows         int
	otherRecords [][]string // The cells of the first rows that are no data.
	// undecided has, for a field that no column was given, the columns that could be it.
	undecided map[reconciler.Field][]*columnSurvey
}

type columnSurvey struct {
	position int // From 1.
	header   string
	builtIn  reconciler.Field // The field that the built-in layout has under this header.
	field    reconciler.Field
	filled   int
	values   []string // The first few different ones.
	cells    []string // Those of the first [RowsTried] rows.
	fits     map[reconciler.Field]int
}

// surveyFile finds the columns of an unknown file, and guesses their fields.
func surveyFile(raw []byte, orders Orders) (*fileSurvey, error) {
	if problem := tabular.NotText(raw); problem != nil {
		return nil, problem
	}
	text, encoding, _ := tabular.Decode(bytes.NewReader(raw)) // Reading memory cannot fail.
	table := tabular.NewTable(text)
	var widths []int
	if table.FixedWidth() != nil {
		widths = guessWidths(raw, encoding, func(values []string) int {
			return orders.found(reconciler.FieldDeliveryCode, slices.Compact(slices.Sorted(slices.Values(values))))
		})
	}
	if widths != nil {
		table = tabular.NewFixedTable(raw, encoding, widths)
	}
	s := survey(table, widths != nil)
	if s.widths = widths; len(s.columns) == 0 {
		return nil, ErrNothingToDraft
	}
	s.guessFields(orders)
	return s, nil
}

// dataShape says which rows of a table are data. It goes by the rows that hold an EID or a phone number, if any do.
type dataShape struct {
	width  int
	marker string // The first cell of them all, if that is short.
}

func shapeOf(table *tabular.Table) (shape dataShape) {
	counts := func(r tabular.Record) bool { return tabular.HoldsIdentifier(r.Cells) }
	rows := slices.Collect(table.Sample)
	if !slices.ContainsFunc(rows, counts) && len(rows) > 0 {
		first, last := rows[0].Line, rows[len(rows)-1].Line
		counts = func(r tabular.Record) bool {
			return len(r.Cells) > 1 && (len(rows) < 3 || r.Line > first && r.Line < last)
		}
	}
	shape.width = table.UsualWidth(counts)
	rows = slices.DeleteFunc(rows, func(r tabular.Record) bool { return r.Problem != nil || !counts(r) })
	if len(rows) > 0 && len(rows[0].Cells[0]) <= 2 &&
		!slices.ContainsFunc(rows, func(r tabular.Record) bool { return r.Cells[0] != rows[0].Cells[0] }) {
		shape.marker = rows[0].Cells[0]
	}
	return shape
}

func survey(table *tabular.Table, isFixed bool) *fileSurvey {
	s := &fileSurvey{undecided: map[reconciler.Field][]*columnSurvey{}}
	table.GuessSeparator()
	shape := shapeOf(table)
	width := shape.width
	table.SetWidth(width)
	for i := range width {
		s.columns = append(s.columns, &columnSurvey{position: i + 1, fits: map[reconciler.Field]int{}})
	}
	for r, more := table.Next(); more && width > 0; r, more = table.Next() {
		switch isData := tabular.HoldsIdentifier(r.Cells); {
		case !isData && !isFixed && s.rows == 0 && isWords(r.Cells, width):
			s.header = r
		case isData || r.Problem == nil && 2*len(r.Filled()) >= min(width, 3) && !table.IsAside(r) &&
			(shape.marker == "" || r.Cells[0] == shape.marker):
			for i := 0; r.Problem == nil && i < width; i++ {
				s.columns[i].note(spelling.OptionalDate(r.Cells[i]), s.rows)
			}
			s.rows++
		case r.Cells != nil && len(s.otherRecords) < rowsGuessed:
			s.otherRecords = append(s.otherRecords, r.Cells)
		}
	}
	for i := 0; s.header.Line > 0 && i < min(width, len(s.header.Cells)); i++ {
		s.columns[i].header = spelling.Trim(s.header.Cells[i])
	}
	return s
}

// isWords reports whether a row could be the header of a table of this width.
func isWords(cells []string, width int) bool {
	named := 0
	for _, cell := range cells {
		if spelling.AllDigits(spelling.Clean(cell)) || spelling.HasDigitRun(cell) || csvformat.BuiltInOutcome(cell) != "" &&
			csvformat.BuiltInField(cells[0]) == "" {
			return false
		}
		if spelling.Trim(cell) != "" {
			named++
		}
	}
	return named >= min(2, width) && 2*named > width
}

var (
	iccidShape   = regexp.MustCompile(`^89[0-9]{17}[0-9Ff]?$`)
	productShape = regexp.MustCompile(`^[A-Z]{2}[0-9]{13}$`)
	resultHeader = regexp.MustCompile(`(?i)結果|状態|ステータス|成否|可否|result|status|outcome`)
)

// shapes recognises each field by its values, the most telling first.
var shapes = []struct {
	field reconciler.Field
	fits  func(string) bool
}{
	{reconciler.FieldEID, spelling.LooksLikeEID},
	{csvformat.FieldICCID, iccidShape.MatchString},
	{reconciler.FieldAccount, spelling.LooksLikePhone},
	{csvformat.FieldProductNumber, productShape.MatchString},
	{
		reconciler.FieldSIMKind,
		func(v string) bool { return slices.Contains([]string{"e0", "e2", "e3"}, spelling.Fold(v)) },
	},
	{reconciler.FieldContractLine, func(v string) bool { return spelling.Fold(v) == "4g" || spelling.Fold(v) == "5g" }},
	{reconciler.FieldAddKind, func(v string) bool { _, bad := spelling.AddKind(v); return bad == nil }},
	{csvformat.FieldResult, func(v string) bool { return csvformat.BuiltInOutcome(v) != "" }},
	{csvformat.FieldCompletedAt, func(v string) bool {
		_, err := spelling.ParseTime(v)
		return !errors.Is(err, spelling.ErrNotATime) && !spelling.IsDayNumber(v)
	}},
	{
		ambiguousDate,
		func(v string) bool { _, err := spelling.ParseTime(v); return errors.Is(err, spelling.ErrAmbiguousTime) },
	},
	{dateOnly, func(v string) bool { m, err := spelling.ParseTime(v); return m.DateOnly || err != nil && len(v) <= 10 }},
	{csvformat.FieldCompletedTime, func(v string) bool {
		_, err := spelling.WithTimeColumn(spelling.Moment{Time: time.Now()}, v)
		return err == nil && len(v) >= 4
	}},
}

func (c *columnSurvey) note(value string, row int) {
	if row < RowsTried {
		c.cells = append(c.cells, value)
	}
	if value == "" {
		return
	}
	if len(c.values) <= fewWords && !slices.Contains(c.values, value) {
		c.values = append(c.values, value)
	}
	if row >= rowsGuessed {
		return
	}
	c.filled++
	for _, shape := range shapes {
		if shape.fits(value) {
			c.fits[shape.field]++
		}
	}
}

func (c *columnSurvey) mostly(field reconciler.Field) bool { return 2*c.fits[field] > c.filled }

func (s *fileSurvey) column(field reconciler.Field) *columnSurvey {
	if i := slices.IndexFunc(s.columns, func(c *columnSurvey) bool { return c.field == field }); i >= 0 {
		return s.columns[i]
	}
	return nil
}

// recordMarker returns the value that starts every data record and no other row, in a file that has others.
func (s *fileSurvey) recordMarker() (string, bool) {
	values := s.columns[0].values
	if s.header.Line > 0 || len(s.otherRecords) == 0 || len(values) != 1 || len(values[0]) > 9 {
		return "", false
	}
	return values[0], !slices.ContainsFunc(s.otherRecords,
		func(cells []string) bool { return spelling.Fold(cells[0]) == spelling.Fold(values[0]) })
}

// countRecord finds the kind of trailer whose counts add up to the number of data records.
func (s *fileSurvey) countRecord() (marker string, column int) {
	if _, marked := s.recordMarker(); !marked {
		return "", 0
	}
	for _, trailer := range slices.Backward(s.otherRecords) {
		for i := 1; i < len(trailer); i++ {
			sum := 0
			for _, other := range s.otherRecords {
				if other[0] == trailer[0] && i < len(other) {
					count, _ := strconv.Atoi(spelling.Clean(other[i])) // Anything else counts nothing.
					sum += count
				}
			}
			if sum == s.rows {
				return trailer[0], i + 1
			}
		}
	}
	return "", 0
}
