package sandbox

import (
	"io"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pkg/sftp"
)

// Outbox is where the SFTP server shows its folder.
const Outbox = "/outbox"

// folder answers SFTP requests from one folder, and nothing outside it.
type folder struct {
	root          *os.Root
	beforeRead    func(name string, offset int64) error
	describe      func(inListing bool, size *int64, modified *time.Time)
	opens, writes atomic.Int64
}

func (f *folder) open(remote string) (*os.File, error) {
	rest, inside := strings.CutPrefix(remote+"/", Outbox+"/")
	if !inside {
		return nil, fs.ErrNotExist
	}
	return f.root.Open(path.Clean("./" + rest))
}

func (f *folder) Fileread(r *sftp.Request) (io.ReaderAt, error) {
	file, err := f.open(r.Filepath)
	if err != nil {
		return nil, err
	}
	f.opens.Add(1)
	return watchedFile{file, path.Base(r.Filepath), f.beforeRead}, nil
}

func (f *folder) Filewrite(r *sftp.Request) (io.WriterAt, error) { return nil, f.Filecmd(r) }

func (f *folder) Filecmd(*sftp.Request) error {
	f.writes.Add(1)
	return sftp.ErrSSHFxPermissionDenied
}

func (f *folder) Filelist(r *sftp.Request) (sftp.ListerAt, error) {
	file, err := f.open(r.Filepath)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // It was only read.
	if r.Method == "List" {
		infos, err := file.Readdir(0)
		return f.described(true, infos...), err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return f.described(false, info), nil
}

func (f *folder) described(inListing bool, infos ...fs.FileInfo) listing {
	for i := 0; i < len(infos) && f.describe != nil; i++ {
		told := misstated{infos[i], infos[i].Size(), infos[i].ModTime()}
		f.describe(inListing, &told.size, &told.modified)
		infos[i] = told
	}
	return infos
}

type misstated struct {
	fs.FileInfo
	size     int64
	modified time.Time
}

func (m misstated) Size() int64        { return m.size }
func (m misstated) ModTime() time.Time { return m.modified }

type listing []fs.FileInfo

func (l listing) ListAt(page []fs.FileInfo, offset int64) (int, error) {
	if offset >= int64(len(l)) {
		return 0, io.EOF
	}
	return copy(page, l[offset:]), nil
}

type watchedFile struct {
	*os.File
	name       string
	beforeRead func(name string, offset int64) error
}

func (w watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	if w.beforeRead != nil {
		if err := w.beforeRead(w.name, offset); err != nil {
			return 0, err
		}
	}
	return w.File.ReadAt(p, offset)
}
