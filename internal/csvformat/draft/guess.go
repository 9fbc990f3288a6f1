package draft

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/spelling"
)

// A draft gives each field to at most one column. The order of the columns never decides: where several could be a
// field, a header must plainly say which one is, or else none is taken.

// headerHints recognise the headers that the built-in layout does not have.
var headerHints = []struct {
	field reconciler.Field
	fits  *regexp.Regexp
}{
	{reconciler.FieldDeliveryCode, regexp.MustCompile(`(?i)配送|delivery`)},
	{reconciler.FieldPlanCode, regexp.MustCompile(`(?i)プランコード|^plan.?(code|cd)?$`)},
	{csvformat.FieldCode, regexp.MustCompile(`(?i)(エラー|理由|詳細|事由|err(or)?|reason|detail).?(コード|番号|code|cd|no)|^code$`)},
	{csvformat.FieldMessage, regexp.MustCompile(`(?i)メッセージ|(エラー|異常|失敗|NG).?(内容|詳細)|理由|事由|message|msg|reason`)},
}

var (
	codeShape         = regexp.MustCompile(`^[A-Za-z]{0,4}[-_]?[0-9]{1,6}$`)
	deliveryCodeShape = regexp.MustCompile(`^[A-Za-z0-9]{4,10}$`)

	// A header is about the activation itself, or about another step, another day or another line.
	aboutTheActivation = regexp.MustCompile(`(?i)開通|完了|新|変更後|回線|activat|complet|finish|\bnew|^new`)
	aboutSomethingElse = regexp.MustCompile(`(?i)受付|受信|申込|申請|依頼|注文|審査|期限|予約|予定|希望|生年|旧|変更前|連絡|` +
		`accept|receiv|receipt|request|submit|order|expir|reserv|\bdue|birth|^old|\bold|previous|contact`)
)

// decisive are the fields on which it depends whether an order is completed.
var decisive = []reconciler.Field{
	reconciler.FieldEID, reconciler.FieldAccount, csvformat.FieldICCID, csvformat.FieldResult, csvformat.FieldCompletedAt,
}

// plainness says how plainly a column's header names a field. Above 0 is plain, and below 0 it names something else.
func (c *columnSurvey) plainness(field reconciler.Field) int {
	switch header := spelling.Clean(c.header); {
	case slices.Contains(decisive, field) && aboutSomethingElse.MatchString(header):
		return -1
	case aboutTheActivation.MatchString(strings.ReplaceAll(header, "更新", "")):
		return 2 + points(c.builtIn == field, 1)
	}
	return points(c.builtIn == field, 1)
}

// giveToBest gives a field to the free column with the highest score above zero. Among equals, the header decides.
func (s *fileSurvey) giveToBest(field reconciler.Field, score func(*columnSurvey) int) {
	if s.column(field) != nil || s.undecided[field] != nil {
		return
	}
	_, marked := s.recordMarker()
	could := highest(s.columns, func(c *columnSurvey) int {
		if c.field != "" || marked && c.position == 1 || c.builtIn != "" && c.builtIn != field || s.isUndecided(c) {
			return 0
		}
		return score(c)
	})
	plainest := highest(could, func(c *columnSurvey) int { return c.plainness(field) })
	switch isKey := slices.Contains(KeyFields(), field); {
	case len(plainest) == 1:
		plainest[0].field = field
	case len(could) == 1 && (isKey || could[0].plainness(field) == 0):
		could[0].field = field
	case len(could) > 0:
		s.undecided[field] = could
	}
}

func (s *fileSurvey) isUndecided(c *columnSurvey) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(s.undecided)),
		func(could []*columnSurvey) bool { return slices.Contains(could, c) })
}

// highest returns the columns that share the highest score, if that is above zero.
func highest(columns []*columnSurvey, score func(*columnSurvey) int) (best []*columnSurvey) {
	most := 1
	for _, c := range columns {
		if n := score(c); n > most {
			best, most = []*columnSurvey{c}, n
		} else if n == most {
			best = append(best, c)
		}
	}
	return best
}

// give is [fileSurvey.giveToBest] among columns that either could be the field, or could not.
func (s *fileSurvey) give(field reconciler.Field, could func(*columnSurvey) bool) {
	s.giveToBest(field, func(c *columnSurvey) int { return points(could(c), 1) })
}

func (s *fileSurvey) guessFields(orders Orders) {
	for _, c := range s.columns {
		c.builtIn = csvformat.BuiltInField(c.header)
	}
	for _, field := range csvformat.AllFields {
		if !slices.Contains(decisive, field) {
			s.give(field, func(c *columnSurvey) bool { return c.builtIn == field })
		}
	}
	s.findKeys(orders)
	for _, hint := range headerHints {
		s.give(hint.field, func(c *columnSurvey) bool { return hint.fits.MatchString(spelling.Clean(c.header)) })
	}
	for _, shape := range shapes {
		if field := shape.field; field != csvformat.FieldCompletedTime && slices.Contains(csvformat.AllFields, field) {
			s.give(field, func(c *columnSurvey) bool {
				isNamedResult := field == csvformat.FieldResult && resultHeader.MatchString(c.header) && s.likenessToResult(c) > 0
				return c.builtIn == field || c.mostly(field) || isNamedResult
			})
		}
	}
	s.guessTimeOfDay()
	s.giveToBest(csvformat.FieldResult, s.likenessToResult)
	s.guessReasons()
	s.give(reconciler.FieldDeliveryCode, func(c *columnSurvey) bool {
		return s.column(reconciler.FieldEID) == nil && orders == nil && c.isUniqueCodes()
	})
}

// guessTimeOfDay finds the time that belongs to a date. Only without a header is that the next column.
func (s *fileSurvey) guessTimeOfDay() {
	if date := s.column(csvformat.FieldCompletedAt); date != nil && date.mostly(dateOnly) {
		s.give(csvformat.FieldCompletedTime, func(c *columnSurvey) bool {
			belongs := timeHeader.MatchString(c.header) && c.plainness(csvformat.FieldCompletedAt) >= 0
			return c.mostly(csvformat.FieldCompletedTime) && (belongs || c.header == "" && c.position == date.position+1)
		})
	}
}

var timeHeader = regexp.MustCompile(`(?i)時|time|tm$|hms`)

// guessReasons finds the code and the message of a failure. They are in some rows only, or are the same in most.
func (s *fileSurvey) guessReasons() {
	isCode := func(c *columnSurvey) bool {
		return c.filled > 0 && !slices.ContainsFunc(c.values, func(v string) bool { return !codeShape.MatchString(v) })
	}
	isPartial := func(c *columnSurvey) bool { return c.filled > 0 && c.filled < min(s.rows, rowsGuessed) }
	s.giveToBest(csvformat.FieldCode, func(c *columnSurvey) int {
		return points(isCode(c), points(isPartial(c), 2)+points(len(c.values) > 1 && 2*len(c.values) <= c.filled, 1))
	})
	s.give(csvformat.FieldMessage, func(c *columnSurvey) bool { return isPartial(c) && !isCode(c) && c.header == "" })
}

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
	return 1 + points(c.fits[csvformat.FieldResult] > 0, 4) + points(slices.ContainsFunc(c.values, zero), 2) +
		points(len(c.values) > 1 && len(c.values) < max(c.filled, 3), 1)
}

func points(earned bool, n int) int {
	if earned {
		return n
	}
	return 0
}
