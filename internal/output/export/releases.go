package export

import (
	"encoding/csv"
	"fmt"
	"io/fs"
	"slices"
	"strings"
)

// Release is an export that an operator has put in the directory of releases.
type Release struct {
	Name   string   `json:"name"`
	From   string   `json:"from"`
	AsOf   string   `json:"as_of"`
	Tables []string `json:"tables"` // such as sectors
}

// Releases lists the subdirectories of dir that hold an export, from the latest.
func Releases(dir fs.FS) ([]Release, error) {
	entries, err := fs.ReadDir(dir, ".")
	if err != nil {
		return nil, fmt.Errorf("read the releases: %w", err)
	}
	releases := []Release{}
	for _, entry := range entries {
		total, err := ReadTable(dir, entry.Name(), "total")
		if err != nil || len(total) != 2 {
			continue
		}
		release := Release{Name: entry.Name(), From: total[1][1], AsOf: total[1][2]}
		for _, file := range files() {
			if _, err := fs.Stat(dir, entry.Name()+"/"+file); err == nil {
				release.Tables = append(release.Tables, strings.TrimSuffix(file, ".csv"))
			}
		}
		releases = append(releases, release)
	}
	slices.SortStableFunc(releases, func(a, b Release) int { return strings.Compare(b.AsOf, a.AsOf) })
	return releases, nil
}

// ReadTable returns one table of a release, with its heading. It refuses a file whose
// name or columns are not an export's, so that one left there by mistake is not published.
func ReadTable(dir fs.FS, release, name string) ([][]string, error) {
	if strings.HasPrefix(release, ".") || strings.ContainsAny(release, `/\`) || !slices.Contains(files(), name+".csv") {
		return nil, fs.ErrNotExist
	}
	file, err := dir.Open(release + "/" + name + ".csv")
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) == 0 || !isExported(rows[0]) {
		return nil, fmt.Errorf("%s.csv in %s was not written by laborflow export", name, release)
	}
	return rows, nil
}

// isExported reports whether columns are the keys, the period, and measures that each have their flag.
func isExported(columns []string) bool {
	first := slices.Index(columns, "as_of") + 1
	if first < 3 || first == len(columns) {
		return false
	}
	for pair := range slices.Chunk(columns[first:], 2) {
		if pair[len(pair)-1] != pair[0]+"_flag" {
			return false
		}
	}
	return true
}
