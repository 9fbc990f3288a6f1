// Package spelling reads values as people and spreadsheets write them: EIDs, phone numbers, words and times.
package spelling

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"reconciler"
)

// Trim removes the spaces around a value, invisible ones too.
func Trim(s string) string {
	if s == "" || isGraphicASCII(s[0]) && isGraphicASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
}

func isGraphicASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

// Unwrap trims a value and removes what people add to make a spreadsheet
// keep it as text: ="…", or a leading apostrophe.
func Unwrap(s string) string {
	s = Trim(s)
	if len(s) >= 3 && strings.HasPrefix(s, `="`) && strings.HasSuffix(s, `"`) {
		return Trim(s[2 : len(s)-1])
	}
	if inner, ok := strings.CutPrefix(s, "'"); ok {
		return Trim(strings.TrimSuffix(inner, "'"))
	}
	return s
}

// Clean unwraps a value and folds full-width letters and digits to ASCII.
func Clean(s string) string {
	return Unwrap(norm.NFKC.String(s))
}

// Fold is the form in which result words and other coded values are compared.
func Fold(s string) string { return strings.ToLower(Clean(s)) }

// HeaderKey is the form in which headers are compared: any width, case or spacing.
func HeaderKey(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || r == '_' || r == '-' {
			return -1
		}
		return r
	}, Fold(s))
}

// Optional cleans a value, and empties the marks that stand for none.
func Optional(s string) string {
	switch s = Clean(s); s {
	case "-", "ー", "―", "—", "N/A", "n/a", "NULL", "Null", "null", "(null)", `\N`:
		return ""
	}
	return s
}

// IsNull reports whether a cell is a database's word for nothing.
func IsNull(cell string) bool {
	cell = Trim(cell)
	return cell == `\N` || cell == "NULL" || cell == "null"
}

// Damaged reports whether a value holds a NUL, or a byte that was not text.
func Damaged(s string) bool {
	return s != "" && (strings.IndexByte(s, 0) >= 0 || strings.Contains(s, string(utf8.RuneError)))
}

// AllDigits reports whether s is one or more half-width digits.
func AllDigits(s string) bool {
	for i := range len(s) {
		if s[i] < '0' || s[i] > '9' {
			return false
		}
	}
	return s != ""
}

// ungroup removes the spaces, hyphens and brackets that people put between digits.
func ungroup(s string) string {
	if AllDigits(s) {
		return s
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) || strings.ContainsRune("()ー−", r) {
			return -1
		}
		return r
	}, s)
}

// Digits cleans and ungroups a cell, and says whether only digits are left.
func Digits(cell string) (s string, digits bool) {
	if AllDigits(cell) {
		return cell, true
	}
	if s = ungroup(Optional(cell)); asNumber.MatchString(s) { // Such as 9,012,345,678.0
		s, _, _ = strings.Cut(strings.ReplaceAll(s, ",", ""), ".")
	}
	return s, AllDigits(s)
}

var scientific = regexp.MustCompile(`^[0-9]([.,][0-9]+)?[eE]\+?[0-9]{1,2}$`)

// LooksLikeEID reports whether a cell holds an EID, even one that a spreadsheet has rounded.
func LooksLikeEID(cell string) bool {
	if len(cell) < len("9E+31") {
		return false
	}
	s := ungroup(Clean(cell))
	return len(s) == 32 && AllDigits(s) || strings.HasSuffix(s, "+31") && scientific.MatchString(s)
}

// EID reads an EID.
func EID(cell string) (string, *reconciler.Problem) {
	s, digits := Digits(cell)
	switch {
	case s == "":
		return "", nil
	case len(s) != 32 || !digits:
		if scientific.MatchString(s) {
			return "", Rounded(reconciler.FieldEID, s)
		}
		return "", badEID(cell)
	case paddedEID(s):
		return "", Rounded(reconciler.FieldEID, s)
	}
	return s, nil
}

var (
	// A mobile number without its zero has 10 digits, or 13 in the 0200 range.
	withoutZero = regexp.MustCompile(`^([26-9]0[0-9]{8}|200[0-9]{10})$`)
	asNumber    = regexp.MustCompile(`^([0-9]+|[0-9]{1,3}(,[0-9]{3})+)(\.0+)?$`)
	dotted      = regexp.MustCompile(`^\+?[0-9]{2,4}(\.[0-9]{2,5}){2,3}$`)
)

// Phone reads a Japanese phone number into its national form.
func Phone(cell string) (string, *reconciler.Problem) {
	s, digits := Digits(cell)
	if s == "" || len(s) == 11 && s[0] == '0' && digits {
		return s, nil
	}
	switch {
	case scientific.MatchString(s):
		return "", Rounded(reconciler.FieldAccount, s)
	case dotted.MatchString(s):
		s = strings.ReplaceAll(s, ".", "")
	}
	// A spreadsheet drops the plus of +81 as it drops a zero.
	if national, ok := strings.CutPrefix(strings.TrimPrefix(s, "+"), "81"); ok {
		if national = strings.TrimPrefix(national, "0"); s[0] == '+' || withoutZero.MatchString(national) {
			s = "0" + national
		}
	}
	if withoutZero.MatchString(s) {
		s = "0" + s
	}
	if len(s) < 11 || len(s) > 14 || !AllDigits(s) {
		return "", badPhone(cell)
	}
	return s, nil
}

