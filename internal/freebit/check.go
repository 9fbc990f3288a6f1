package freebit

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"reconciler"
)

// Problem is a rule that an order breaks. Its message never holds the value.
type Problem struct {
	Field   string
	Code    string // What Freebit would answer. Empty if it would not object.
	Message string
	// Warning marks a rule that we only inferred. It does not stop the order.
	Warning bool
}

func (p Problem) String() string {
	switch {
	case p.Code == "":
		return p.Field + " " + p.Message
	case p.Warning:
		return fmt.Sprintf("%s %s (Freebit may answer %s)", p.Field, p.Message, p.Code)
	}
	return fmt.Sprintf("%s %s (Freebit would answer %s)", p.Field, p.Message, p.Code)
}

const dateLayout = "20060102"

// The API's two-digit switches.
const (
	on  = "10"
	off = "20"
)

type checker struct {
	today    string
	problems []Problem
}

// value is one field under check. Its rules pass an absent value; only required does not.
type value struct {
	*checker
	name, code, text string
}

func (c *checker) field(name, code, text string) value { return value{c, name, code, text} }

func (c *checker) secret(name, code string, text Secret) value {
	return c.field(name, code, string(text))
}

func (v value) refuseIf(broken bool, format string, args ...any) value {
	return v.note(broken, false, format, args...)
}

func (v value) warnIf(doubtful bool, format string, args ...any) value {
	return v.note(doubtful, true, format, args...)
}

// note keeps to a field's first error, since what follows from it would only be noise.
func (v value) note(applies, warning bool, format string, args ...any) value {
	if applies && !slices.ContainsFunc(v.problems, func(p Problem) bool { return p.Field == v.name && !p.Warning }) {
		v.problems = append(v.problems, Problem{v.name, v.code, fmt.Sprintf(format, args...), warning})
	}
	return v
}

func (v value) required() value { return v.refuseIf(v.text == "", "is required") }

func (v value) requiredIf(needed bool, when string) value {
	return v.refuseIf(needed && v.text == "", "is required %s", when)
}

func (v value) oneOf(allowed ...string) value {
	return v.refuseIf(v.text != "" && !slices.Contains(allowed, v.text), "must be one of %s", strings.Join(allowed, ", "))
}

func (v value) matches(pattern *regexp.Regexp, what string) value {
	return v.refuseIf(v.text != "" && !pattern.MatchString(v.text), "must be %s", what)
}

func (v value) atMost(limit int) value {
	n := len([]rune(v.text))
	return v.refuseIf(n > limit, "has %d characters, and may have at most %d", n, limit)
}

var (
	digitsPattern       = regexp.MustCompile(`^[0-9]+$`)
	phonePattern        = regexp.MustCompile(`^[0-9]{11,14}$`)
	alphanumericPattern = regexp.MustCompile(`^[0-9A-Za-z]+$`)
	visiblePattern      = regexp.MustCompile(`^[!-~]+$`)
	productPattern      = regexp.MustCompile(`^[A-Z]{2}[0-9]{13}$`)
)

func (v value) digits(n int) value {
	return v.matches(digitsPattern, fmt.Sprint(n, " half-width digits and nothing else")).
		refuseIf(v.text != "" && len(v.text) != n, "must be %d digits, not %d", n, len(v.text))
}

func (v value) phone() value {
	return v.matches(phonePattern, "11 to 14 half-width digits, without hyphens")
}

func (v value) alphanumeric() value {
	return v.matches(alphanumericPattern, "half-width letters and digits only")
}

func (v value) visibleASCII() value {
	return v.matches(visiblePattern, "half-width letters, digits and symbols, without spaces")
}

func (v value) productNumber() value {
	return v.matches(productPattern, "2 capital letters and then 13 digits")
}

// lineAccount checks an account that may be any text, but is a phone number for an MVNO line.
func (v value) lineAccount() value {
	return v.required().visibleASCII().warnIf(!phonePattern.MatchString(v.text),
		"is not a phone number of 11 to 14 digits")
}

func (v value) eid() value {
	v.digits(32)
	v.code = ""
	return v.warnIf(v.text != "" && !reconciler.EIDChecksOut(v.text), "has wrong check digits, so it may be mistyped")
}

func (v value) date() value {
	_, err := time.Parse(dateLayout, v.text)
	return v.refuseIf(v.text != "" && (err != nil || !digitsPattern.MatchString(v.text)),
		"must be a real date, written YYYYMMDD")
}

func (v value) shipDate() value {
	return v.date().refuseIf(v.text > v.today, "must not be later than today in Japan")
}

func (v value) birthday() value { return v.date().warnIf(v.text > v.today, "is in the future") }

// master is the part of an order that ties it to a master account of the User Management Service.
type master struct {
	account    string
	password   Secret
	createType string
	// needed is false where the specification waives all three.
	needed bool
}

func (m master) check(c *checker, createTypeCode string) {
	c.field("masterAccount", "201", m.account).visibleASCII().
		warnIf(m.account == "" && m.password != "", "is missing, though masterPassword is given")
	c.secret("masterPassword", "202", m.password).visibleASCII().
		requiredIf(m.needed && m.account != "" && m.createType == "new",
			`when createType is "new" and there is a masterAccount`)
	c.field("createType", createTypeCode, m.createType).oneOf("new", "add").
		refuseIf(m.needed && m.createType == "add" && m.account == "", `can be "add" only with a masterAccount`)
}

func (m master) checkLengths(c *checker) {
	c.field("masterAccount", "201", m.account).atMost(64)
	c.secret("masterPassword", "202", m.password).atMost(256)
}

var startsAsADate = regexp.MustCompile(`^([0-9]{4})[-/]?([0-9]{2})[-/]?([0-9]{2})`)

// possibleDate is for a date whose spelling the specification leaves open. No spelling makes a month 13.
func (v value) possibleDate() value {
	parts := startsAsADate.FindStringSubmatch(v.text)
	if parts == nil {
		return v.refuseIf(digitsPattern.MatchString(v.text), "must be a real date, such as YYYYMMDD")
	}
	_, err := time.Parse(dateLayout, parts[1]+parts[2]+parts[3])
	return v.refuseIf(err != nil, "must be a real date, such as YYYYMMDD")
}
