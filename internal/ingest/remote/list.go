package remote

import (
	"context"
	"io/fs"

	"github.com/pkg/sftp"

	"reconciler"
	"reconciler/internal/ingest/source"
)

// List returns the files that fit the pattern, named by their paths below the folder.
func (s *Server) List(ctx context.Context) (listing source.Listing, err error) {
	err = s.attempt(ctx, func(client *sftp.Client) (err error) {
		listing, err = source.Walk(tree{client}, s.settings.Dir, s.settings.Files)
		return err
	})
	if refusedByServer(err) {
		err = reconciler.NewError("sftp.cannot_list", "dir", s.settings.Dir, "address", s.settings.Address(), "error", err)
	}
	return listing, err
}

// tree is the server's folders as a [source.Tree].
type tree struct{ client *sftp.Client }

func (t tree) ReadDir(folder string) ([]fs.FileInfo, error) { return t.client.ReadDir(folder) }
func (t tree) Stat(path string) (fs.FileInfo, error)        { return t.client.Stat(path) }
func (t tree) RealPath(path string) (string, error)         { return t.client.RealPath(path) }
func (tree) IsRefusal(err error) bool                       { return refusedByServer(err) }
