package released

import (
	"flag"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var (
	checkout = flag.String("checkout", "../..", "the source tree whose surface is taken")
	record   = flag.String("record", "", "write the surface as the listings of this release, and check nothing")
)

// surface is a set of lines.
type surface map[string]bool

func (s surface) add(words ...string) { s[strings.Join(words, " ")] = true }

// lacks returns the lines of a listing that s does not hold.
func (s surface) lacks(listing string) (lost []string) {
	for _, line := range strings.Split(strings.TrimSpace(listing), "\n") {
		if !s[line] {
			lost = append(lost, line)
		}
	}
	return lost
}

// check holds s against every release's listing of one part of the surface.
func (s surface) check(t *testing.T, part string) {
	if *record != "" {
		listing := strings.Join(slices.Sorted(maps.Keys(s)), "\n") + "\n"
		must(t, os.WriteFile(filepath.Join("testdata", *record+"."+part+".txt"), []byte(listing), 0o644))
		return
	}
	noteSources(t)
	paths, _ := filepath.Glob(filepath.Join("testdata", "*."+part+".txt"))
	if len(paths) == 0 {
		t.Fatalf("testdata has no listing of %s", part)
	}
	for _, path := range paths {
		listing, err := os.ReadFile(path)
		must(t, err)
		for _, line := range s.lacks(string(listing)) {
			t.Errorf("%s promises what is gone or changed: %s", path, line)
		}
	}
}

// noteSources lists the checkout's folders. Only other processes read them, so go test
// would otherwise keep a pass in its cache after they have changed.
func noteSources(t *testing.T) {
	must(t, filepath.WalkDir(*checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != *checkout && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		return err
	}))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// output runs a program in the checkout.
func output(t *testing.T, program string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir, command.Stderr = *checkout, &stderr
	out, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	return string(out)
}
