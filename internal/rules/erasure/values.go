package erasure

import (
	"bytes"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Values is a set of phone numbers, EIDs, ICCIDs and product numbers.
type Values map[string]bool

// ValuesOf collects those of some customers.
func ValuesOf(customers ...*Customer) Values {
	all := Values{}
	add := func(values ...string) {
		for _, value := range values {
			all[value] = true
		}
	}
	for _, c := range customers {
		for _, o := range c.Orders {
			add(o.EID, o.Account, o.TempAccount, o.ProductNumber)
			if o.Ruling != nil {
				add(o.Ruling.Account, o.Ruling.ICCID)
			}
		}
		for _, row := range c.Rows {
			add(row.EID, row.Account, row.ICCID, row.ProductNumber)
		}
	}
	delete(all, "")
	return all
}

// Without returns the values that others do not have.
func (v Values) Without(others Values) Values {
	own := maps.Clone(v)
	maps.DeleteFunc(own, func(value string, _ bool) bool { return others[value] })
	return own
}

// List returns them in order.
func (v Values) List() []string { return slices.Sorted(maps.Keys(v)) }

// shortestNumber is the fewest digits that are looked for, so that a placeholder such as 0000 is not.
const shortestNumber = 10

func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsDigit(r) {
			return -1
		}
		return rune(digitOf(r))
	}, text)
}

// digitOf relies on both widths keeping a digit's value in its last four bits.
func digitOf(r rune) byte { return byte('0' + r&0xf) }

// run is digits with nothing between them but the marks that people put into a number.
type run struct {
	digits       []byte
	starts, ends []int // Where each digit lies in the text.
}

// mostMarks is how many marks may stand between two digits, as in "090 - 1234" and "(090) 1234".
const mostMarks = 3

func isMark(r rune) bool {
	return strings.ContainsRune("ーｰの", r) || !unicode.IsLetter(r) && r != '\n' && r != ','
}

// eachRun visits those that are long enough for a number. A run is valid only during its visit.
func eachRun(text string, visit func(*run)) {
	var current run
	marks := 0
	end := func() {
		if len(current.digits) >= shortestNumber {
			visit(&current)
		}
		current = run{current.digits[:0], current.starts[:0], current.ends[:0]}
	}
	for at, r := range text {
		if unicode.IsDigit(r) {
			current.digits, marks = append(current.digits, digitOf(r)), 0
			current.starts, current.ends = append(current.starts, at), append(current.ends, at+utf8.RuneLen(r))
		} else if marks++; len(current.digits) > 0 && (marks > mostMarks || !isMark(r)) {
			end()
		}
	}
	end()
}

// breaksAt reports whether a group of digits starts or ends before the i-th digit.
func (r *run) breaksAt(i int) bool { return i == 0 || i == len(r.digits) || r.ends[i-1] != r.starts[i] }

// Finder looks for some values in a text, however they are spelled.
type Finder struct {
	byDigits map[string]string
	lengths  []int
	// withoutZero has each phone number as a spreadsheet leaves it, or as it stands after +81.
	withoutZero map[string]string
}

// Finder prepares the values to be looked for.
func (v Values) Finder() Finder {
	f := Finder{byDigits: make(map[string]string, len(v)), withoutZero: map[string]string{}}
	for value := range v {
		digits := digitsOf(value)
		if len(digits) < shortestNumber {
			continue
		}
		f.byDigits[digits], f.lengths = value, append(f.lengths, len(digits))
		if rest, isPhone := strings.CutPrefix(digits, "0"); isPhone {
			f.withoutZero[rest], f.lengths = value, append(f.lengths, len(rest))
		}
	}
	f.lengths = slices.Compact(slices.Sorted(slices.Values(f.lengths)))
	return f
}

// each visits the mentions in a text, with their places. It tries every position, since a fixed-width file has
// nothing between its values.
func (f Finder) each(text string, visit func(value string, start, end int)) {
	eachRun(text, func(r *run) {
		for first := 0; first < len(r.digits); first++ {
			for _, length := range slices.Backward(f.lengths) {
				end := first + length
				if end > len(r.digits) {
					continue
				}
				value := f.byDigits[string(r.digits[first:end])]
				if value == "" && r.breaksAt(end) && (r.breaksAt(first) || bytes.HasSuffix(r.digits[:first], []byte("81"))) {
					value = f.withoutZero[string(r.digits[first:end])]
				}
				if value != "" {
					visit(value, r.starts[first], r.ends[end-1])
					first = end - 1
					break
				}
			}
		}
	})
}

// In lists the values that a text mentions.
func (f Finder) In(text string) (found []string) {
	f.each(text, func(value string, _, _ int) { found = append(found, value) })
	return filled(found)
}

const erasedMark = "[erased]"

// Redact takes the values out of a text.
func (f Finder) Redact(text string) string {
	redacted, done := "", 0
	f.each(text, func(_ string, start, end int) { redacted, done = redacted+text[done:start]+erasedMark, end })
	return redacted + text[done:]
}

// RedactAll takes every long number out of a text. That can be done again once the values themselves are forgotten.
func RedactAll(text string) string {
	redacted, done := "", 0
	eachRun(text, func(r *run) { redacted, done = redacted+text[done:r.starts[0]]+erasedMark, r.ends[len(r.ends)-1] })
	return redacted + text[done:]
}

// LostDigits reports whether a text has fewer digits than it had, as it does once a number is erased from it.
func LostDigits(before, after string) bool { return len(digitsOf(after)) < len(digitsOf(before)) }
