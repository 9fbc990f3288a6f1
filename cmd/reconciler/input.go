package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"reconciler"

	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/serve/spool"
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
			return wrongUse(reconciler.NewError("input.none"))
		}
		return work(a.stdin)
	}
	file, err := os.Open(path)
	if err != nil {
		return reconciler.NewError("input.check_path", "error", err)
	}
	return errors.Join(work(file), file.Close())
}

// withSeekable reads a pipe to its end first, since finding the encoding takes a pass of its own.
func (a *app) withSeekable(path string, work func(io.ReadSeeker) error) error {
	return a.withInput(path, func(src io.Reader) error {
		if file, ok := src.(*os.File); ok && path != "-" {
			if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
				return work(file)
			}
		}
		return spool.Through(func(to io.Writer) error { _, err := io.Copy(to, src); return err }, work)
	})
}

// eachTable runs work on an input or, if that is packed, on each file or sheet that it holds.
func (a *app) eachTable(path string, work func(name string, src io.ReadSeeker) error) error {
	return a.withSeekable(path, func(src io.ReadSeeker) error {
		start := make([]byte, 4)
		n, _ := io.ReadFull(src, start) // A failure will recur.
		if _, err := src.Seek(0, io.SeekStart); err != nil {
			return err
		}
		if !unpack.Packed(start[:n]) {
			return work(inputName(path), src)
		}
		raw, err := io.ReadAll(io.LimitReader(src, a.settings.MaxFileSize+1))
		if err != nil {
			return err
		}
		if int64(len(raw)) > a.settings.MaxFileSize {
			return fmt.Errorf("%s: %w", inputName(path), unpack.TooLarge())
		}
		members, err := a.membersOf(inputName(path), raw)
		for i := 0; i < len(members) && err == nil; i++ {
			var text unpack.Text
			if text, err = a.textOf(members[i].Name, members[i].Raw); err == nil {
				err = work(members[i].Name, bytes.NewReader(text.Bytes))
			}
		}
		return err
	})
}

func (a *app) membersOf(name string, raw []byte) ([]unpack.Member, error) {
	members, notes, problem := unpack.Split(name, raw, a.settings.MaxFileSize)
	if problem != nil {
		return nil, fmt.Errorf("%s: %w", name, problem)
	}
	for _, note := range notes {
		a.note(note)
	}
	return members, nil
}

// textOf unpacks a file that must stand for one table. Plain text is left for its reader to judge.
func (a *app) textOf(name string, raw []byte) (unpack.Text, error) {
	text, problem := unpack.Open(raw, a.settings.MaxFileSize)
	if problem != nil && unpack.Packed(raw) {
		return text, fmt.Errorf("%s: %w", name, problem)
	}
	return text, nil
}

// ordersOf refuses a workbook with rows that the sender may think are left out.
func (a *app) ordersOf(name string, raw []byte) ([]byte, error) {
	const listed = 20
	text, err := a.textOf(name, raw)
	for _, note := range text.Notes {
		a.note(note)
	}
	if err != nil || len(text.Unseen) == 0 {
		return text.Bytes, err
	}
	return nil, reconciler.NewError("submit.unseen_rows",
		"file", name, "count", len(text.Unseen),
		"rows", strings.ReplaceAll(strings.Trim(fmt.Sprint(text.Unseen[:min(len(text.Unseen), listed)]), "[]"), " ", ", "))
}

// readWhole reads an input that is held in memory, and so is subject to max_file_size.
func (a *app) readWhole(path string) (raw []byte, err error) {
	limit := a.settings.MaxFileSize
	tooLarge := reconciler.NewError("input.too_large", "path", inputName(path), "limit", limit)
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
