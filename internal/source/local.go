package source

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"reconciler/internal/filename"
)

// Local is some files on this machine.
type Local struct {
	Entries  []Entry
	Skipped  int // Files in the folders that do not fit the pattern.
	Failures []error
}

// ListLocal lists files, and the files in and below folders whose names are wanted.
// A file that is named outright is always wanted.
func ListLocal(paths []string, wanted func(name string) bool) (*Local, error) {
	local := &Local{}
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case err != nil:
			return nil, fmt.Errorf("cannot read %s: %w. Check the path", path, WithoutPath(err))
		case info.IsDir():
			local.walk(path, wanted)
		case info.Mode().IsRegular():
			local.Entries = append(local.Entries, entryOf(path, info))
		default:
			return nil, fmt.Errorf(
				"%s is neither a file nor a folder. Save it to a file first, since a file's name and time matter", path)
		}
	}
	return local, nil
}

func (l *Local) walk(folder string, wanted func(string) bool) {
	children, err := os.ReadDir(folder)
	if err != nil {
		l.Failures = append(l.Failures, fmt.Errorf("cannot list %s: %w. Check its permissions", folder, WithoutPath(err)))
	}
	for _, child := range children {
		path := filepath.Join(folder, child.Name())
		switch {
		case filename.Hidden(child.Name()):
		case child.IsDir():
			l.walk(path, wanted)
		case !wanted(filename.Decode(child.Name())):
			l.Skipped++
		default:
			if info, err := os.Stat(path); err != nil {
				l.Failures = append(l.Failures, fmt.Errorf("cannot read %s: %w. Mend or remove the link", path, WithoutPath(err)))
			} else if info.Mode().IsRegular() {
				l.Entries = append(l.Entries, entryOf(path, info))
			}
		}
	}
}

func entryOf(path string, info fs.FileInfo) Entry {
	return Entry{Name: filename.Decode(filepath.Base(path)), Size: info.Size(), ModifiedAt: info.ModTime(), Path: path}
}

// FetchLocal is the [Fetcher] of local files.
func FetchLocal(_ context.Context, entry Entry) ([]byte, error) {
	file, err := os.Open(entry.Path)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w. Check its permissions", WithoutPath(err))
	}
	defer func() { _ = file.Close() }() // It was only read.
	raw, err := ReadListed(file, entry)
	if err != nil {
		return nil, fmt.Errorf("cannot be read: %w. Check its disk", WithoutPath(err))
	}
	if info, err := file.Stat(); err != nil || int64(len(raw)) != entry.Size || !info.ModTime().Equal(entry.ModifiedAt) {
		return nil, ErrChanging
	}
	return raw, nil
}
