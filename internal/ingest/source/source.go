// Package source is what every place that files come from has in common, and the simplest such places: local ones.
package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"time"

	"reconciler"

	"reconciler/internal/csvformat/filename"
)

// Source is where a run takes its files from: an SFTP server or a folder.
type Source interface {
	// ID tells it from any other, so that the ledger knows which of its files it has.
	ID() string
	// MinAge is how old a file must be before it is fetched.
	MinAge() time.Duration
	List(context.Context) (Listing, error)
	Fetch(ctx context.Context, entry Entry, limit int64) ([]byte, error)
	Close()
}

// Entry is a file as a source lists it.
type Entry struct {
	Name       string // In UTF-8, without the source's folder.
	Size       int64
	ModifiedAt time.Time // Zero if the source does not say.
	Path       string    // As the source spells it.
	// Doubtful means that nothing but its content can show whether it is still being written.
	Doubtful bool
}

// Listing is the files that a source has.
type Listing struct {
	Entries  []Entry
	Failures []error // For what cannot be looked at.
	Skipped  int     // Files that do not fit the pattern.
	Folders  int     // Subfolders that were not entered.
	Section  string  // Of the settings that chose the files. It is empty for paths that were given by hand.

	containers   []string
	firstSkipped string
}

// Skip notes a file that does not fit the pattern.
func (l *Listing) Skip(name string) {
	l.firstSkipped = cmp.Or(l.firstSkipped, name)
	if l.Skipped++; filename.IsContainer(name) {
		l.containers = append(l.containers, name)
	}
}

// Warnings says what was left out that may well hold results.
func (l *Listing) Warnings() (warnings []reconciler.Text) {
	if more := len(l.containers) - 1; more >= 0 {
		name := reconciler.Verbatim(l.containers[0])
		if more > 0 {
			name = reconciler.Message("load.and_more", "file", name, "count", more)
		}
		warnings = append(warnings,
			reconciler.Message("load.container_skipped", "file", name, "section", cmp.Or(l.Section, "sftp")))
	} else if l.Section != "" && l.Skipped > 0 && len(l.Entries) == 0 {
		warnings = append(warnings, reconciler.Message("load.none_fits", "file", l.firstSkipped, "section", l.Section))
	}
	if l.Folders > 0 && len(l.Entries) == 0 {
		warnings = append(warnings, reconciler.Message("load.only_subfolders", "section", l.Section))
	}
	return warnings
}

// Fetcher gets the bytes of one entry. Of one that is larger than the limit, it may give only a byte more than that.
type Fetcher func(ctx context.Context, entry Entry, limit int64) ([]byte, error)

var (
	// ErrChanging means that a file is still being written.
	ErrChanging = reconciler.NewError("load.changing")
	// ErrLost means that no further file should be tried.
	ErrLost = reconciler.NewError("load.rest_untried")
)

// ReadUpTo reads to the end, or to one byte past the limit. The listed size is only a hint.
func ReadUpTo(r io.Reader, entry Entry, limit int64) ([]byte, error) {
	raw := bytes.NewBuffer(make([]byte, 0, min(entry.Size, limit)+bytes.MinRead))
	_, err := raw.ReadFrom(io.LimitReader(r, limit+1))
	return raw.Bytes(), err
}

// WithoutPath strips the path from an error, for a message that already names the file.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
