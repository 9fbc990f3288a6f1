package reconciler

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Lang is a language that reports are written in.
type Lang string

// The languages.
const (
	English  Lang = "en"
	Japanese Lang = "ja"
)

// Text is a phrase in both languages. [Message] makes one.
type Text struct {
	EN, JA string
}

// T makes a Text.
func T(en, ja string) Text { return Text{EN: en, JA: ja} }

// In returns the phrase in one language.
func (t Text) In(lang Lang) string {
	if lang == Japanese {
		return t.JA
	}
	return t.EN
}

// With fills in both languages as fmt.Sprintf does. An argument may itself be a Text.
func (t Text) With(args ...any) Text {
	en, ja := make([]any, len(args)), make([]any, len(args))
	for i, arg := range args {
		en[i], ja[i] = arg, arg
		if inner, ok := arg.(Text); ok {
			en[i], ja[i] = inner.EN, inner.JA
		}
	}
	return Text{EN: fmt.Sprintf(t.EN, en...), JA: fmt.Sprintf(t.JA, ja...)}
}

// IsControl reports whether a terminal would obey r rather than show it.
func IsControl(r rune) bool {
	return unicode.IsControl(r) || r > 0x600 && (unicode.Is(unicode.Bidi_Control, r) || r == '\u2028' || r == '\u2029')
}

// Printable makes outside text safe for one line of a terminal, by spelling out its control characters.
func Printable(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, IsControl) {
		return s
	}
	var out strings.Builder
	for _, r := range s {
		if IsControl(r) {
			out.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Clip shortens s to at most limit characters and an ellipsis.
func Clip(s string, limit int) string {
	for i := range s {
		if limit--; limit < 0 {
			return s[:i] + "…"
		}
	}
	return s
}
