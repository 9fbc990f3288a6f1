// Package filename reads the names of files, and says which are wanted.
package filename

import (
	"errors"
	"path"
	"strings"
	"unicode/utf8"

	"reconciler/internal/tabular"
)

// ErrBadPattern is returned for a file pattern that cannot be used.
var ErrBadPattern = errors.New(`is not a pattern for a file name; write it like "ESIM_*.csv", without a folder`)

// CheckPattern makes sure that a pattern can match a file name.
func CheckPattern(pattern string) error {
	if _, err := path.Match(pattern, ""); err != nil || pattern == "" || strings.Contains(pattern, "/") {
		return ErrBadPattern
	}
	return nil
}

// Fits reports whether a file name matches a checked pattern, in any letter case.
func Fits(pattern, name string) bool {
	fits, _ := path.Match(strings.ToLower(pattern), strings.ToLower(name))
	return fits
}

// Hidden covers uploads in progress, and what macOS and Excel leave beside a file.
func Hidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") }

// Decode reads a name, which a Japanese server may keep in Windows-31J.
func Decode(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	return tabular.Windows31J.Text(raw)
}
