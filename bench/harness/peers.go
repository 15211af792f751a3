//go:build linux

package main

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	pythonDir    = "bench/peers"
	requirements = "bench/requirements.txt"
	streamsDir   = "bench/streams"
)

// python returns the interpreter of a virtual environment that holds the pinned packages.
func (b *bench) python(ctx context.Context) (string, error) {
	pins, err := os.ReadFile(requirements)
	if err != nil {
		return "", err
	}
	venv := filepath.Join(b.tools, "venv")
	python := filepath.Join(venv, "bin", "python")
	stamp := filepath.Join(venv, fmt.Sprintf("installed-%x", sha256.Sum256(pins)))
	if _, err := os.Stat(stamp); err == nil {
		return python, nil
	}
	b.say("installing %s", requirements)
	if _, err := capture(ctx, "python3", "-m", "venv", "--clear", venv); err != nil {
		return "", err
	}
	if _, err := capture(ctx, python, "-m", "pip", "install", "--quiet", "--requirement", requirements); err != nil {
		return "", err
	}
	return python, os.WriteFile(stamp, nil, 0o644)
}

// streamsClasspath compiles the Kafka Streams peer.
func streamsClasspath(ctx context.Context) (string, error) {
	if _, err := capture(ctx, "mvn", "--quiet", "--batch-mode", "--file", streamsDir, "compile"); err != nil {
		return "", err
	}
	jars, err := os.ReadFile(filepath.Join(streamsDir, "target", "classpath"))
	return filepath.Join(streamsDir, "target", "classes") + ":" + strings.TrimSpace(string(jars)), err
}

func (b *bench) lintPeers(ctx context.Context) error {
	b.item = "lint"
	python, err := b.python(ctx)
	if err != nil {
		return err
	}
	for _, check := range [][]string{
		{"ruff", "check", "--no-cache"},
		{"ruff", "format", "--check", "--no-cache"},
		{
			"mypy", "--config-file", filepath.Join(pythonDir, "pyproject.toml"), "--cache-dir",
			filepath.Join(b.tools, "mypy"),
		},
	} {
		if _, err := capture(ctx, append(append([]string{python, "-m"}, check...), pythonDir)...); err != nil {
			return err
		}
	}
	if _, err := streamsClasspath(ctx); err != nil {
		return err
	}
	b.say("the peers compile, and pass ruff and mypy")
	return nil
}
