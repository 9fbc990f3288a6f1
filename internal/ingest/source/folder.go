package source

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"reconciler"
	"reconciler/internal/config"
)

// Folder is a local folder that something else puts the files in. Nothing in it is written, renamed or deleted.
type Folder config.Folder

// ID tells this folder from any other source.
func (f Folder) ID() string {
	absolute, _ := filepath.Abs(f.Path) // Without a working folder, listing it fails too.
	return "folder:" + absolute
}

// MinAge is how old a file must be before it is read.
func (f Folder) MinAge() time.Duration { return f.Files.MinAge }

// List returns the files that fit the pattern, named by their paths below the folder.
func (f Folder) List(context.Context) (Listing, error) {
	listing, err := Walk(localTree{}, filepath.ToSlash(f.Path), f.Files)
	if err != nil {
		err = reconciler.NewError("load.no_folder", "folder", f.Path, "error", WithoutPath(err))
	}
	return listing, err
}

// Fetch reads a file whole, or not at all.
func (Folder) Fetch(ctx context.Context, entry Entry, limit int64) ([]byte, error) {
	if _, err := os.Stat(entry.Path); errors.Is(err, fs.ErrNotExist) {
		return nil, ErrChanging // Renamed or removed since the listing.
	}
	return FetchLocal(ctx, entry, limit)
}

// Close has nothing to do.
func (Folder) Close() {}

type localTree struct{}

func (localTree) ReadDir(folder string) (infos []fs.FileInfo, err error) {
	children, err := os.ReadDir(folder)
	for _, child := range children {
		if info, statErr := child.Info(); statErr == nil {
			infos = append(infos, info)
		} else if !errors.Is(statErr, fs.ErrNotExist) {
			return nil, statErr
		}
	}
	return infos, err
}

func (localTree) Stat(path string) (fs.FileInfo, error) { return os.Stat(path) }
func (localTree) RealPath(path string) (string, error)  { return filepath.EvalSymlinks(path) }
func (localTree) IsRefusal(err error) bool              { return err != nil }
