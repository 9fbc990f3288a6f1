package freebit

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/encoding/japanese"
)

const (
	wideSpace = '\u3000'
	company   = "C" // The gender of a company.
)

// objection says what is wrong with a character of a name, or "" if nothing is.
type objection func(rune) string

// firstObjection names one character only, since the name itself must stay out of every message.
func (v value) firstObjection(object objection) string {
	for i, r := range []rune(v.text) {
		if why := object(r); why != "" {
			return fmt.Sprintf("has %#U as character %d: %s", r, i+1, why)
		}
	}
	return ""
}

func (v value) characters(object objection) value {
	why := v.firstObjection(object)
	return v.refuseIf(why != "", "%s", why)
}

// spacing applies PA05-41's rule for the full-width space.
func (v value) spacing(gender string) value {
	return v.refuseIf(strings.Trim(v.text, string(wideSpace)) != v.text, "must not start or end with a space (U+3000)").
		refuseIf(gender != company && strings.ContainsRune(v.text, wideSpace),
			`may hold a space (U+3000) only for a company (gender "C")`)
}

func between(r, first, last rune) bool { return r >= first && r <= last }

func halfWidth(r rune) string {
	switch {
	case r == ' ':
		return "a half-width space is not allowed; the full-width U+3000 is meant"
	case unicode.IsControl(r):
		return "a control character is not allowed"
	case r < 0x80, between(r, 0xff61, 0xff9f):
		return "half-width characters are not allowed; write it full-width"
	}
	return ""
}

// windowsTwins maps signs that other systems type to the look-alikes that Windows-31J has.
var windowsTwins = map[rune]rune{'〜': '～', '−': '－', '—': '―', '‖': '∥', '¥': '￥', '¢': '￠', '£': '￡', '¬': '￢'}

func inWindows31J(r rune) (code string, ok bool) {
	code, err := japanese.ShiftJIS.NewEncoder().String(string(r))
	return code, err == nil
}

// portInKanji is PA05-41's rule for names in kanji.
func portInKanji(r rune) string {
	if why := halfWidth(r); why != "" {
		return why
	}
	if twin, ok := windowsTwins[r]; ok {
		return fmt.Sprintf("it does not convert to Windows-31J; write %#U", twin)
	}
	// Windows converts its user-defined characters, which x/text does not know.
	if _, ok := inWindows31J(r); !ok && !between(r, 0xe000, 0xe757) {
		return "it does not convert to Windows-31J; use the form that the losing carrier has on record"
	}
	return ""
}

func wideDigitOrCapital(r rune) bool { return between(r, '０', '９') || between(r, 'Ａ', 'Ｚ') }

// portInKana is PA05-41's rule for names in katakana.
func portInKana(r rune) string {
	if between(r, 'ァ', 'ワ') || wideDigitOrCapital(r) || strings.ContainsRune("ンヴー\u3000", r) {
		return ""
	}
	if why := halfWidth(r); why != "" {
		return why
	}
	return "only full-width katakana (without ヰヱヲヵヶ・), digits and capitals are allowed"
}

// voiceKana is PA05-05's wider rule for names in katakana.
func voiceKana(r rune) string {
	if between(r, 'ァ', 'ヾ') || wideDigitOrCapital(r) || between(r, 'ａ', 'ｚ') || strings.ContainsRune("＆’，－．\u3000", r) {
		return ""
	}
	if why := halfWidth(r); why != "" {
		return why
	}
	return "only full-width katakana, letters, digits and ＆’，－．・ are allowed"
}

// platformDependent guesses at what PA05-05 excludes without a list: all that is outside JIS X 0208.
func platformDependent(r rune) string {
	if code, ok := inWindows31J(r); !ok || code[0] == 0x87 || code[0] >= 0xed {
		return "it may count as platform-dependent"
	}
	return ""
}
