package spelling

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/itchyny/timefmt-go"

	"reconciler"
)

// Why a time could not be read.
var (
	ErrNotATime      = errors.New("not a date or a time")
	ErrAmbiguousTime = errors.New("the order of day, month and year is ambiguous")
)

// Moment is a time as a file gives it.
type Moment struct {
	Time     time.Time // The start of the day, if DateOnly.
	DateOnly bool
}

const (
	gap       = `[-/. ]+`
	eraName   = `(令和|平成|昭和|大正|明治|[令平昭大明rhstm])`
	monthName = `(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*`
)

var (
	weekday   = regexp.MustCompile(`\([月火水木金土日a-z曜]+\)|[月火水木金土日]曜日?|\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b,?`)
	kanjiDate = strings.NewReplacer("元年", "1/", "年", "/", "月", "/", "日", " ", "‐", "-", "−", "-", ",", " ")
	kanjiTime = strings.NewReplacer("時", ":", "分", ":", "秒", "", "午前", "am", "午後", "pm", "a.m.", "am", "p.m.", "pm")

	yearFirst  = regexp.MustCompile(`^(\d{4})` + gap + `(\d\d?)` + gap + `(\d\d?)($|[^\d].*)`)
	compact    = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)($|[^\d].*|\d{4}.*)`)
	eraFirst   = regexp.MustCompile(`^` + eraName + `[ .]?(\d\d?)` + gap + `(\d\d?)` + gap + `(\d\d?)($|[^\d].*)`)
	eraCompact = regexp.MustCompile(`^` + eraName + `(\d\d)(\d\d)(\d\d)($)`)
	yearLast   = regexp.MustCompile(`^(\d\d?)` + gap + `(\d\d?)` + gap + `(\d{4}|\d\d)($|[^\d].*)`)
	dayFirst   = regexp.MustCompile(`^(\d\d?)` + gap + monthName + gap + `(\d{4})($|[^\d].*)`)
	monthFirst = regexp.MustCompile(`^` + monthName + gap + `(\d\d?)` + gap + `(\d{4})($|[^\d].*)`)
	serialDay  = regexp.MustCompile(`^[4-6]\d{4}(\.\d+)?$`)

	clockTime = regexp.MustCompile(
		`^(am|pm)? ?(?:(\d\d?): ?(\d\d?)?(?:: ?(\d\d?)?)?|(\d\d)(\d\d)(\d\d)?)(?:[. ]?(\d{1,9}))? ?(am|pm)? ?` +
			`(jst|z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?(?: ?\(?(?:jst|utc)\)?)?$`)
)

var zeroDate = regexp.MustCompile(`^(0{8,17}|0{2,4}[-/.年]0?0[-/.月]0?0日?([ T][0:.]+)?)$`)

// OptionalDate is [Optional], and also empties a date of zeros, and a day that stands for none.
func OptionalDate(cell string) string {
	switch cell = Optional(cell); {
	case cell == "" || strings.HasPrefix(cell, "20") && len(cell) > 10: // Nearly every row ends here.
	case zeroDate.MatchString(cell):
		return ""
	default:
		if year, month, day, _, err := splitDate(dateText(cell)); err == nil && StandsForNone(year, time.Month(month), day) {
			return ""
		}
	}
	return cell
}

// StandsForNone holds for the first and the last day that a system can store, which it writes when it has no date.
// Unix counts from 1970, spreadsheets and SQL Server from about 1900, and .NET from the year 1.
func StandsForNone(year int, month time.Month, day int) bool {
	switch year*10000 + int(month)*100 + day {
	case 19700101, 19691231, 19000101, 19000100, 18991230, 18991231, 10101, 17530101, 99991231, 99999999:
		return true
	}
	return false
}

func dateText(text string) string {
	return strings.TrimSpace(kanjiDate.Replace(weekday.ReplaceAllString(Fold(text), " ")))
}

var longFraction = regexp.MustCompile(`([:0-9][0-9]{2}[.,][0-9]{9})[0-9]+`)

// toNanoseconds drops the digits of a second that no clock has.
func toNanoseconds(text string) string {
	if len(text) < len("102000.0123456789") || !strings.ContainsAny(text, ".,") || serialDay.MatchString(text) {
		return text
	}
	return longFraction.ReplaceAllString(text, "$1")
}

// ParseTime reads the usual Japanese and ISO spellings of a date, with or without
// a time of day. Without a zone it is Japan time. It never guesses at 03/04/2026.
func ParseTime(text string) (Moment, error) {
	if t, ok := parseCommonTime(text); ok {
		return Moment{Time: t}, nil
	}
	text = toNanoseconds(Fold(text))
	if serialDay.MatchString(text) { // A spreadsheet's count of days.
		days, _ := strconv.ParseFloat(text, 64)
		t := time.Date(1899, 12, 30, 0, 0, 0, 0, reconciler.Japan).Add(time.Duration(math.Round(days*86400)) * time.Second)
		return Moment{Time: t, DateOnly: AllDigits(text)}, nil
	}
	year, month, day, rest, err := splitDate(dateText(text))
	if err != nil {
		return Moment{}, err
	}
	date, ok := realDate(year, month, day)
	if !ok {
		return Moment{}, ErrNotATime
	}
	if rest = strings.TrimLeft(rest, " t_-"); rest == "" {
		return Moment{Time: date, DateOnly: true}, nil
	}
	t, err := atTimeOfDay(date, rest)
	return Moment{Time: t}, err
}

// parseCommonTime reads 2026/04/08 10:20:00, and its ISO twin, without the cost of trying the patterns.
func parseCommonTime(s string) (time.Time, bool) {
	s = strings.TrimSuffix(s, "+09:00")
	if len(s) != 19 || s[4] != s[7] || s[4] != '/' && s[4] != '-' || s[10] != ' ' && s[10] != 'T' || s[13] != ':' ||
		s[16] != ':' {
		return time.Time{}, false
	}
	var parts [6]int
	for i, digits := range [...]string{s[:4], s[5:7], s[8:10], s[11:13], s[14:16], s[17:]} {
		if !AllDigits(digits) {
			return time.Time{}, false
		}
		parts[i] = number(digits)
	}
	date, ok := realDate(parts[0], parts[1], parts[2])
	return date.Add(time.Duration(parts[3]*3600+parts[4]*60+parts[5]) * time.Second), ok && parts[3] < 24 &&
		parts[4] < 60 && parts[5] < 60
}

func splitDate(text string) (year, month, day int, rest string, err error) {
	monthNumber := func(name string) int { return strings.Index("janfebmaraprmayjunjulaugsepoctnovdec", name)/3 + 1 }
	for _, pattern := range []*regexp.Regexp{yearFirst, compact} {
		if m := pattern.FindStringSubmatch(text); m != nil {
			return number(m[1]), number(m[2]), number(m[3]), m[4], nil
		}
	}
	for _, pattern := range []*regexp.Regexp{eraFirst, eraCompact} {
		if m := pattern.FindStringSubmatch(text); m != nil {
			year, err = yearOfEra(m[1], number(m[2]), number(m[3]), number(m[4]))
			return year, number(m[3]), number(m[4]), m[5], err
		}
	}
	if m := dayFirst.FindStringSubmatch(text); m != nil {
		return number(m[3]), monthNumber(m[2]), number(m[1]), m[4], nil
	}
	if m := monthFirst.FindStringSubmatch(text); m != nil {
		return number(m[3]), monthNumber(m[1]), number(m[2]), m[4], nil
	}
	m := yearLast.FindStringSubmatch(text)
	if m == nil {
		return 0, 0, 0, "", ErrNotATime
	}
	month, day = min(number(m[1]), number(m[2])), max(number(m[1]), number(m[2]))
	if len(m[3]) == 2 || day <= 12 && day != month {
		return 0, 0, 0, "", ErrAmbiguousTime
	}
	return number(m[3]), month, day, m[4], nil
}

// realDate refuses 30 February, and the years that systems use to mean "none".
func realDate(year, month, day int) (time.Time, bool) {
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, reconciler.Japan)
	return date, year >= 1901 && year <= 2199 && month >= 1 && month <= 12 && date.Day() == day
}

// latestHour allows 25:30, which is how a night batch writes half past one on the next day.
const latestHour = 48

// atTimeOfDay adds a time of day, perhaps with a zone, to a date.
func atTimeOfDay(date time.Time, text string) (time.Time, error) {
	m := clockTime.FindStringSubmatch(kanjiTime.Replace(text))
	if m == nil || m[8] != "" && m[4]+m[7] == "" {
		return time.Time{}, ErrNotATime
	}
	hour, minute, second := number(m[2]+m[5]), number(m[3]+m[6]), number(m[4]+m[7])
	if half := m[1] + m[9]; half != "" && hour <= 12 {
		if hour %= 12; half == "pm" {
			hour += 12
		}
	}
	zone := reconciler.Japan
	if offset := number(m[12])*3600 + number(m[13])*60; m[11] == "-" {
		zone = time.FixedZone("", -offset)
	} else if m[11] == "+" || m[10] != "" && m[10] != "jst" {
		zone = time.FixedZone("", offset)
	}
	if hour*3600+minute*60+second >= latestHour*3600 || minute > 59 || second > 59 || number(m[12]) > 14 ||
		number(m[13]) > 59 {
		return time.Time{}, ErrNotATime
	}
	milliseconds := number((m[8] + "000")[:3])
	return time.Date(date.Year(), date.Month(), date.Day(), hour, minute, second, milliseconds*1e6,
		zone).In(reconciler.Japan), nil
}

// WithTimeColumn adds the time of day from a column of its own.
func WithTimeColumn(date Moment, cell string) (Moment, error) {
	text := toNanoseconds(Fold(cell))
	if AllDigits(text) && len(text)%2 == 1 {
		text = "0" + text // A spreadsheet dropped the zero of 092000.
	}
	if text == "00" {
		text = "0000"
	}
	t, err := atTimeOfDay(date.Time, text)
	return Moment{Time: t}, err
}

// beyondMicroseconds is what %f cannot read.
var beyondMicroseconds = regexp.MustCompile(`([.,][0-9]{6})[0-9]+`)

var timeDirective = regexp.MustCompile(`%[-_0]?[HIklTRXcrs]`)

// ParseTimeAs reads a time by a strftime format. A file that a spreadsheet has
// saved again may have left the format, so a spelling that starts with the year is read too.
func ParseTimeAs(text, format string) (Moment, error) {
	if format == "" {
		return ParseTime(text)
	}
	if text = Clean(text); strings.Contains(format, "%f") {
		text = beyondMicroseconds.ReplaceAllString(text, "$1")
	}
	t, err := timefmt.ParseInLocation(text, format, reconciler.Japan)
	if _, inRange := realDate(t.Year(), int(t.Month()), t.Day()); err == nil && inRange && !rolledOver(t, text, format) {
		return Moment{Time: t.In(reconciler.Japan).Truncate(time.Millisecond), DateOnly: !timeDirective.MatchString(format)},
			nil
	}
	if yearFirst.MatchString(text) {
		return ParseTime(text)
	}
	return Moment{}, ErrNotATime
}

// rolledOver catches 31/04, which timefmt reads as 1 May: the day it gives is then not in the text.
func rolledOver(t time.Time, text, format string) bool {
	if t.Day() > 3 {
		return false
	}
	for overrun := 29; overrun <= 31; overrun++ {
		before, after, found := strings.Cut(format, "%d")
		if _, err := timefmt.Parse(text, before+strconv.Itoa(overrun)+after); found && err == nil {
			return true
		}
	}
	return false
}

// CheckTimeFormat makes sure that a format can carry a whole date.
func CheckTimeFormat(format string) error {
	probe := time.Date(2031, 11, 23, 0, 0, 0, 0, reconciler.Japan)
	if got, err := timefmt.ParseInLocation(timefmt.Format(probe, format), format, reconciler.Japan); err != nil ||
		!got.Equal(probe) {
		return fmt.Errorf("%q does not spell a year, a month and a day; write it like \"%%d/%%m/%%Y %%H:%%M\"", format)
	}
	return nil
}

// number reads digits that a pattern has matched. Nothing is 0.
func number(digits string) (n int) {
	for i := range len(digits) {
		n = n*10 + int(digits[i]-'0')
	}
	return n
}

// IsDayNumber reports whether a value could be a spreadsheet's count of days.
func IsDayNumber(text string) bool { return serialDay.MatchString(text) }

// eras gives the first day of each as YYYYMMDD, the newest first.
var eras = []struct {
	names string
	first int
}{{"令和r", 2019_05_01}, {"平成h", 1989_01_08}, {"昭和s", 1926_12_25}, {"大正t", 1912_07_30}, {"明治m", 1868_01_01}}

// yearOfEra refuses a day before the era began. It lets 平成 run on, as older systems do.
func yearOfEra(name string, yearInEra, month, day int) (int, error) {
	for i, era := range eras {
		year := era.first/10000 + yearInEra - 1
		date := year*10000 + month*100 + day
		if strings.Contains(era.names, name) && date >= era.first && (i <= 1 || date < eras[i-1].first) {
			return year, nil
		}
	}
	return 0, ErrNotATime
}

var startsWithEra = regexp.MustCompile(`^` + eraName + `[ .]?[0-9元]`)

// InEra reports whether a date starts with the name of a Japanese era.
func InEra(text string) bool { return startsWithEra.MatchString(Fold(text)) }
