package answersheet

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// Line is Freebit's answer about one order. Its values are as they were written, and are checked against that order.
type Line struct {
	Place    orderfile.Place
	Ref, EID string // At least one is set.
	// OtherRef is set if the row has two refs, and their headers do not say which one is ours.
	OtherRef string
	As       reconciler.State
	// RuledAt is set for the ruling of an export. It says when Freebit's answer was first recorded.
	RuledAt time.Time
	// AskedOn is the day that we printed on the sheet. It tells a second inquiry about an order from the first.
	AskedOn                            string
	Account, ICCID, LiveAt, Code, Note string
}

// cells has the filled cells of one row. Several may be under one column's headers. Their order never matters.
type cells map[column][]cell

type cell struct{ header, value string }

func (c cells) add(under column, header, value string) {
	if under != "" && spelling.Optional(value) != "" {
		c[under] = append(c[under], cell{spelling.Trim(header), spelling.Unwrap(value)})
		slices.SortFunc(c[under], func(a, b cell) int {
			return cmp.Or(cmp.Compare(a.header, b.header),
				cmp.Compare(a.value, b.value))
		})
	}
}

// plainHeader fits the headers that go before the others of their column: 開通電話番号 before the 電話番号 that we
// printed, and our 管理番号 before Freebit's own 受付番号.
var plainHeader = regexp.MustCompile(`(?i)開通|管理番号|ref`)

// values returns the different values of a column. If some have a plain header, it returns only those.
func (c cells) values(under column) (different []cell) {
	isPlain := func(c cell) bool { return plainHeader.MatchString(c.header) }
	for _, next := range c[under] {
		isKnown := func(known cell) bool { return sameValue(known.value, next.value) }
		if (isPlain(next) || !slices.ContainsFunc(c[under], isPlain)) && !slices.ContainsFunc(different, isKnown) {
			different = append(different, next)
		}
	}
	return different
}

func sameValue(a, b string) bool {
	aDigits, _ := spelling.Digits(a)
	bDigits, _ := spelling.Digits(b)
	return strings.EqualFold(aDigits, bDigits)
}

// of returns a column's value, or "".
func (c cells) of(under column) string { return append(c.values(under), cell{})[0].value }

// line reads a row of an answer sheet.
func (c cells) line() (Line, error) {
	l := Line{
		Ref: c.of(columnRef), EID: c.of(columnEID), As: leftOpen, Account: c.of(columnAccount),
		ICCID: c.of(columnICCID), LiveAt: c.of(columnLiveAt), Code: c.of(columnCode),
	}
	if refs := c.values(columnRef); len(refs) > 1 {
		l.OtherRef = refs[1].value
	}
	var notes []string
	for _, note := range c.values(columnNote) {
		notes = append(notes, note.value)
	}
	if l.Note = strings.Join(notes, " / "); l.LiveAt != "" && c.of(columnTime) != "" {
		l.LiveAt += " " + c.of(columnTime)
	}
	if asked, err := spelling.ParseTime(c.of(columnAskedOn)); err == nil {
		l.AskedOn = asked.Time.Format("20060102")
	}
	for i, answer := range c[columnAnswer] {
		switch meaning := meaningOf(answer.value); {
		case meaning == "":
			return l, reconciler.NewError("sheet.unknown_answer", "answer", reconciler.Clip(answer.value, 40))
		case i > 0 && meaning != l.As:
			return l, reconciler.NewError("sheet.two_answers", "answer", c[columnAnswer][0].value, "other", answer.value)
		default:
			l.As = meaning
		}
	}
	if l.As == leftOpen {
		return l, nil
	}
	if l.Ref == "" && l.EID == "" {
		return l, reconciler.NewError("sheet.names_no_order")
	}
	for _, under := range []column{columnEID, columnAccount, columnICCID, columnLiveAt, columnTime, columnCode} {
		if two := c.values(under); len(two) > 1 {
			return l, reconciler.NewError("sheet.two_values", "column", reconciler.Clip(two[0].header, 40),
				"other", reconciler.Clip(two[1].header, 40))
		}
	}
	return l, nil
}

// rulingOfState gives the ruling behind the state of a ruled order, for an export that does not name it.
var rulingOfState = map[reconciler.State]reconciler.State{
	reconciler.StateCompleted:  reconciler.StateCompleted,
	reconciler.StateMismatched: reconciler.StateCompleted,
	reconciler.StateFailed:     reconciler.StateFailed,
	reconciler.StateCancelled:  reconciler.StateCancelled,
}

// exportedRuling reads a row of `report requests`. What a file said of an order is no ruling, and is left out.
func (c cells) exportedRuling() (Line, error) {
	l := Line{
		Ref: c.of(columnRef), EID: c.of(columnEID), As: leftOpen, Account: c.of(exportAccount),
		ICCID: c.of(exportICCID), LiveAt: c.of(exportLiveAt), Code: c.of(exportCode), Note: c.of(exportNote),
	}
	if c.of(exportRuledAt) == "" {
		return l, nil
	}
	if ruled, err := spelling.ParseTime(c.of(exportRuledAt)); err == nil {
		l.RuledAt = ruled.Time
	}
	if c.of(exportRuledAs) == "" {
		l.Account, l.ICCID = c.of(exportActiveAccount), c.of(exportActiveICCID)
	}
	state := cmp.Or(c.of(exportRuledAs), c.of(exportState))
	if l.As = rulingOfState[reconciler.State(state)]; l.As == "" {
		return l, reconciler.NewError("sheet.export_lacks_ruling", "state", reconciler.Clip(state, 40))
	}
	if l.Ref == "" && l.EID == "" {
		return l, reconciler.NewError("sheet.names_no_order")
	}
	return l, nil
}
