package command

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// quoted returns the words in backquotes in one column of a Markdown table.
func quoted(table string, column int) map[string]bool {
	words := map[string]bool{}
	for line := range strings.Lines(table) {
		if cells := strings.Split(line, "|"); len(cells) > column+1 {
			for _, word := range regexp.MustCompile("`(.*?)`").FindAllStringSubmatch(cells[column+1], -1) {
				words[word[1]] = true
			}
		}
	}
	return words
}

func TestTheDictionaryHasEveryTableAndColumnAndNoOther(t *testing.T) {
	sample, out := filepath.Join("..", "..", "..", "examples", "sample"), t.TempDir()
	for dir, args := range map[string]string{
		"run": "run --monthly", "backtest": "backtest --origin 2023-12-31", "whatif": "whatif --firm F0001 --close",
		"sectors": "export --flows sector", "regions": "export --flows region",
	} {
		status, printed := execute(t,
			append(strings.Fields(args), filepath.Join(sample, "events.csv"), "--horizons", "30",
				"--directory", filepath.Join(sample, "directory.csv"), "--out", filepath.Join(out, dir))...)
		if status != 0 {
			t.Fatalf("%s: status %d:\n%s", args, status, printed)
		}
	}
	tables, columns := map[string]bool{}, map[string]bool{}
	files, _ := filepath.Glob(filepath.Join(out, "*", "*.csv"))
	for _, file := range files {
		tables[strings.TrimSuffix(filepath.Base(file), ".csv")] = true
		heading, _, _ := strings.Cut(readFile(t, file), "\n")
		for column := range strings.SplitSeq(heading, ",") {
			columns[regexp.MustCompile("_(lo|hi|counted|flag)$").ReplaceAllString(column, "")] = true
		}
	}
	first, second, _ := strings.Cut(readFile(t, "..", "..", "..", "docs", "columns.md"), "## Columns")
	for _, c := range []struct{ written, described map[string]bool }{
		{tables, quoted(first, 1)}, {columns, quoted(second, 0)},
	} {
		for _, name := range slices.Concat(slices.Collect(maps.Keys(c.written)),
			slices.Collect(maps.Keys(c.described))) {
			if c.written[name] != c.described[name] {
				t.Errorf("%s: written %v, in docs/columns.md %v", name, c.written[name], c.described[name])
			}
		}
	}
}
