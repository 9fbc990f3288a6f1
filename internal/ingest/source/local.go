package source

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"

	"reconciler"

	"reconciler/internal/csvformat/filename"
)

// ListLocal lists files, and the files in and below folders whose names are wanted.
// A file that is named outright is always wanted.
func ListLocal(paths []string, wanted func(name string) bool) (*Listing, error) {
	local, visited := &Listing{}, map[string]bool{}
	for _, path := range paths {
		switch info, err := os.Stat(path); {
		case err != nil:
			return nil, reconciler.NewError("load.bad_path", "path", path, "error", WithoutPath(err))
		case info.IsDir():
			local.walk(path, wanted, visited)
		case info.Mode().IsRegular():
			local.Entries = append(local.Entries, entryOf(path, info))
		default:
			return nil, reconciler.NewError("load.not_a_file", "path", path)
		}
	}
	return local, nil
}

// walk follows links, and enters no folder twice.
func (l *Listing) walk(folder string, wanted func(string) bool, visited map[string]bool) {
	if absolute, err := filepath.Abs(folder); err == nil {
		resolved, _ := filepath.EvalSymlinks(absolute) // If this fails, so does listing it.
		if visited[resolved] {
			return
		}
		visited[resolved] = resolved != ""
	}
	children, err := os.ReadDir(folder)
	if err != nil {
		l.Failures = append(l.Failures, reconciler.NewError("load.cannot_list", "folder", folder, "error", WithoutPath(err)))
	}
	for _, child := range children {
		path, name := filepath.Join(folder, child.Name()), filename.Decode(child.Name())
		switch info, err := os.Stat(path); {
		case filename.Hidden(name):
		case err == nil && info.IsDir():
			l.walk(path, wanted, visited)
		case !wanted(name):
			l.Skip(name)
		case err != nil:
			l.Failures = append(l.Failures, reconciler.NewError("load.broken_link", "path", path, "error", WithoutPath(err)))
		case info.Mode().IsRegular():
			l.Entries = append(l.Entries, entryOf(path, info))
		}
	}
}

func entryOf(path string, info fs.FileInfo) Entry {
	return Entry{Name: filename.Decode(filepath.Base(path)), Size: info.Size(), ModifiedAt: info.ModTime(), Path: path}
}

// FetchLocal is the [Fetcher] of local files.
func FetchLocal(_ context.Context, entry Entry, limit int64) ([]byte, error) {
	file, err := os.Open(entry.Path)
	if err != nil {
		return nil, reconciler.NewError("load.denied", "error", WithoutPath(err))
	}
	defer func() { _ = file.Close() }() // It was only read.
	raw, err := ReadUpTo(file, entry, limit)
	if err != nil {
		return nil, reconciler.NewError("load.disk_failed", "error", WithoutPath(err))
	}
	if info, err := file.Stat(); err != nil || int64(len(raw)) != entry.Size || !info.ModTime().Equal(entry.ModifiedAt) {
		return nil, ErrChanging
	}
	return raw, nil
}
