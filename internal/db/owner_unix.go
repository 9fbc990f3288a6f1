//go:build unix

package db

import (
	"os"
	"syscall"
)

// handOver gives a file that root has made to whoever owns its model, so that the service user is not shut out.
// It goes by an open handle, and leaves links alone: the folder is not root's, and a name there may lead anywhere.
func handOver(path, model string) {
	if os.Geteuid() != 0 {
		return
	}
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }() // Nothing was written.
	var own, wanted syscall.Stat_t
	if syscall.Fstat(int(file.Fd()), &own) == nil && own.Nlink == 1 && own.Size == 0 &&
		syscall.Stat(model, &wanted) == nil {
		_ = file.Chown(int(wanted.Uid), int(wanted.Gid)) // If we may not, `check` as that user says so.
	}
}
