package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"reconciler"
	"reconciler/internal/csvformat"
)

// Local is some files on this machine.
type Local struct {
	Entries []Entry
	Skipped int // Files in the folders that do not fit the pattern.

	failures []error
}

// ListLocal lists files, and the files in and below folders whose names are wanted.
// A file that is named outright is always wanted.
func ListLocal(paths []string, wanted func(name string) bool) (*Local, error) {
	local := &Local{}
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case err != nil:
			return nil, fmt.Errorf("cannot read %s: %w. Check the path", path, withoutPath(err))
		case info.IsDir():
			local.walk(path, wanted)
		case info.Mode().IsRegular():
			local.Entries = append(local.Entries, entryOf(path, info))
		default:
			return nil, fmt.Errorf("%s is neither a file nor a folder. Save it to a file first, since a file's name and time matter", path)
		}
	}
	return local, nil
}

func (l *Local) walk(folder string, wanted func(string) bool) {
	children, err := os.ReadDir(folder)
	if err != nil {
		l.failures = append(l.failures, fmt.Errorf("cannot list %s: %w. Check its permissions", folder, withoutPath(err)))
	}
	for _, child := range children {
		path := filepath.Join(folder, child.Name())
		switch {
		case hidden(child.Name()):
		case child.IsDir():
			l.walk(path, wanted)
		case !wanted(csvformat.DecodeName(child.Name())):
			l.Skipped++
		default:
			if info, err := os.Stat(path); err != nil {
				l.failures = append(l.failures, fmt.Errorf("cannot read %s: %w. Mend or remove the link", path, withoutPath(err)))
			} else if info.Mode().IsRegular() {
				l.Entries = append(l.Entries, entryOf(path, info))
			}
		}
	}
}

// hidden covers uploads in progress, and what macOS and Excel leave beside a file.
func hidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") }

func entryOf(path string, info fs.FileInfo) Entry {
	return Entry{Name: csvformat.DecodeName(filepath.Base(path)), Size: info.Size(), ModifiedAt: info.ModTime(), path: path}
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// LoadLocal loads those of the files that were modified in a period.
func (l Loader) LoadLocal(ctx context.Context, local *Local, period reconciler.Period) Result {
	entries := modifiedIn(period, local.Entries)
	result := Result{Found: len(entries), Failures: local.failures}
	l.load(ctx, entries, fetchLocal, "", &result)
	return result
}

func modifiedIn(period reconciler.Period, entries []Entry) (picked []Entry) {
	for _, entry := range entries {
		if period.Contains(entry.ModifiedAt) {
			picked = append(picked, entry)
		}
	}
	return picked
}

func fetchLocal(_ context.Context, entry Entry) ([]byte, error) {
	file, err := os.Open(entry.path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w. Check its permissions", withoutPath(err))
	}
	defer func() { _ = file.Close() }() // It was only read.
	raw, err := readListed(file, entry)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w. Check its disk", withoutPath(err))
	}
	if info, err := file.Stat(); err != nil || int64(len(raw)) != entry.Size || !info.ModTime().Equal(entry.ModifiedAt) {
		return nil, errChanging
	}
	return raw, nil
}

// readListed reads up to one byte more than was listed: enough to see that a file has grown.
func readListed(r io.Reader, entry Entry) ([]byte, error) {
	raw := make([]byte, entry.Size+1)
	n, err := io.ReadFull(r, raw)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = nil
	}
	return raw[:n], err
}
