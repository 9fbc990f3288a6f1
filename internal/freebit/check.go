package freebit

import (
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
	Message reconciler.Text
	// Warning marks a rule that we only inferred. It does not stop the order.
	Warning bool
}

func (p Problem) String() string { return p.Text().EN }

// Text words the problem with its field and its code.
func (p Problem) Text() reconciler.Text {
	switch {
	case p.Code == "":
		return msg("invalid.field", "field", p.Field, "problem", p.Message)
	case p.Warning:
		return msg("invalid.may_answer", "field", p.Field, "message", p.Message, "code", p.Code)
	}
	return msg("invalid.would_answer", "field", p.Field, "message", p.Message, "code", p.Code)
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

func (v value) refuseIf(broken bool, key string, values ...any) value {
	return v.note(broken, false, key, values...)
}

func (v value) warnIf(doubtful bool, key string, values ...any) value {
	return v.note(doubtful, true, key, values...)
}

// note keeps to a field's first error, since what follows from it would only be noise.
func (v value) note(applies, warning bool, key string, values ...any) value {
	if applies && !slices.ContainsFunc(v.problems, func(p Problem) bool { return p.Field == v.name && !p.Warning }) {
		v.problems = append(v.problems, Problem{v.name, v.code, msg(key, values...), warning})
	}
	return v
}

func (v value) required() value { return v.refuseIf(v.text == "", "invalid.required") }

func (v value) requiredIf(needed bool, when reconciler.Text) value {
	return v.refuseIf(needed && v.text == "", "invalid.required_when", "when", when)
}

func (v value) oneOf(allowed ...string) value {
	return v.refuseIf(v.text != "" &&
		!slices.Contains(allowed, v.text), "invalid.one_of", "allowed", strings.Join(allowed, ", "))
}

func (v value) matches(pattern *regexp.Regexp, form reconciler.Text) value {
	return v.refuseIf(v.text != "" && !pattern.MatchString(v.text), "invalid.must_be", "form", form)
}

func (v value) atMost(limit int) value {
	n := len([]rune(v.text))
	return v.refuseIf(n > limit, "invalid.too_long", "count", n, "limit", limit)
}

var (
	digitsPattern       = regexp.MustCompile(`^[0-9]+$`)
	phonePattern        = regexp.MustCompile(`^[0-9]{11,14}$`)
	alphanumericPattern = regexp.MustCompile(`^[0-9A-Za-z]+$`)
	visiblePattern      = regexp.MustCompile(`^[!-~]+$`)
	productPattern      = regexp.MustCompile(`^[A-Z]{2}[0-9]{13}$`)
)

func (v value) digits(n int) value {
	return v.matches(digitsPattern, msg("form.digits", "count", n)).
		refuseIf(v.text != "" && len(v.text) != n, "invalid.digit_count", "count", n, "given", len(v.text))
}

func (v value) phone() value {
	return v.matches(phonePattern, msg("form.phone"))
}

func (v value) alphanumeric() value {
	return v.matches(alphanumericPattern, msg("form.alphanumeric"))
}

func (v value) visibleASCII() value {
	return v.matches(visiblePattern, msg("form.visible"))
}

func (v value) productNumber() value {
	return v.matches(productPattern, msg("form.product_number"))
}

// lineAccount checks an account that may be any text, but is a phone number for an MVNO line.
func (v value) lineAccount() value {
	return v.required().visibleASCII().warnIf(!phonePattern.MatchString(v.text),
		"invalid.not_a_phone")
}

func (v value) eid() value {
	v.digits(32)
	v.code = ""
	return v.warnIf(v.text != "" && !reconciler.EIDChecksOut(v.text), "invalid.check_digits")
}

func (v value) date() value {
	_, err := time.Parse(dateLayout, v.text)
	return v.refuseIf(v.text != "" && (err != nil || !digitsPattern.MatchString(v.text)),
		"invalid.not_a_date")
}

func (v value) shipDate() value {
	return v.date().refuseIf(v.text > v.today, "invalid.after_today")
}

func (v value) birthday() value { return v.date().warnIf(v.text > v.today, "invalid.in_the_future") }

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
		warnIf(m.account == "" && m.password != "", "invalid.missing_with_password")
	c.secret("masterPassword", "202", m.password).visibleASCII().
		requiredIf(m.needed && m.account != "" && m.createType == "new",
			msg("when.new_master"))
	c.field("createType", createTypeCode, m.createType).oneOf("new", "add").
		refuseIf(m.needed && m.createType == "add" && m.account == "", "invalid.add_needs_master")
}

func (m master) checkLengths(c *checker) {
	c.field("masterAccount", "201", m.account).atMost(64)
	c.secret("masterPassword", "202", m.password).atMost(256)
}

var startsAsADate = regexp.MustCompile(`^([0-9]{4})[-/]?([0-9]{2})[-/]?([0-9]{2})`)

// possibleDate checks a date whose spelling the specification leaves open. No spelling makes a month 13.
func (v value) possibleDate() value {
	parts := startsAsADate.FindStringSubmatch(v.text)
	if parts == nil {
		return v.refuseIf(digitsPattern.MatchString(v.text), "invalid.impossible_date")
	}
	_, err := time.Parse(dateLayout, parts[1]+parts[2]+parts[3])
	return v.refuseIf(err != nil, "invalid.impossible_date")
}
