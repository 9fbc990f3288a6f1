package reconciler

import (
	"cmp"
	"slices"

	"reconciler/internal/messages"
)

// Field names a value of an order or a row, as JSON and layouts spell it.
type Field string

// The fields that both orders and rows can have.
const (
	FieldEID          Field = "eid"
	FieldAccount      Field = "account"
	FieldAddKind      Field = "addKind"
	FieldSIMKind      Field = "simKind"
	FieldContractLine Field = "contractLine"
	FieldPlanCode     Field = "planCode"
	FieldDeliveryCode Field = "deliveryCode"
)

// DetailFields lists the fields of Details, in its order.
func DetailFields() []Field {
	return []Field{FieldEID, FieldAccount, FieldAddKind, FieldSIMKind, FieldContractLine, FieldPlanCode, FieldDeliveryCode}
}

// The values of Details.AddKind.
const (
	AddNew     = "N"
	AddPortIn  = "M"
	AddReissue = "R"
)

// Details are the values that identify and describe an order. Empty means not given.
type Details struct {
	EID          string `csv:"eid" json:"eid,omitempty"`
	Account      string `csv:"account" json:"account,omitempty"`
	AddKind      string `csv:"addKind" json:"addKind,omitempty"`
	SIMKind      string `csv:"simKind" json:"simKind,omitempty"`
	ContractLine string `csv:"contractLine" json:"contractLine,omitempty"`
	PlanCode     string `csv:"planCode" json:"planCode,omitempty"`
	DeliveryCode string `csv:"deliveryCode" json:"deliveryCode,omitempty"`
}

// Value returns the value of one field.
func (d *Details) Value(f Field) string {
	switch f {
	case FieldEID:
		return d.EID
	case FieldAccount:
		return d.Account
	case FieldAddKind:
		return d.AddKind
	case FieldSIMKind:
		return d.SIMKind
	case FieldContractLine:
		return d.ContractLine
	case FieldPlanCode:
		return d.PlanCode
	case FieldDeliveryCode:
		return d.DeliveryCode
	}
	return ""
}

// String joins all values, so that equal details give equal strings.
func (d *Details) String() string {
	return d.EID + "\x00" + d.Account + "\x00" + d.AddKind + "\x00" + d.SIMKind + "\x00" +
		d.ContractLine + "\x00" + d.PlanCode + "\x00" + d.DeliveryCode
}

// Difference is a field on which an order and its row disagree.
type Difference struct {
	Field     Field  `json:"field"`
	Requested string `json:"requested"`
	Notified  string `json:"notified"`
}

// Differ reports whether both values are given, and are not the same.
func Differ(a, b string) bool { return a != "" && b != "" && a != b }

// comparedFields are those on which an order and its row can differ. The EID is what brought them together.
var comparedFields = [...]Field{
	FieldAccount, FieldAddKind, FieldSIMKind, FieldContractLine, FieldPlanCode, FieldDeliveryCode,
}

// ComparedFields lists the fields on which an order and its row can differ.
func ComparedFields() []Field { return slices.Clone(comparedFields[:]) }

// compared returns the values of comparedFields, in their order.
func (d *Details) compared() [len(comparedFields)]string {
	return [...]string{d.Account, d.AddKind, d.SIMKind, d.ContractLine, d.PlanCode, d.DeliveryCode}
}

// Differences lists the fields that both d and a row have, with other values.
func (d *Details) Differences(notified *Details) (found []Difference) {
	ours, theirs := d.compared(), notified.compared()
	for i, field := range comparedFields {
		if Differ(ours[i], theirs[i]) {
			found = append(found, Difference{Field: field, Requested: ours[i], Notified: theirs[i]})
		}
	}
	return found
}

// CountDifferences is the length of [Details.Differences], and allocates nothing.
func (d *Details) CountDifferences(other *Details) (n int) {
	theirs := other.compared()
	for i, ours := range d.compared() {
		if Differ(ours, theirs[i]) {
			n++
		}
	}
	return n
}

// Keys holds, for each operation that some layout confirms, the field that it is matched by.
type Keys map[Op]Field

// Confirms reports whether completion files settle this operation.
func (k Keys) Confirms(op Op) bool { return k[op] != "" }

// Of returns the value that orders and rows with these details are grouped by.
// An operation that no file confirms goes by account, so that a retry is still recognised.
func (k Keys) Of(op Op, d *Details) string {
	if field := k[op]; field != "" {
		return d.Value(field)
	}
	return d.Account
}

// EIDChecksOut reports whether eid is 32 digits that leave 1 modulo 97 (GSMA SGP.29).
func EIDChecksOut(eid string) bool {
	remainder := 0
	for _, digit := range eid {
		if digit < '0' || digit > '9' {
			return false
		}
		remainder = (remainder*10 + int(digit-'0')) % 97
	}
	return len(eid) == 32 && remainder == 1
}

// Includes reports whether d has every value that other has.
func (d *Details) Includes(other *Details) bool {
	return !slices.ContainsFunc(DetailFields(), func(f Field) bool {
		return other.Value(f) != "" && other.Value(f) != d.Value(f)
	})
}

// Label names a field in a sentence.
func (f Field) Label() Text {
	if key := "field." + string(f); messages.Has(key) {
		return Message(key)
	}
	return Verbatim(string(f))
}

// Line is what an order is for: its EID, or else its account.
func (d *Details) Line() string { return cmp.Or(d.EID, d.Account) }
