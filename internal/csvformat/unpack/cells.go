package unpack

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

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
	onlyZeros   = regexp.MustCompile(`^0{2,15}$`)
)

// exactBelow is how far a spreadsheet keeps every digit of a number.
const exactBelow = 1e15

type cellSpeller struct {
	book     *excelize.File
	from1904 bool
	formats  map[string]string // By style.
}

func attribute(pattern *regexp.Regexp, attributes []byte) string {
	if found := pattern.FindSubmatch(attributes); found != nil {
		return string(found[1])
	}
	return ""
}

func (s cellSpeller) spell(cell []byte) []byte {
	parts := valueCell.FindSubmatch(cell)
	number, err := strconv.ParseFloat(string(parts[4]), 64)
	var text string
	switch kind := attribute(typeOfCell, parts[2]); {
	case err != nil, kind != "" && kind != "n" && kind != "b":
		return cell
	case kind == "b": // FALSE must not pass for the result code 0.
		text = strings.ToUpper(strconv.FormatBool(number != 0))
	default:
		text = s.spellNumber(number, s.format(attribute(styleOfCell, parts[2])))
	}
	return slices.Concat(parts[1], typeOfCell.ReplaceAll(parts[2], nil), parts[3], []byte(text+"<"))
}

func (s cellSpeller) spellNumber(number float64, format string) string {
	hasDate, hasTime := strings.ContainsAny(format, "yd"), strings.ContainsAny(format, "hs")
	seconds := int(math.Round(number * 86400))
	switch {
	case math.Abs(number) >= exactBelow: // This is how every reader knows an identifier that was rounded.
		return strconv.FormatFloat(number, 'E', -1, 64)
	case onlyZeros.MatchString(format) && number == math.Trunc(number):
		return fmt.Sprintf("%0*.0f", len(format), number)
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

// format returns the fields of a style's number format, in lower case.
func (s cellSpeller) format(style string) string {
	format, known := s.formats[style]
	if known {
		return format
	}
	index, _ := strconv.Atoi(style) // A cell without one has the first.
	found, err := s.book.GetStyle(index)
	switch {
	case err != nil:
	case found.CustomNumFmt != nil:
		format, _, _ = strings.Cut(strings.ToLower(notInFormat.ReplaceAllString(*found.CustomNumFmt, "")), ";")
	case slices.Contains([]int{18, 19, 20, 21, 22, 32, 33, 45, 46, 47}, found.NumFmt):
		format = "h"
	case found.NumFmt >= 14 && found.NumFmt <= 17, found.NumFmt >= 27 && found.NumFmt <= 36,
		found.NumFmt >= 50 && found.NumFmt <= 58: // The built-in dates, with the Japanese ones.
		format = "d"
	}
	s.formats[style] = format
	return format
}
