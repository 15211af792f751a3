//go:build !crashpoints

// Package crashpoint marks the boundaries between a write, a send and a commit.
// A build with the tag crashpoints can be told to die at one of them. In any
// other build the marks do nothing.
package crashpoint

// Reach marks a boundary.
func Reach(string) {}
