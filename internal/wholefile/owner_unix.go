//go:build unix

package wholefile

import (
	"os"
	"os/user"
	"slices"
	"strconv"
	"syscall"
)

// Share lets the service read a file that root has made. The file takes the owner and the group of the first of some
// models that is not root's alone. It does nothing for another user, whose files are that user's own.
func Share(file *os.File, models ...string) error {
	for _, model := range models {
		var stat syscall.Stat_t
		if os.Geteuid() == 0 && syscall.Stat(model, &stat) == nil && (stat.Uid != 0 || stat.Gid != 0) {
			if err := file.Chown(int(stat.Uid), int(stat.Gid)); err != nil {
				return err
			}
			return file.Chmod(0o640)
		}
	}
	return nil
}

// OwnerCanRead reports whether the user who owns one path could read another. It holds if either is missing.
func OwnerCanRead(owned, path string) bool {
	var owner, file syscall.Stat_t
	if syscall.Stat(owned, &owner) != nil || syscall.Stat(path, &file) != nil || owner.Uid == 0 {
		return true
	}
	groups := []string{strconv.Itoa(int(owner.Gid))}
	if account, err := user.LookupId(strconv.Itoa(int(owner.Uid))); err == nil {
		more, _ := account.GroupIds() // Without them, the group of the owned path is the best guess.
		groups = append(groups, more...)
	}
	switch {
	case file.Uid == owner.Uid:
		return file.Mode&0o400 != 0
	case slices.Contains(groups, strconv.Itoa(int(file.Gid))):
		return file.Mode&0o040 != 0
	}
	return file.Mode&0o004 != 0
}
