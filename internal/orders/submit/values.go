package submit

import (
	"cmp"
	"errors"
	"strings"

	"reconciler"
	"reconciler/internal/freebit"
	"reconciler/internal/sheets/orderfile"
	"reconciler/internal/spelling"
)

// fromSpreadsheet undoes what a spreadsheet does to a value, where only one reading
// is possible. Anything else stays as written, for validation to judge.
func fromSpreadsheet(name, cell string) string {
	read := func(value string, problem *reconciler.Problem) string {
		if problem != nil {
			return spelling.Clean(cell)
		}
		return value
	}
	if spelling.IsNull(cell) && !isPassword(name) {
		return ""
	}
	switch leaf := leafOf(name); leaf {
	case "masterPassword", "password":
		return cell // Any character of it may be meant.
	case "ref", orderfile.ReplacesField, orderfile.AlongsideField,
		"lastnameKanji", "firstnameKanji", "lastnameZenKana", "firstnameZenKana":
		return spelling.Unwrap(cell)
	case "eid", "oldEid":
		return read(spelling.EID(cell))
	case "account", "repAccount", "tempAccount":
		return read(spelling.Phone(cell))
	case "addKind":
		return read(spelling.AddKind(cell))
	case "reserveNumber", "worldCallCreditLimit", "worldWingCreditLimit":
		if digits, only := spelling.Digits(cell); only {
			return digits
		}
	case "simKind", "contractLine", "gender", "kind", "productNumber", "oldProductNumber":
		return strings.ToUpper(spelling.Clean(cell))
	case "createType":
		return strings.ToLower(spelling.Clean(cell))
	case "shipDate", "birthday", "startDate":
		if spelling.OptionalDate(cell) == "" {
			return ""
		}
		// Five digits could be a spreadsheet's count of days, but could as well be a slip.
		if moment, err := spelling.ParseTime(cell); err == nil && len(spelling.Clean(cell)) > 5 &&
			(leaf != "startDate" || moment.DateOnly) {
			return moment.Time.Format("20060102")
		}
	}
	return spelling.Clean(cell)
}

func leafOf(name string) string { return name[strings.LastIndex(name, ".")+1:] }

func isPassword(name string) bool { return name == "masterPassword" || leafOf(name) == "password" }

// unwrapFormula removes the ="…" that keeps a value text in a spreadsheet. JSON made from such a file has it too.
func unwrapFormula(value string) string {
	if strings.HasPrefix(spelling.Trim(value), `="`) {
		return spelling.Unwrap(value)
	}
	return value
}

// CleanRef is a ref as it is stored, however a caller has spaced or wrapped it.
func CleanRef(written string) string { return strings.TrimSpace(unwrapFormula(written)) }

// inWesternYears converts a birthday from a Japanese era, as identity papers give it.
func inWesternYears(name, value string) string {
	if leafOf(name) == "birthday" && spelling.InEra(value) {
		if moment, err := spelling.ParseTime(value); err == nil {
			return moment.Time.Format("20060102")
		}
	}
	return value
}

// ownFields are those of an order that the API does not have.
var ownFields = []string{"ref", orderfile.ReservationField, orderfile.ReplacesField, orderfile.AlongsideField}

// withKnownHeader corrects the hint for an unknown field whose name is one that we know in Japanese.
func withKnownHeader(name string, err error) error {
	if unknown, ok := errors.AsType[*freebit.UnknownFieldError](err); ok {
		field, _ := orderfile.FieldUnder(name, append(freebit.Fields(unknown.Op), ownFields...))
		unknown.Nearest = cmp.Or(field, unknown.Nearest, spelling.Nearest(name, ownFields))
	}
	return err
}