// LooksLikePhone reports whether a cell holds a Japanese phone number.
func LooksLikePhone(cell string) bool {
	if len(cell) < 10 {
		return false
	}
	phone, _ := Phone(cell)
	return strings.HasPrefix(phone, "0")
}

// AddKind reads the kind of an activation.
func AddKind(cell string) (string, *reconciler.Problem) {
	switch strings.ToUpper(Optional(cell)) {
	case "":
		return "", nil
	case "N", "新規":
		return reconciler.AddNew, nil
	case "M", "MNP":
		return reconciler.AddPortIn, nil
	case "R", "再発行":
		return reconciler.AddReissue, nil
	}
	return "", BadAddKind(cell)
}

// ReadDetails brings details as written into the one spelling in which they are compared.
func ReadDetails(op reconciler.Op, raw reconciler.Details) (d reconciler.Details, problem *reconciler.Problem) {
	for i, value := range [...]string{
		raw.EID, raw.Account, raw.AddKind, raw.SIMKind, raw.ContractLine, raw.PlanCode,
		raw.DeliveryCode,
	} {
		if Damaged(value) {
			return d, Undecodable(reconciler.DetailFields()[i])
		}
	}
	if d.EID, problem = EID(raw.EID); problem != nil {
		return d, problem
	}
	if d.AddKind, problem = AddKind(raw.AddKind); problem != nil {
		return d, problem
	}
	if d.Account, problem = Phone(raw.Account); problem != nil {
		// The other operations also take accounts that are not phone numbers.
		d.Account = Clean(raw.Account)
		if op == reconciler.OpESIM || op == reconciler.OpSemiBlack ||
			scientific.MatchString(d.Account) || !strings.ContainsFunc(d.Account, unicode.IsLetter) {
			return d, problem
		}
	}
	d.SIMKind = strings.ToUpper(Optional(raw.SIMKind))
	d.ContractLine = strings.ToUpper(Optional(raw.ContractLine))
	d.PlanCode, d.DeliveryCode = Optional(raw.PlanCode), Optional(raw.DeliveryCode)
	return d, nil
}

// HasDigitRun reports whether s has eight digits in a row, as no header does.
func HasDigitRun(s string) bool {
	for i, run := 0, 0; i < len(s); i++ {
		if run++; s[i] < '0' || s[i] > '9' {
			run = 0
		} else if run == 8 {
			return true
		}
	}
	return false
}

var (
	spreadsheetError = regexp.MustCompile(`^#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NULL!|NUM!|SPILL!|CALC!|ERROR!|##+)$`)
	// Unlike scientific, it leaves a code such as 1E5 alone.
	roundedNumber = regexp.MustCompile(`^[0-9]([.,][0-9]+[eE]\+?|[eE]\+)[0-9]{1,2}$`)
)

// Mangled reports whether a spreadsheet has replaced a value by an error, or rounded it.
func Mangled(cell string) bool {
	s := Clean(cell)
	if digits, only := Digits(s); only {
		return paddedEID(digits)
	}
	return spreadsheetError.MatchString(s) || roundedNumber.MatchString(s)
}

// paddedEID reports an EID of which a spreadsheet has kept 15 digits, and padded the rest.
func paddedEID(digits string) bool {
	return len(digits) == 32 && digits[15:] == "00000000000000000" && !reconciler.EIDChecksOut(digits)
}

// ICCID reads an ICCID, which may be written in groups, or with a decimal .0.
// It keeps any padding, and leaves other text as it is.
func ICCID(cell string) string {
	cell = Optional(cell)
	if whole := ungroup(strings.TrimSuffix(cell, ".0")); AllDigits(strings.TrimRight(whole, "Ff")) {
		return whole
	}
	return cell
}

// RoundedICCID reports an ICCID of which a spreadsheet has kept 15 digits, and lost or padded the rest.
func RoundedICCID(iccid string) bool {
	padded := len(iccid) >= 19 && AllDigits(iccid) && strings.Trim(iccid[15:], "0") == ""
	return scientific.MatchString(iccid) || padded && !passesLuhn(iccid)
}

// passesLuhn tests the check digit with which an ICCID ends.
func passesLuhn(digits string) bool {
	sum := 0
	for i := range len(digits) {
		n := int(digits[len(digits)-1-i]-'0') * (1 + i%2)
		sum += n/10 + n%10
	}
	return sum%10 == 0
}

// FoldRef is the form in which refs are compared: in any width or case, with any dash, and without spaces
// or invisible characters.
func FoldRef(ref string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r < utf8.RuneSelf && r > ' ':
			return r
		case unicode.Is(unicode.Dash, r), r == 'ー', r == 'ｰ', r == '─':
			return '-'
		case unicode.IsSpace(r), unicode.In(r, unicode.Cf, unicode.Cc, unicode.Variation_Selector,
			unicode.Other_Default_Ignorable_Code_Point):
			return -1
		}
		return r
	}, Fold(ref))
}
