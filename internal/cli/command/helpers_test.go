package command

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/cli"
)

// execute runs the analyst's command, and returns its status and all that it printed.
func execute(t testing.TB, args ...string) (status int, printed string) {
	t.Helper()
	var out strings.Builder
	env := cli.Env{Stdin: strings.NewReader(""), Stdout: &out, Stderr: &out, Getenv: func(string) string { return "" }}
	return Laborflow(t.Context(), env, args), out.String()
}

// runOK runs `laborflow run`, which must succeed, and returns the output directory.
func runOK(t testing.TB, args ...string) string {
	t.Helper()
	out := t.TempDir()
	if status, printed := execute(t, append([]string{"run", "--out", out}, args...)...); status != 0 {
		t.Fatalf("run %v: status %d:\n%s", args, status, printed)
	}
	return out
}

// tempFile writes a file with the given name and contents, and returns its path.
func tempFile(t testing.TB, name, contents string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(contents)
}

// readTable returns the rows of a CSV file, each by column name.
func readTable(t testing.TB, path ...string) []map[string]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(readFile(t, path...))).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("%v: %d rows, %v", path, len(records), err)
	}
	var rows []map[string]string
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}
