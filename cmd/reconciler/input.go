package main

import (
	"errors"
	"fmt"
	"io"
	"os"
)

func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// withInput runs work on a file, or on standard input for "-".
func (a *app) withInput(path string, work func(io.Reader) error) error {
	if path == "-" {
		if isTerminal(a.stdin) {
			return wrongUsef("there is no input. Name a file, or pipe the requests in")
		}
		return work(a.stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w. Check the path", err)
	}
	return errors.Join(work(file), file.Close())
}

// withSeekable copies a pipe to a private file first, since finding the encoding takes a pass of its own.
func (a *app) withSeekable(path string, work func(io.ReadSeeker) error) error {
	return a.withInput(path, func(src io.Reader) error {
		if file, ok := src.(*os.File); ok && path != "-" {
			if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
				return work(file)
			}
		}
		spool, err := os.CreateTemp("", "reconciler-import-")
		if err != nil {
			return err
		}
		// It may hold names, so it goes at once where the system allows that, and otherwise afterwards.
		if os.Remove(spool.Name()) != nil {
			defer func() { _ = os.Remove(spool.Name()) }()
		}
		if _, err = io.Copy(spool, src); err == nil {
			_, err = spool.Seek(0, io.SeekStart)
		}
		if err == nil {
			err = work(spool)
		}
		return errors.Join(err, spool.Close())
	})
}

// readWhole reads an input that is held in memory, and so is subject to max_file_size.
func (a *app) readWhole(path string) (raw []byte, err error) {
	limit := a.settings.MaxFileSize
	tooLarge := fmt.Errorf("%s is larger than the limit of %d bytes (max_file_size). Split it, or raise the limit",
		inputName(path), limit)
	if info, err := os.Stat(path); err == nil && info.Size() > limit {
		return nil, tooLarge
	}
	err = a.withInput(path, func(src io.Reader) (err error) {
		if raw, err = io.ReadAll(io.LimitReader(src, limit+1)); int64(len(raw)) > limit {
			return tooLarge
		}
		return err
	})
	return raw, err
}
