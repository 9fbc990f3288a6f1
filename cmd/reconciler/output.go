package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"reconciler/internal/serve/spool"
	"reconciler/internal/wholefile"
)

// withOutput runs work on standard output or, given a path, on a file that appears whole or not at all.
func (a *app) withOutput(path string, work func(out io.Writer, toFile bool) error) error {
	if path == "" || path == "-" {
		return spooled(a.stdout, work)
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	existing, statErr := os.Stat(path)
	for _, precious := range []string{a.settings.DB, a.settings.Path} {
		if info, err := os.Stat(precious); statErr == nil && err == nil && os.SameFile(existing, info) {
			return wrongUsef("--output %s would overwrite the ledger or the settings. Choose another file", path)
		}
	}
	if statErr == nil && !existing.Mode().IsRegular() { // Such as /dev/stdout, which must not be replaced.
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return wrongUsef("cannot write the report: %w. Give --output a file", err)
		}
		return errors.Join(spooled(file, work), file.Close())
	}

	// A report holds phone numbers, so a new one is private. One that is replaced keeps its mode.
	partial, err := wholefile.Start(path)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w. Choose a folder that exists and can be written", path, errors.Unwrap(err))
	}
	if statErr == nil {
		err = partial.Chmod(existing.Mode().Perm())
	}
	if err := wholefile.Finish(partial, path, errors.Join(err, buffered(partial, true, work))); err != nil {
		return err
	}
	a.note(msg("common.wrote", "path", path))
	return nil
}

// spooled lets work end before the first byte goes to a reader that may be slow, such as a pager.
// Otherwise work would keep its snapshot open, and SQLite could not shrink the WAL for as long.
func spooled(out io.Writer, work func(io.Writer, bool) error) error {
	if file, ok := out.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return buffered(out, false, work)
		}
	}
	return spool.Through(func(to io.Writer) error { return buffered(to, false, work) }, func(from io.ReadSeeker) error {
		_, err := io.Copy(out, from)
		return err
	})
}

func buffered(out io.Writer, toFile bool, work func(io.Writer, bool) error) error {
	buffer := bufio.NewWriterSize(out, 64<<10)
	if err := work(buffer, toFile); err != nil {
		return err
	}
	return buffer.Flush()
}
