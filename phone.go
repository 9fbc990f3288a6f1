package reconciler

import (
	"regexp"
	"strings"
	"unicode"
)

// digitGroups matches digits, of either width, with the marks that people put between them.
var digitGroups = regexp.MustCompile(`[+＋]?[0-9０-９]+(?:[-‐－−ー.()（） 　]{1,2}[0-9０-９]+)*`)

// MaskPhones hides the middle of everything in a text that could be a phone
// number, for text that leaves the operator's machine: 090-****-1234.
func MaskPhones(text string) string { return digitGroups.ReplaceAllStringFunc(text, maskGroups) }

// maskGroups tries each group as the start of a number, since one may follow a date or another number.
func maskGroups(groups string) string {
	runes := []rune(groups)
	var out strings.Builder
	for start := 0; start < len(runes); start++ {
		if startsGroup := unicode.IsDigit(runes[start]) && (start == 0 || !unicode.IsDigit(runes[start-1])); startsGroup {
			if digits, end := phoneAt(runes, start); digits != "" {
				out.WriteString(digits[:3] + "-****-" + digits[len(digits)-4:])
				start = end
				continue
			}
		}
		out.WriteRune(runes[start])
	}
	return out.String()
}

var (
	// Digits in groups must make a real kind of number, lest a date be taken for one.
	groupedPhone = regexp.MustCompile(`^((0|810?)([25-9]0[0-9]{8}|200[0-9]{10})|[6-9]0[0-9]{8}|0[1-9][0-9]{8})$`)
	solidPhone   = regexp.MustCompile(`^0[0-9]{9,13}$`)
)

// phoneAt returns the fewest whole groups from start that make a phone number, and where they end.
func phoneAt(runes []rune, start int) (digits string, end int) {
	for end = start; end < len(runes) && len(digits) <= 15; end++ {
		if !unicode.IsDigit(runes[end]) {
			continue
		}
		digits += string('0' + runes[end]&0xf) // Both widths keep a digit's value in its last four bits.
		endsGroup := end+1 == len(runes) || !unicode.IsDigit(runes[end+1])
		solid := end+1-start == len(digits)
		if endsGroup && (groupedPhone.MatchString(digits) || solid && solidPhone.MatchString(digits)) {
			return digits, end
		}
	}
	return "", 0
}
