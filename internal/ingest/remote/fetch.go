package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"time"

	"reconciler"

	"github.com/pkg/sftp"

	"reconciler/internal/csvformat/unpack"
	"reconciler/internal/ingest/source"
)

// stillFor is the pause between the two reads of a file whose listing cannot be believed.
const stillFor = 300 * time.Millisecond

// Fetch downloads a file whole, or not at all. If its size is not as listed, or
// nothing else shows that it is finished, it must give the same bytes twice.
func (s *Server) Fetch(ctx context.Context, entry source.Entry, limit int64) ([]byte, error) {
	raw, err := s.fetch(ctx, entry, limit)
	switch {
	case err == nil, errors.Is(err, source.ErrChanging), errors.Is(err, errEndsEarly):
		s.losses = 0
		return raw, err
	case refusedByServer(err):
		s.losses = 0
		return nil, reconciler.NewError("sftp.withheld", "error", err)
	}
	if s.losses++; s.losses >= maxLossesInARow {
		return nil, fmt.Errorf("%w; %w", err, source.ErrLost)
	}
	return nil, err
}

var errEndsEarly = reconciler.NewError("sftp.ends_in_a_row")

func (s *Server) fetch(ctx context.Context, entry source.Entry, limit int64) ([]byte, error) {
	first, err := s.download(ctx, entry, limit)
	size := int64(len(first.raw))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, source.ErrChanging // Renamed or removed since the listing.
	case err != nil:
		return nil, err
	case size > limit, first.gone:
		return first.raw, nil
	case first.moved && !entry.Doubtful:
		return nil, source.ErrChanging
	case size == entry.Size && !entry.Doubtful:
		return first.raw, nil
	}
	select {
	case <-time.After(stillFor):
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	switch second, err := s.download(ctx, entry, limit); {
	case refusedByServer(err): // It gives a file once, so ours is the only copy.
	case err != nil:
		return nil, err
	case !bytes.Equal(first.raw, second.raw):
		return nil, source.ErrChanging
	}
	if size < entry.Size && size < first.size && !unpack.Packed(first.raw) &&
		!bytes.ContainsAny(first.raw[max(0, size-2):], "\r\n") {
		return nil, reconciler.NewError("sftp.incomplete", "came", size, "size", entry.Size, "error", errEndsEarly)
	}
	return first.raw, nil
}

// copyOfFile is one download, and what the server said of the file afterwards.
type copyOfFile struct {
	raw   []byte
	size  int64
	moved bool // Its size or time changed meanwhile.
	gone  bool // Some servers remove a file once it has been read.
}

func (s *Server) download(ctx context.Context, entry source.Entry, limit int64) (c copyOfFile, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) error {
		before, err := client.Stat(entry.Path)
		if err != nil && !refusedByServer(err) {
			return err
		}
		file, err := client.Open(entry.Path)
		if err != nil {
			return err
		}
		raw, err := source.ReadUpTo(file, entry, limit)
		_ = file.Close() // If the connection is lost, Stat says so.
		if err != nil {
			return err
		}
		// A lost connection can look like the end of the file, so the server must answer once more.
		after, err := client.Stat(entry.Path)
		if c = (copyOfFile{raw: raw, size: entry.Size, gone: before != nil && err != nil}); refusedByServer(err) {
			return nil
		} else if err != nil {
			return err
		}
		c.size = after.Size()
		c.moved = before != nil && (before.Size() != after.Size() || !before.ModTime().Equal(after.ModTime()))
		return nil
	})
	return c, err
}
