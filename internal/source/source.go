// Package source is what every place that files come from has in common, and the simplest such place: local paths.
package source

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"time"
)

// Entry is a file as a source lists it.
type Entry struct {
	Name       string // In UTF-8, without the source's folder.
	Size       int64
	ModifiedAt time.Time
	Path       string // As the source spells it.
}

// Fetcher gets the bytes of one entry.
type Fetcher func(context.Context, Entry) ([]byte, error)

var (
	// ErrChanging means that a file is still being written.
	ErrChanging = errors.New("it changed while it was read")
	// ErrLost means that no further file should be tried.
	ErrLost = errors.New("the files after it were not tried")
)

// ReadListed reads up to one byte more than was listed: enough to see that a file has grown.
func ReadListed(r io.Reader, entry Entry) ([]byte, error) {
	raw := make([]byte, entry.Size+1)
	n, err := io.ReadFull(r, raw)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return raw[:n], err
}

// WithoutPath strips the path from an error, for a message that already names the file.
func WithoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
