//go:build linux

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// The kinds of thing kept between runs. Inputs depend only on the simulator, and
// states on Laborflow's formats too.
const inputs, states = "inputs", "states"

// work returns a path in the directory that is emptied before each item.
func (b *bench) work(parts ...string) string {
	return filepath.Join(append([]string{b.home, "work"}, parts...)...)
}

// cached returns a directory that build has filled, now or in an earlier run.
func (b *bench) cached(kind, name string, build func(dir string) error) (string, error) {
	dir := filepath.Join(b.home, kind, name)
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return dir, err
	}
	b.say("preparing %s/%s", kind, name)
	return dir, replaceDir(dir, build)
}

// replaceDir puts at dir what build makes, whole or not at all.
func replaceDir(dir string, build func(dir string) error) error {
	partial := dir + ".partial"
	if err := emptyDir(partial); err != nil {
		return err
	}
	if err := build(partial); err != nil {
		return fmt.Errorf("prepare %s: %w", filepath.Base(dir), err)
	}
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	return os.Rename(partial, dir)
}

func emptyDir(dir string) error {
	return errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o755))
}

// copyDir replaces to by a copy of from.
func copyDir(ctx context.Context, from, to string) error {
	if err := os.RemoveAll(to); err != nil {
		return err
	}
	_, err := capture(ctx, "cp", "-a", "--reflink=auto", from, to)
	return err
}

// diskBytes returns the space taken by all that pattern matches. Holes take none.
func diskBytes(pattern string) (bytes float64, err error) {
	const blockBytes = 512
	matches, err := filepath.Glob(pattern)
	if len(matches) == 0 {
		return 0, errors.Join(err, fmt.Errorf("nothing matches %s", pattern))
	}
	for _, match := range matches {
		err = errors.Join(err, filepath.Walk(match, func(_ string, info fs.FileInfo, err error) error {
			if err == nil {
				bytes += float64(info.Sys().(*syscall.Stat_t).Blocks * blockBytes)
			}
			return err
		}))
	}
	return bytes, err
}

func readJSON(path string, value any) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fmt.Errorf("read %s: %w", path, err)
	}
	return nil
}
