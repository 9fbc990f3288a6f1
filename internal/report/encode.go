package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"reconciler"
)

// encodeJSON also escapes the control characters that JSON allows but a terminal obeys.
func encodeJSON[T any](value T, indent string) (string, error) {
	var buffer bytes.Buffer
	encoder := json.NewEncoder(&buffer)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(value); err != nil {
		return "", err
	}
	text := strings.TrimSuffix(buffer.String(), "\n")
	unsafe := func(r rune) bool { return r >= 0x7f && reconciler.IsControl(r) }
	if !strings.ContainsFunc(text, unsafe) {
		return text, nil
	}
	var out strings.Builder
	for _, r := range text {
		if unsafe(r) {
			fmt.Fprintf(&out, `\u%04x`, r)
		} else {
			out.WriteRune(r)
		}
	}
	return out.String(), nil
}

// WriteJSON prints one value, indented.
func WriteJSON[T any](p Printer, value T) error {
	text, err := encodeJSON(value, "  ")
	if err != nil {
		return err
	}
	return p.write(text + "\n")
}
