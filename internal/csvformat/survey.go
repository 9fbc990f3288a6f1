package csvformat

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"

	"reconciler"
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
}

type columnSurvey struct {
	position int // From 1.
	header   string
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
	s := &fileSurvey{}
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
		case r.Cells != nil && len(s.otherRecords) < tabular.SampleRows:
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
		if spelling.AllDigits(spelling.Clean(cell)) || spelling.HasDigitRun(cell) || BuiltInOutcome(cell) != "" &&
			!namesAnyField(cells[0]) {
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
	{fieldICCID, iccidShape.MatchString},
	{reconciler.FieldAccount, spelling.LooksLikePhone},
	{fieldProductNumber, productShape.MatchString},
	{
		reconciler.FieldSIMKind,
		func(v string) bool { return slices.Contains([]string{"e0", "e2", "e3"}, spelling.Fold(v)) },
	},
	{reconciler.FieldContractLine, func(v string) bool { return spelling.Fold(v) == "4g" || spelling.Fold(v) == "5g" }},
	{reconciler.FieldAddKind, func(v string) bool { _, bad := spelling.AddKind(v); return bad == nil }},
	{fieldResult, func(v string) bool { return BuiltInOutcome(v) != "" }},
	{fieldCompletedAt, func(v string) bool {
		_, err := spelling.ParseTime(v)
		return !errors.Is(err, spelling.ErrNotATime) && !spelling.IsDayNumber(v)
	}},
	{
		ambiguousDate,
		func(v string) bool { _, err := spelling.ParseTime(v); return errors.Is(err, spelling.ErrAmbiguousTime) },
	},
	{dateOnly, func(v string) bool { m, err := spelling.ParseTime(v); return m.DateOnly || err != nil && len(v) <= 10 }},
	{fieldCompletedTime, func(v string) bool {
		_, err := spelling.WithTimeColumn(spelling.Moment{Time: time.Now()}, v)
		return err == nil && len(v) >= 4
	}},
}

// BuiltInOutcome is what a result word means to the built-in layout, or "" if it has no such word.
func BuiltInOutcome(value string) reconciler.Outcome {
	isValue := func(w Word) bool { return spelling.Fold(string(w)) == spelling.Fold(value) }
	switch {
	case slices.ContainsFunc(builtIn().Success, isValue):
		return reconciler.Success
	case slices.ContainsFunc(builtIn().Failure, isValue):
		return reconciler.Failure
	case slices.ContainsFunc(builtIn().Interim, isValue):
		return reconciler.Interim
	}
	return ""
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

// countRecord finds a trailer that has the number of data records.
func (s *fileSurvey) countRecord() (marker string, column int) {
	if _, marked := s.recordMarker(); marked {
		last := s.otherRecords[len(s.otherRecords)-1]
		for i, cell := range last[1:] {
			if n, err := strconv.Atoi(spelling.Clean(cell)); err == nil && n == s.rows {
				return last[0], i + 2
			}
		}
	}
	return "", 0
}

// headerHints recognise the headers that the built-in layout does not have. The first that fits counts.
var headerHints = []struct {
	field reconciler.Field
	fits  *regexp.Regexp
}{
	{reconciler.FieldDeliveryCode, regexp.MustCompile(`(?i)配送|delivery`)},
	{reconciler.FieldPlanCode, regexp.MustCompile(`(?i)プランコード|^plan.?(code|cd)?$`)},
	{fieldCode, regexp.MustCompile(`(?i)(エラー|理由|詳細|事由|err(or)?|reason|detail).?(コード|番号|code|cd|no)|^code$`)},
	{fieldMessage, regexp.MustCompile(`(?i)メッセージ|(エラー|異常|失敗|NG).?(内容|詳細)|理由|事由|message|msg|reason`)},
}

var codeShape = regexp.MustCompile(`^[A-Za-z]{0,4}[-_]?[0-9]{1,6}$`)

func (s *fileSurvey) guessFields(orders Orders) {
	known, _ := (&Format{}).bind(s.header)
	for _, b := range known {
		if b.Column < len(s.columns) {
			s.columns[b.Column].field = b.Field
		}
	}
	s.findKeys(orders)
	_, marked := s.recordMarker()
	// assign gives a field to the free column with the highest score above zero; the first, among equals.
	assign := func(field reconciler.Field, score func(*columnSurvey) int) {
		var best *columnSurvey
		for _, c := range s.columns {
			if c.field == "" && (!marked || c.position > 1) && score(c) > 0 && (best == nil || score(c) > score(best)) {
				best = c
			}
		}
		if best != nil && s.column(field) == nil {
			best.field = field
		}
	}
	for _, hint := range headerHints {
		assign(hint.field, func(c *columnSurvey) int { return points(hint.fits.MatchString(spelling.Clean(c.header)), 1) })
	}
	for _, shape := range shapes {
		if shape.field != fieldCompletedTime && slices.Contains(allFields, shape.field) {
			assign(shape.field, func(c *columnSurvey) int { return points(c.mostly(shape.field), c.fits[shape.field]) })
		}
	}
	if date := s.column(fieldCompletedAt); date != nil && date.mostly(dateOnly) {
		assign(fieldCompletedTime, func(c *columnSurvey) int {
			return points(c.position == date.position+1 && c.mostly(fieldCompletedTime), 1)
		})
	}
	assign(fieldResult, s.likenessToResult)
	// A code and a message come with a failure, so they are in some rows only, or are the same in most.
	isCode := func(c *columnSurvey) bool {
		return c.filled > 0 && !slices.ContainsFunc(c.values, func(v string) bool { return !codeShape.MatchString(v) })
	}
	isPartial := func(c *columnSurvey) bool { return c.filled > 0 && c.filled < min(s.rows, rowsGuessed) }
	assign(fieldCode, func(c *columnSurvey) int {
		return points(isCode(c), points(isPartial(c), 2)+points(len(c.values) > 1 && 2*len(c.values) <= c.filled, 1))
	})
	assign(fieldMessage, func(c *columnSurvey) int { return points(isPartial(c) && !isCode(c) && c.header == "", 1) })
	assign(reconciler.FieldDeliveryCode, func(c *columnSurvey) int {
		return points(s.column(reconciler.FieldEID) == nil && orders == nil && c.isUniqueCodes(), 1)
	})
}

var deliveryCodeShape = regexp.MustCompile(`^[A-Za-z0-9]{4,10}$`)

// isUniqueCodes holds if every row has a value of its own that could be a delivery code.
func (c *columnSurvey) isUniqueCodes() bool {
	return len(slices.Compact(slices.Sorted(slices.Values(c.cells)))) == len(c.cells) &&
		!slices.ContainsFunc(c.cells, func(v string) bool { return !deliveryCodeShape.MatchString(v) })
}

// likenessToResult scores a column of a few short words that every row fills.
func (s *fileSurvey) likenessToResult(c *columnSurvey) int {
	fullest := slices.MaxFunc(s.columns, func(a, b *columnSurvey) int { return a.filled - b.filled })
	long := func(v string) bool { return utf8.RuneCountInString(v) > 12 }
	if len(c.values) == 0 || len(c.values) > fewWords || 10*c.filled < 9*fullest.filled ||
		slices.ContainsFunc(c.values, long) {
		return 0
	}
	zero := func(v string) bool { return strings.Trim(v, "0") == "" }
	return 1 + points(resultHeader.MatchString(c.header), 8) + points(c.fits[fieldResult] > 0, 4) +
		points(slices.ContainsFunc(c.values, zero), 2) + points(len(c.values) > 1 && len(c.values) < max(c.filled, 3), 1)
}

func points(earned bool, n int) int {
	if earned {
		return n
	}
	return 0
}
