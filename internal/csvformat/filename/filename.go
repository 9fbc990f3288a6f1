// Package filename reads the names of files, and says which are wanted.
package filename

import (
	"cmp"
	"errors"
	"path"
	"regexp"
	"strings"
	"time"
	"unicode/utf8"

	"reconciler"

	"reconciler/internal/csvformat/tabular"
	"reconciler/internal/spelling"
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

// Fits reports whether a file name matches a checked pattern, in any letter case, with or without .gz.
// The folder or archive that it is in makes no difference.
func Fits(pattern, name string) bool {
	pattern, name = strings.ToLower(pattern), strings.ToLower(path.Base(name))
	fits, _ := path.Match(pattern, name)
	fitsUnpacked, _ := path.Match(pattern, strings.TrimSuffix(name, ".gz"))
	return fits || fitsUnpacked
}

// IsContainer reports whether a name is an archive's or a workbook's, which may hold results whatever the pattern.
func IsContainer(name string) bool { return Fits("*.zip", name) || Fits("*.xlsx", name) }

// systemFolders are those in which a file server or a disk keeps deleted files, snapshots and thumbnails.
var systemFolders = regexp.MustCompile(`(?i)^([#@$]recycle(\.bin)?|recycle[rd]|[#~]snapshot|@recently-snapshot|` +
	`@eadir|@tmp|@sharebin|lost\+found|system volume information|network trash folder|__macosx)$`)

// Hidden covers uploads in progress, what macOS and Excel leave beside a file, and a server's own folders.
func Hidden(name string) bool {
	return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || systemFolders.MatchString(name)
}

// Decode reads a name, which a Japanese server may keep in Windows-31J.
func Decode(raw string) string {
	if utf8.ValidString(raw) {
		return raw
	}
	return tabular.Windows31J.Text(raw)
}

var (
	separatedDate = regexp.MustCompile(`(?:^|[^0-9])(20[0-9]{2})[-_./年]([0-9]{1,2})[-_./月]([0-9]{1,2})`)
	digitRun      = regexp.MustCompile(`[0-9]{8,}`)
)

// LatestDate returns the latest day that a name spells with its year, or zero.
// A file's own date comes before that of its folder or archive.
func LatestDate(name string) time.Time { return cmp.Or(latestIn(path.Base(name)), latestIn(name)) }

func latestIn(name string) (latest time.Time) {
	consider := func(layout, text string) {
		day, err := time.ParseInLocation(layout, text, reconciler.Japan)
		if err == nil && day.Year()/100 == 20 && day.After(latest) {
			latest = day
		}
	}
	name = spelling.Clean(name)
	for _, parts := range separatedDate.FindAllStringSubmatch(name, -1) {
		consider("2006 1 2", strings.Join(parts[1:], " "))
	}
	for _, run := range digitRun.FindAllString(name, -1) {
		consider("20060102", run[:8]) // A time or a serial number may follow,
		if len(run) == 16 {           // or the end of a period.
			consider("20060102", run[8:])
		}
	}
	return latest
}
