package unpack

import (
	"fmt"
	"html"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"reconciler/internal/csvformat/tabular"

	"github.com/xuri/excelize/v2"
)

var (
	// valueCell gives a cell's start, its attributes, what comes before its value, and a value that is a number.
	valueCell = regexp.MustCompile(
		`(<(?:\w+:)?c)((?:\s+\w+="[^"]*")*)(\s*>\s*(?:<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*)?<(?:\w+:)?v>)([-+.0-9eE]+)<`)
	typeOfCell  = regexp.MustCompile(`\st="(\w+)"`)
	styleOfCell = regexp.MustCompile(`\ss="(\d+)"`)
	// notInFormat is what a number format has besides its fields: literal text, colours and locales.
	notInFormat = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]hH][^\]]*\]|(?i:general|g/標準)`)
	// emptyFormula gives the start and the attributes of a cell that has a formula and no value.
	emptyFormula = regexp.MustCompile(`(<(\w+:|)c)((?:\s+\w+="[^"]*")*)\s*>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*` +
		`(<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>`)
	anyFormula = regexp.MustCompile(`[<:]f[ >/]`)
	// formatToken is quoted text, an escaped character, a colour or padding, or any one character.
	formatToken = regexp.MustCompile(`"[^"]*"|\\.|\[[^\]]*\]|[_*].|(?i:general)|G/標準|.`)
)

// exactBelow is how far a spreadsheet keeps every digit of a number.
const exactBelow = 1e15

type cellSpeller struct {
	book     *excelize.File
	from1904 bool
	stale    bool // It asks to be recalculated, so a formula's 0 is a placeholder.
	styles   map[string]cellStyle
}

type cellStyle struct {
	fields string   // Of its number format, in lower case.
	tokens []string // Its whole number format, if that is only digits and text.
	struck bool
}

func attribute(pattern *regexp.Regexp, attributes []byte) string {
	if found := pattern.FindSubmatch(attributes); found != nil {
		return string(found[1])
	}
	return ""
}

func (s cellSpeller) spellAll(sheet []byte) []byte {
	sheet = valueCell.ReplaceAllFunc(sheet, s.spell)
	if !anyFormula.Match(sheet) {
		return sheet
	}
	return emptyFormula.ReplaceAllFunc(sheet, func(cell []byte) []byte {
		parts := emptyFormula.FindSubmatch(cell)
		if attribute(typeOfCell, parts[3]) == "str" && len(parts[4]) > 0 { // It was calculated, and gave "".
			return cell
		}
		return fmt.Appendf(nil, "%s%s><%sv>%s</%[3]sv></%[3]sc>", parts[1], typeOfCell.ReplaceAll(parts[3], nil), parts[2],
			tabular.Uncalculated)
	})
}

func (s cellSpeller) spell(cell []byte) []byte {
	parts := valueCell.FindSubmatch(cell)
	number, err := strconv.ParseFloat(string(parts[4]), 64)
	var text string
	switch kind := attribute(typeOfCell, parts[2]); {
	case err != nil, kind != "" && kind != "n" && kind != "b":
		return cell
	case number == 0 && s.stale && anyFormula.Match(parts[3]):
		text = tabular.Uncalculated
	case kind == "b": // FALSE must not pass for the result code 0.
		text = strings.ToUpper(strconv.FormatBool(number != 0))
	default:
		text = html.EscapeString(s.spellNumber(number, s.style(attribute(styleOfCell, parts[2]))))
	}
	return slices.Concat(parts[1], typeOfCell.ReplaceAll(parts[2], nil), parts[3], []byte(text+"<"))
}

func (s cellSpeller) spellNumber(number float64, style cellStyle) string {
	format := style.fields
	hasDate, hasTime := strings.ContainsAny(format, "yd"), strings.ContainsAny(format, "hs")
	seconds := int(math.Round(number * 86400))
	switch {
	case math.Abs(number) >= exactBelow: // This is how every reader knows an identifier that was rounded.
		return strconv.FormatFloat(number, 'E', -1, 64)
	case style.tokens != nil && number >= 0 && number == math.Trunc(number):
		return asShown(strconv.FormatFloat(number, 'f', 0, 64), style.tokens)
	case !hasDate && !hasTime, number < 0, number > 200_000:
		return strconv.FormatFloat(number, 'f', -1, 64)
	case number == 0 && hasDate: // What a formula makes of an empty cell.
		return ""
	case number < 2:
		return fmt.Sprintf("%02d:%02d:%02d", seconds/3600, seconds/60%60, seconds%60)
	}
	epoch := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if s.from1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	moment := epoch.AddDate(0, 0, seconds/86400).Add(time.Duration(seconds%86400) * time.Second)
	if hasTime || seconds%86400 != 0 {
		return moment.Format(time.DateTime)
	}
	return moment.Format(time.DateOnly)
}

// asShown sets digits into a format such as "A-"0000 from the right. Its first place takes all that are left.
func asShown(digits string, tokens []string) (shown string) {
	first := slices.IndexFunc(tokens, isPlace)
	for i, token := range slices.Backward(tokens) {
		switch {
		case !isPlace(token):
			shown = strings.Trim(strings.TrimPrefix(token, `\`), `"`) + shown
		case digits == "":
			shown = strings.TrimSuffix(token, "#") + shown
		case i == first:
			shown = digits + shown
		default:
			shown, digits = digits[len(digits)-1:]+shown, digits[:len(digits)-1]
		}
	}
	return strings.TrimSpace(shown)
}

func isPlace(token string) bool { return token == "0" || token == "#" }

// digitsAndText returns the tokens of a format that has nothing else, or nil.
func digitsAndText(format string) (tokens []string) {
	for _, token := range formatToken.FindAllString(format, -1) {
		if token == ";" {
			break
		}
		switch {
		case strings.ContainsAny(token[:1], "[_*"):
		case strings.EqualFold(token, "general"), token == "G/標準":
			tokens = append(tokens, "0")
		case len(token) == 1 && strings.ContainsAny(strings.ToLower(token), ".,%/?@:egymdhs"):
			return nil
		default:
			tokens = append(tokens, token)
		}
	}
	if !slices.ContainsFunc(tokens, isPlace) {
		return nil
	}
	return tokens
}

func (s cellSpeller) style(id string) cellStyle {
	style, known := s.styles[id]
	if known {
		return style
	}
	index, _ := strconv.Atoi(id) // A cell without one has the first.
	found, err := s.book.GetStyle(index)
	switch {
	case err != nil:
	case found.CustomNumFmt != nil:
		style.fields, _, _ = strings.Cut(strings.ToLower(notInFormat.ReplaceAllString(*found.CustomNumFmt, "")), ";")
		style.tokens = digitsAndText(*found.CustomNumFmt)
	case slices.Contains([]int{18, 19, 20, 21, 22, 32, 33, 45, 46, 47}, found.NumFmt):
		style.fields = "h"
	case found.NumFmt >= 14 && found.NumFmt <= 17, found.NumFmt >= 27 && found.NumFmt <= 36,
		found.NumFmt >= 50 && found.NumFmt <= 58: // The built-in dates, with the Japanese ones.
		style.fields = "d"
	}
	style.struck = err == nil && found.Font != nil && found.Font.Strike
	s.styles[id] = style
	return style
}
