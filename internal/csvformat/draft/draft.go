// Package draft guesses the layout of an unknown file, for a person to check. It also tries a file's keys against the
// ledger's orders. Nothing that it guesses is ever used to read a file.
package draft

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat"
	"reconciler/internal/spelling"
)

// ErrNothingToDraft is returned for a file with no row that could be a row.
var ErrNothingToDraft = errors.New(
	"no row holds an EID, a phone number or a delivery code, so there is nothing to guess from; " +
		"try a file that has results in it")

// Layout writes a [[layout]] for an unknown file, guessed from its headers and values.
// It never decides what a result value means, unless that is a built-in word.
func Layout(name string, raw []byte, orders Orders) (string, error) {
	s, err := surveyFile(raw, orders)
	if err != nil {
		return "", err
	}
	fits := s.fits(orders)
	isKeyUndecided := s.undecided[reconciler.FieldEID] != nil || len(fits) == 0 &&
		s.undecided[reconciler.FieldAccount] != nil
	if len(fits) == 0 && !isKeyUndecided {
		return "", ErrNothingToDraft
	}
	name = strings.TrimSuffix(path.Base(name), ".gz")

	var out strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&out, format+"\n", args...) }
	line("# A draft, guessed from %s. Check it, add it to your settings, then run: reconciler replay", tomlString(name))
	line("[[layout]]")
	line("name = %s",
		tomlString(cmp.Or(strings.Trim(digitRuns.ReplaceAllString(strings.TrimSuffix(name, path.Ext(name)), ""), "_-. "),
			"draft")))
	line("files = %s", tomlString(digitRuns.ReplaceAllString(patternMarks.ReplaceAllString(name, "?"), "*")))
	if !isKeyUndecided {
		writeKey(line, fits, orders != nil)
	} else if s.undecided[reconciler.FieldEID] == nil {
		line("match_by = %q", reconciler.FieldAccount)
	}
	if s.widths != nil {
		line("# The widths are in bytes. Values that touch may have been cut wrongly, so compare with: reconciler inspect")
		line("widths = %s", strings.ReplaceAll(fmt.Sprint(s.widths), " ", ", "))
	} else if s.header.Line == 0 {
		line("header = false")
	}
	if marker, ok := s.recordMarker(); ok {
		line("rows = { column = 1, equals = %s }", tomlString(marker))
	}
	if marker, column := s.countRecord(); column > 0 {
		line("count = { column = 1, equals = %s, value = %d }", tomlString(marker), column)
	}
	if c := s.column(csvformat.FieldCompletedAt); c != nil && c.fits[ambiguousDate] > 0 {
		line(`# time_format = "%%d/%%m/%%Y %%H:%%M" # Say how %s is spelled.`, tomlString(c.values[0]))
	}
	if s.column(csvformat.FieldCompletedAt) == nil && s.column(csvformat.FieldICCID) == nil {
		line("# Does each file repeat all earlier rows? `reconciler check` compares two files, and suggests true or false.")
		line("# cumulative = false")
	}
	s.writeResults(line)
	line("\n[layout.columns]")
	s.writeColumns(line)
	return out.String(), nil
}

var (
	digitRuns    = regexp.MustCompile(`[0-9][-_0-9]*`)
	patternMarks = regexp.MustCompile(`[\[\]\\]`)
)

func writeKey(line func(string, ...any), fits []Fit, hasLedger bool) {
	for i := 0; i < len(fits) && hasLedger; i++ {
		line("# By %s, %d of %d rows find an order in the ledger.", fits[i].Field, fits[i].Found, fits[i].Rows)
	}
	best := BestFit(fits).Field
	if best == reconciler.FieldAccount {
		line("# A new line has no number until its result comes, so it cannot be matched by one. See api.tag_orders.")
	}
	if best != reconciler.FieldEID {
		line("match_by = %q", best)
	}
}

func (s *fileSurvey) writeResults(line func(string, ...any)) {
	result := s.column(csvformat.FieldResult)
	if s.undecided[csvformat.FieldResult] != nil {
		return
	}
	if result == nil {
		line(`# No column looks like a result. Name one below or, only if the file lists nothing`)
		line(`# but successes, add: constants = { result = "success" }`)
		return
	}
	var success, failure []string
	for _, value := range result.values {
		switch csvformat.BuiltInOutcome(value) {
		case reconciler.Success:
			success = append(success, value)
		case reconciler.Failure:
			failure = append(failure, value)
		}
	}
	line("# Result values seen in column %d: %s", result.position, result.listValues())
	if !slices.ContainsFunc(result.values, func(value string) bool { return csvformat.BuiltInOutcome(value) == "" }) {
		line("# All are built-in words.")
		return
	}
	line("# Ask Freebit what each means, then fill in these two lines and remove their #.")
	line("# success = [%s]", tomlList(success))
	line("# failure = [%s]", tomlList(failure))
}

func (s *fileSurvey) writeColumns(line func(string, ...any)) {
	for _, c := range s.columns {
		switch _, marker := s.recordMarker(); {
		case c.field != "":
			line("%s = %s", c.field, s.placeOf(c))
		case c.filled > 0 && (c.position > 1 || !marker) && !s.isUndecided(c):
			line("# Column %s is not used. It holds %s", s.placeOf(c), c.listValues())
		}
	}
	for _, field := range csvformat.AllFields {
		for i, c := range s.undecided[field] {
			if i == 0 {
				line("# No header says plainly which column is the %s of the activation. Ask Freebit, then remove one #.", field)
			}
			line("# %s = %s # It holds %s", field, s.placeOf(c), c.listValues())
		}
	}
}

// placeOf names a column by its header, or by its position if that header is not its alone.
func (s *fileSurvey) placeOf(c *columnSurvey) string {
	sameHeader := func(other *columnSurvey) bool {
		return other != c && spelling.HeaderKey(other.header) == spelling.HeaderKey(c.header)
	}
	if spelling.HeaderKey(c.header) != "" && !slices.ContainsFunc(s.columns, sameHeader) {
		return tomlString(c.header)
	}
	return fmt.Sprint(c.position)
}

func (c *columnSurvey) listValues() string {
	if len(c.values) > fewWords {
		return tomlList(c.values[:3]) + ", …"
	}
	return tomlList(c.values)
}

func tomlList(values []string) string {
	spelled := make([]string, len(values))
	for i, value := range values {
		spelled[i] = tomlString(reconciler.Clip(value, 60))
	}
	return strings.Join(spelled, ", ")
}

// tomlString quotes outside text so that it can break out of neither a string nor a comment.
func tomlString(s string) string {
	var out strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case reconciler.IsControl(r):
			fmt.Fprintf(&out, `\u%04X`, r)
		default:
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}
