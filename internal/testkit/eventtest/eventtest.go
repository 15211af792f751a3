// Package eventtest reads files of events for tests.
package eventtest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/model"
)

type list []model.Event

func (l *list) Reject(line int64, reason string) error {
	return fmt.Errorf("line %d: %s", line, reason)
}

func (l *list) Events(rows []source.Row) error {
	for _, row := range rows {
		for _, text := range []*string{&row.Worker, &row.Firm, &row.ID, &row.Contract} {
			*text = strings.Clone(*text)
		}
		*l = append(*l, row.Event)
	}
	return nil
}

// Read returns the events of a file, in which a spell with no start begins on roster.
func Read(t testing.TB, path string, roster model.Day) []model.Event {
	t.Helper()
	var events list
	var options source.Options
	options.RosterDate = roster
	if _, err := source.Read(t.Context(), path, nil, options, &events, nil); err != nil {
		t.Fatal(err)
	}
	return events
}

// Real reads the spells of a real register. It skips the test if they are absent.
func Real(t testing.TB, name string, roster model.Day) []model.Event {
	t.Helper()
	return Read(t, RealFile(t, name+"/spells.csv"), roster)
}

// RealFile returns the path of a file of real data, which is not part of the repository, and skips the test
// if it is absent. It looks in LABORFLOW_TEST_DATA, or else in shared/data beside the checkout.
func RealFile(t testing.TB, name string) string {
	t.Helper()
	root := cmp.Or(os.Getenv("LABORFLOW_TEST_DATA"), filepath.Join(checkout(t), "..", "shared", "data"))
	path := filepath.Join(root, name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("no real data: %v", err)
	}
	return path
}

// checkout returns the module's directory.
func checkout(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("the working directory is not in the checkout: %v", err)
	return ""
}
