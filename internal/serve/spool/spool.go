// Package spool holds a stream of any size, so that it can be read again, or later.
package spool

import (
	"bytes"
	"errors"
	"io"
	"os"
)

// inMemory is how much is held without a file.
const inMemory = 1 << 20

// spool is written first, and then read.
type spool struct {
	small bytes.Buffer
	file  *os.File
}

func (s *spool) Write(p []byte) (n int, err error) {
	if s.file == nil && s.small.Len()+len(p) <= inMemory {
		return s.small.Write(p)
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp("", "reconciler-spool-"); err != nil {
			return 0, err
		}
		// It holds customers' data, so its name goes at once where the system allows that, and otherwise at the end.
		_ = os.Remove(s.file.Name())
		if _, err := s.small.WriteTo(s.file); err != nil {
			return 0, err
		}
	}
	return s.file.Write(p)
}

// reader returns all that was written, from its start.
func (s *spool) reader() (io.ReadSeeker, error) {
	if s.file == nil {
		return bytes.NewReader(s.small.Bytes()), nil
	}
	_, err := s.file.Seek(0, io.SeekStart)
	return s.file, err
}

func (s *spool) close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	if removeErr := os.Remove(s.file.Name()); !errors.Is(removeErr, os.ErrNotExist) {
		err = errors.Join(err, removeErr)
	}
	return err
}

// Through lets write fill a spool, and then gives that to read.
func Through(write func(io.Writer) error, read func(io.ReadSeeker) error) (err error) {
	var s spool
	defer func() { err = errors.Join(err, s.close()) }()
	if err := write(&s); err != nil {
		return err
	}
	reader, err := s.reader()
	if err != nil {
		return err
	}
	return read(reader)
}
