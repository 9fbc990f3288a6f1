//go:build !unix

package db

// handOver has nothing to do where a new file inherits its folder's permissions.
func handOver(_, _ string) {}
