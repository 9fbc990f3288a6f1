package draft

import (
	"slices"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/spelling"
)

// Orders says, for each of some values of a field, how many of the ledger's orders have it. It is nil without a ledger.
type Orders func(field reconciler.Field, values []string) map[string]int

// KeyFields lists what a layout may match by, the surest first.
func KeyFields() []reconciler.Field {
	return []reconciler.Field{reconciler.FieldEID, reconciler.FieldDeliveryCode, reconciler.FieldAccount}
}

// RowsTried is how many rows of a file are tried against the ledger.
const RowsTried = 10_000

// Fit says how many of a file's rows would find an order if they were matched by one field.
type Fit struct {
	Field       reconciler.Field
	Found, Rows int
}

// found counts the values that find an order. A delivery code that several orders share finds none of them.
func (o Orders) found(field reconciler.Field, values []string) (found int) {
	if o == nil {
		return 0
	}
	orders := o(field, values)
	for _, value := range values {
		if n := orders[value]; value != "" && (n == 1 || n > 1 && field != reconciler.FieldDeliveryCode) {
			found++
		}
	}
	return found
}

// Fits tries rows that a layout has read, under each key that they have.
func (o Orders) Fits(rows []reconciler.Details) (fits []Fit) {
	for _, field := range KeyFields() {
		values := make([]string, len(rows))
		for i := range rows {
			values[i] = rows[i].Value(field)
		}
		if o != nil && slices.ContainsFunc(values, func(v string) bool { return v != "" }) {
			fits = append(fits, Fit{field, o.found(field, values), len(rows)})
		}
	}
	return fits
}

// keysAs reads a column as if it held a field.
func (c *columnSurvey) keysAs(field reconciler.Field) []string {
	format := &csvformat.Format{Layout: csvformat.Layout{MatchBy: field}}
	keys := make([]string, len(c.cells))
	for i, cell := range c.cells {
		keys[i] = format.ReadKey(spelling.Clean(cell))
	}
	return keys
}

// findKeys gives each key to the column in which most different values find an order.
func (s *fileSurvey) findKeys(orders Orders) {
	for _, field := range KeyFields() {
		s.giveToBest(field, func(c *columnSurvey) int {
			keys := slices.Compact(slices.Sorted(slices.Values(c.keysAs(field))))
			// The few values of a result may happen to be some orders' codes.
			return points(2*len(keys) > len(c.cells), orders.found(field, keys))
		})
	}
}

// fits tries each key that the survey has found a column for.
func (s *fileSurvey) fits(orders Orders) (fits []Fit) {
	for _, field := range KeyFields() {
		if c := s.column(field); c != nil {
			fits = append(fits, Fit{field, orders.found(field, c.keysAs(field)), len(c.cells)})
		}
	}
	return fits
}

// BestFit is the one that finds most. Among equals, and so without a ledger, it is the surest. There must be one.
func BestFit(fits []Fit) Fit {
	return slices.MaxFunc(fits, func(a, b Fit) int { return a.Found - b.Found })
}

// GuessFits tries a file that no layout can read, with the columns that a draft would give it.
func (o Orders) GuessFits(raw []byte) []Fit {
	s, err := surveyFile(raw, o)
	if err != nil || o == nil {
		return nil
	}
	return s.fits(o)
}
