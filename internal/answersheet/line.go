package answersheet

import (
	"cmp"
	"time"

	"reconciler"
	"reconciler/internal/orderfile"
	"reconciler/internal/spelling"
)

// Line is Freebit's answer about one order. Its values are as they were written, and are checked against that order.
type Line struct {
	Place    orderfile.Place
	Ref, EID string // At least one is set.
	As       reconciler.State
	// RuledAt is set for the ruling of an export. It says when Freebit's answer was first recorded.
	RuledAt time.Time
	// AskedOn is the day that we printed on the sheet. It tells a second inquiry about an order from the first.
	AskedOn                            string
	Account, ICCID, LiveAt, Code, Note string
}

// cells has the filled cells of one row, from left to right. Several may be under one column's headers.
type cells map[column][]string

func (c cells) add(under column, cell string) {
	if under != "" && spelling.Optional(cell) != "" {
		c[under] = append(c[under], spelling.Unwrap(cell))
	}
}

// of returns the last cell of a column: one that Freebit has added stands to the right of the one that we printed.
func (c cells) of(under column) string {
	if filled := c[under]; len(filled) > 0 {
		return filled[len(filled)-1]
	}
	return ""
}

// first is for what names the order. Freebit may add a 受付番号 of its own, to the right of our ref.
func (c cells) first(under column) string { return append(c[under], "")[0] }

// line reads a row of an answer sheet.
func (c cells) line() (Line, error) {
	l := Line{
		Ref: c.first(columnRef), EID: c.first(columnEID), As: leftOpen, Account: c.of(columnAccount),
		ICCID: c.of(columnICCID), LiveAt: c.of(columnLiveAt), Code: c.of(columnCode), Note: c.of(columnNote),
	}
	if l.LiveAt != "" && c.of(columnTime) != "" {
		l.LiveAt += " " + c.of(columnTime)
	}
	if asked, err := spelling.ParseTime(c.of(columnAskedOn)); err == nil {
		l.AskedOn = asked.Time.Format("20060102")
	}
	for i, cell := range c[columnAnswer] {
		switch meaning := meaningOf(cell); {
		case meaning == "":
			return l, reconciler.NewError("sheet.unknown_answer", "answer", reconciler.Clip(cell, 40))
		case i > 0 && meaning != l.As:
			return l, reconciler.NewError("sheet.two_answers", "answer", c[columnAnswer][0], "other", cell)
		default:
			l.As = meaning
		}
	}
	if l.As != leftOpen && l.Ref == "" && l.EID == "" {
		return l, reconciler.NewError("sheet.names_no_order")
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
		Ref: c.first(columnRef), EID: c.first(columnEID), As: leftOpen, Account: c.of(exportAccount),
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
