package orderfile

import "reconciler"

// Place is where an order stands. With neither a line nor an item, it is the whole file.
type Place struct {
	File       string
	Line, Item int
	Field      string // The one at fault, if it is known.
}

// LineNumber is the place of an item that has a line.
func LineNumber(n int) Place { return Place{Line: n} }

// In returns the place within a file.
func (p Place) In(file string) Place {
	p.File = file
	return p
}

// At returns the place of one of the order's fields.
func (p Place) At(field string) Place {
	p.Field = field
	return p
}

// Text reads "orders.csv line 3".
func (p Place) Text() reconciler.Text {
	switch {
	case p.Line > 0:
		return reconciler.Message("common.place", "file", p.File, "line", p.Line)
	case p.Item > 0:
		return reconciler.Message("input.item", "file", p.File, "item", p.Item)
	}
	return reconciler.Verbatim(p.File)
}
