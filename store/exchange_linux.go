package store

import "golang.org/x/sys/unix"

// exchange swaps two directories in one step, if the file system can.
func exchange(a, b string) (done bool) {
	return unix.Renameat2(unix.AT_FDCWD, a, unix.AT_FDCWD, b, unix.RENAME_EXCHANGE) == nil
}
