package source

import (
	"cmp"
	"fmt"
	"io/fs"
	"math"
	"path"
	"slices"
	"strings"
	"time"

	"reconciler"
	"reconciler/internal/config"

	"reconciler/internal/csvformat/filename"
)

// maxDepth ends a loop of links on a server that does not resolve them for us.
const maxDepth = 12

// Tree is some folders, on a server or on this machine.
type Tree interface {
	ReadDir(folder string) ([]fs.FileInfo, error)
	Stat(path string) (fs.FileInfo, error)
	RealPath(path string) (string, error)
	// IsRefusal tells a "no" about one path from a failure to reach the tree at all.
	IsRefusal(error) bool
}

// Walk returns the files that are wanted, named by their paths below the folder.
func Walk(tree Tree, folder string, settings config.Files) (Listing, error) {
	w := &walker{Listing: Listing{Section: settings.Section}, tree: tree, settings: settings, visited: map[string]bool{}}
	err := w.walk(folder, "")
	return w.Listing, err
}

type walker struct {
	Listing
	tree     Tree
	settings config.Files
	visited  map[string]bool
}

func (w *walker) walk(folder, prefix string) error {
	if w.settings.Recursive {
		if resolved, err := w.tree.RealPath(folder); err == nil {
			if w.visited[resolved] {
				return nil
			}
			w.visited[resolved] = true
		}
	}
	infos, err := w.tree.ReadDir(folder)
	if err != nil {
		return err // It may come with part of the list, which must not pass for all of it.
	}
	// Real folders go before links to them, so that a file keeps its name when a link such as "latest" moves on.
	slices.SortFunc(infos, func(a, b fs.FileInfo) int {
		return cmp.Or(cmp.Compare(a.Mode()&fs.ModeSymlink, b.Mode()&fs.ModeSymlink), cmp.Compare(a.Name(), b.Name()))
	})
	for _, info := range infos {
		if name := filename.Decode(info.Name()); !filename.Hidden(name) {
			if err := w.visit(Entry{Name: prefix + name, Path: path.Join(folder, info.Name())}, info); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *walker) visit(entry Entry, info fs.FileInfo) error {
	fits, isLink := filename.Fits(w.settings.Pattern, entry.Name), info.Mode()&fs.ModeSymlink != 0
	if isLink || fits && timeOf(info).IsZero() { // Some servers tell more of one file than in a listing.
		switch target, err := w.tree.Stat(entry.Path); {
		case err == nil:
			info = target
		case !w.tree.IsRefusal(err):
			return err
		case isLink && fits:
			w.fail("%s: the link cannot be followed: %w. Have it mended or removed", entry.Name, err)
		}
	}
	switch {
	case info.IsDir() && !w.settings.Recursive:
		w.Folders++
	case info.IsDir() && strings.Count(entry.Name, "/") >= maxDepth:
		w.fail("%s: %w. See whether a link leads back up", entry.Name, reconciler.NewError("sftp.too_deep"))
	case info.IsDir():
		err := w.walk(entry.Path, entry.Name+"/")
		if !w.tree.IsRefusal(err) {
			return err
		}
		w.fail("%s: the folder cannot be listed: %w. Have its permissions checked", entry.Name, err)
	case !fits:
		w.Skip(entry.Name)
	case info.Mode().IsRegular():
		entry.Size, entry.ModifiedAt = max(info.Size(), 0), timeOf(info)
		w.Entries = append(w.Entries, entry)
	}
	return nil
}

func (w *walker) fail(format, name string, cause error) {
	w.Failures = append(w.Failures, fmt.Errorf(format, name, cause))
}

// timeOf is zero if the server gave no time, which arrives as the first or the last second that SFTP can spell.
func timeOf(info fs.FileInfo) time.Time {
	if at := info.ModTime(); at.Year() > 1980 && at.Unix() < math.MaxUint32 {
		return at
	}
	return time.Time{}
}
