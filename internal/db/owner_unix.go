//go:build unix

package db

import (
	"os"
	"syscall"
)

// handOver gives a file that root has made the same owner as another file, so that the service user can open it.
// It uses an open handle and follows no link, because another user owns the folder and could point a name anywhere.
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
