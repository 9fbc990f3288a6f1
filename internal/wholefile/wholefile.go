// Package wholefile makes a file appear whole or not at all.
package wholefile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// Start makes an empty, private file in the folder of path, to be given to [Finish].
func Start(path string) (*os.File, error) {
	return os.CreateTemp(filepath.Dir(path), ".reconciler-*.partial")
}

// Write replaces path with text.
func Write(path, text string, mode fs.FileMode) error {
	partial, err := Start(path)
	if err != nil {
		return err
	}
	_, err = partial.WriteString(text)
	return Finish(partial, path, errors.Join(err, partial.Chmod(mode), partial.Sync()))
}

// CheckFolder makes sure that a file could be made at path, and leaves nothing behind.
func CheckFolder(path string) error {
	probe, err := Start(path)
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// Finish closes partial, which lies in the same folder as path, and renames it to path.
// If writing it gave an error, or anything else does, it removes partial and leaves path as it was.
func Finish(partial *os.File, path string, writeErr error) error {
	err := errors.Join(writeErr, partial.Close())
	if err == nil {
		err = os.Rename(partial.Name(), path)
	}
	if err != nil {
		_ = os.Remove(partial.Name()) // The first error is the one that matters.
	}
	return err
}
