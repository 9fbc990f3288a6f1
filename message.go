package reconciler

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"reconciler/internal/messages"
)

// Say words a message of the catalogues in internal/messages. Its values come in pairs: a placeholder's name, and
// what stands there. A [Text] or an error is put in the same language. An int named "count" chooses the plural.
func (l Lang) Say(key string, values ...any) string {
	if l != Japanese {
		l = English
	}
	filled, count := make(messages.Values, len(values)/2), messages.NoCount
	for pair := range slices.Chunk(values, 2) {
		name := pair[0].(string)
		switch value := pair[1].(type) {
		case Text:
			filled[name] = value.In(l)
		case error:
			filled[name] = TextOf(value).In(l)
		case int:
			filled[name] = strconv.Itoa(value)
			if name == "count" {
				filled[name], count = Number(value), value
			}
		default:
			filled[name] = fmt.Sprint(value)
		}
	}
	return messages.Render(string(l), key, filled, count)
}

// Message is [Lang.Say] in both languages, for what is worded before its reader is known.
func Message(key string, values ...any) Text {
	return Text{EN: English.Say(key, values...), JA: Japanese.Say(key, values...)}
}

// Verbatim is text that is the same in any language, such as a name or a code.
func Verbatim(text string) Text { return Text{EN: text, JA: text} }

// Number spells a count with thousands separators.
func Number(n int) string {
	digits := strconv.Itoa(n)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

type wordedError struct {
	text   Text
	causes []error
}

func (e *wordedError) Error() string   { return e.text.EN }
func (e *wordedError) Text() Text      { return e.text }
func (e *wordedError) Unwrap() []error { return e.causes }

// NewError makes an error of a [Message]. It wraps the errors among its values.
func NewError(key string, values ...any) error {
	e := &wordedError{text: Message(key, values...)}
	for _, value := range values {
		if cause, ok := value.(error); ok {
			e.causes = append(e.causes, cause)
		}
	}
	return e
}

// TextOf words an error in both languages. What the system or a library said stays in English.
func TextOf(err error) Text {
	var causes []error
	switch e := err.(type) { //nolint:errorlint // Each layer is worded in turn.
	case interface{ Text() Text }:
		return e.Text()
	case interface{ Unwrap() []error }:
		causes = e.Unwrap()
	case interface{ Unwrap() error }:
		causes = append(causes, e.Unwrap())
	}
	text := Verbatim(err.Error())
	for _, cause := range causes {
		if cause != nil {
			text.JA = strings.Replace(text.JA, cause.Error(), TextOf(cause).JA, 1)
		}
	}
	return text
}

// List joins phrases with commas.
func List(parts ...Text) (list Text) {
	for i, part := range parts {
		if i > 0 {
			part = Message("common.list", "first", list, "second", part)
		}
		list = part
	}
	return list
}

// Lines puts each text on a line of its own.
func Lines(texts ...Text) Text {
	en, ja := make([]string, len(texts)), make([]string, len(texts))
	for i, text := range texts {
		en[i], ja[i] = text.EN, text.JA
	}
	return Text{EN: strings.Join(en, "\n"), JA: strings.Join(ja, "\n")}
}
