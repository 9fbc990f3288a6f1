package freebit

import (
	"fmt"
	"strings"
	"unicode"

	"reconciler"

	"golang.org/x/text/encoding/japanese"
)

const (
	wideSpace = '\u3000'
	company   = "C" // The gender of a company.
)

// objection says what is wrong with a character of a name, or is noObjection if nothing is.
type objection func(rune) reconciler.Text

var noObjection reconciler.Text

// firstObjection names one character only, since the name itself must stay out of every message.
func (v value) firstObjection(object objection) reconciler.Text {
	for i, r := range []rune(v.text) {
		if why := object(r); why != noObjection {
			return msg("invalid.character", "character", fmt.Sprintf("%#U", r), "position", i+1, "reason", why)
		}
	}
	return noObjection
}

func (v value) characters(object objection) value {
	why := v.firstObjection(object)
	return v.refuseIf(why != noObjection, "common.as_is", "text", why)
}

// spacing applies PA05-41's rule for the full-width space.
func (v value) spacing(gender string) value {
	return v.refuseIf(strings.Trim(v.text, string(wideSpace)) != v.text, "invalid.space_at_end").
		refuseIf(gender != company && strings.ContainsRune(v.text, wideSpace),
			"invalid.space_for_company")
}

func between(r, first, last rune) bool { return r >= first && r <= last }

func halfWidth(r rune) reconciler.Text {
	switch {
	case r == ' ':
		return msg("invalid.half_width_space")
	case unicode.IsControl(r):
		return msg("invalid.control")
	case r < 0x80, between(r, 0xff61, 0xff9f):
		return msg("invalid.half_width")
	}
	return noObjection
}

// windowsTwins maps signs that other systems type to the look-alikes that Windows-31J has.
var windowsTwins = map[rune]rune{'〜': '～', '−': '－', '—': '―', '‖': '∥', '¥': '￥', '¢': '￠', '£': '￡', '¬': '￢'}

func inWindows31J(r rune) (code string, ok bool) {
	code, err := japanese.ShiftJIS.NewEncoder().String(string(r))
	return code, err == nil
}

// portInKanji is PA05-41's rule for names in kanji.
func portInKanji(r rune) reconciler.Text {
	if why := halfWidth(r); why != noObjection {
		return why
	}
	if twin, ok := windowsTwins[r]; ok {
		return msg("invalid.has_windows_twin", "twin", fmt.Sprintf("%#U", twin))
	}
	// Windows converts its user-defined characters, which x/text does not know.
	if _, ok := inWindows31J(r); !ok && !between(r, 0xe000, 0xe757) {
		return msg("invalid.not_in_windows_31j")
	}
	return noObjection
}

func wideDigitOrCapital(r rune) bool { return between(r, '０', '９') || between(r, 'Ａ', 'Ｚ') }

// portInKana is PA05-41's rule for names in katakana.
func portInKana(r rune) reconciler.Text {
	if between(r, 'ァ', 'ワ') || wideDigitOrCapital(r) || strings.ContainsRune("ンヴー\u3000", r) {
		return noObjection
	}
	if why := halfWidth(r); why != noObjection {
		return why
	}
	return msg("invalid.port_in_kana")
}

// voiceKana is PA05-05's wider rule for names in katakana.
func voiceKana(r rune) reconciler.Text {
	if between(r, 'ァ', 'ヾ') || wideDigitOrCapital(r) || between(r, 'ａ', 'ｚ') || strings.ContainsRune("＆’，－．\u3000", r) {
		return noObjection
	}
	if why := halfWidth(r); why != noObjection {
		return why
	}
	return msg("invalid.voice_kana")
}

// platformDependent guesses at what PA05-05 excludes without a list: all that is outside JIS X 0208.
func platformDependent(r rune) reconciler.Text {
	if code, ok := inWindows31J(r); !ok || code[0] == 0x87 || code[0] >= 0xed {
		return msg("invalid.platform_dependent")
	}
	return noObjection
}
