// Package wholefile makes a file appear whole or not at all.
package wholefile

import (
	"errors"
	"os"
)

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
