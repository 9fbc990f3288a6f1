package erasure

import (
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode"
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

// shortestNumber keeps a placeholder such as 0000 from being looked for.
const shortestNumber = 10

// digitGroups matches digits of either width, with the marks that people put between them.
var digitGroups = regexp.MustCompile(`[0-9０-９]+(?:[-‐－−ー.()（） 　]{1,2}[0-9０-９]+)*`)

func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsDigit(r) {
			return -1
		}
		return '0' + r&0xf // Both widths keep a digit's value in its last four bits.
	}, text)
}

// Finder looks for some values in a text, however they are spelled.
type Finder struct {
	byDigits map[string]string
	lengths  []int
}

// Finder prepares the values to be looked for.
func (v Values) Finder() Finder {
	f := Finder{byDigits: map[string]string{}}
	for value := range v {
		if digits := digitsOf(value); len(digits) >= shortestNumber {
			if f.byDigits[digits] = value; !slices.Contains(f.lengths, len(digits)) {
				f.lengths = append(f.lengths, len(digits))
			}
		}
	}
	return f
}

// In lists the values that a text mentions.
func (f Finder) In(text string) (found []string) {
	for _, group := range digitGroups.FindAllString(text, -1) {
		found = append(found, f.inDigits(digitsOf(group))...)
	}
	return filled(found)
}

// inDigits tries every position, since a fixed-width file has nothing between its values.
func (f Finder) inDigits(digits string) (found []string) {
	// A phone number may have lost its 0 to a spreadsheet, or have +81 in its place.
	for _, phone := range []string{"0" + digits, "0" + strings.TrimPrefix(digits, "81")} {
		if value := f.byDigits[phone]; value != "" {
			return []string{value}
		}
	}
	for _, length := range f.lengths {
		for start := 0; start+length <= len(digits); start++ {
			if value := f.byDigits[digits[start:start+length]]; value != "" {
				found = append(found, value)
			}
		}
	}
	return found
}

// Redact takes the values out of a text.
func (f Finder) Redact(text string) string {
	return digitGroups.ReplaceAllStringFunc(text, func(group string) string {
		if len(f.inDigits(digitsOf(group))) > 0 {
			return "[erased]"
		}
		return group
	})
}
