//go:build !unix

package wholefile

import "os"

// Share has nothing to do where a file takes its rights from its folder.
func Share(*os.File, ...string) error { return nil }

// OwnerCanRead cannot tell here.
func OwnerCanRead(_, _ string) bool { return true }
