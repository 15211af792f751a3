//go:build !linux

package store

func exchange(_, _ string) (done bool) { return false }
