//go:build linux

package main

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

// estimateTolerance bounds the relative L1 distance of a column of estimates. They
// rest on a prior's strength, which each side finds only to about this accuracy.
const estimateTolerance = 1e-3

// The columns that are compared: counts exactly, estimates to the tolerance.
func countColumns() []string {
	return []string{
		"firm", "employed", "unemployed", "hires", "separations", "unmatched", "search_starts", "search_ends",
		"exits", "job_days", "search_days",
	}
}

func estimateColumns() []string {
	return []string{"lambda", "xi", "search_share", "steady_employed", "steady_unemployed"}
}

// sameAnswers fails unless firms.csv and moves.csv in two directories have the
// same counts, and agree in the given columns of estimates.
func sameAnswers(ours, theirs string, estimates []string) error {
	return errors.Join(
		sameTable(filepath.Join(ours, "firms.csv"), filepath.Join(theirs, "firms.csv"), countColumns(), estimates),
		sameTable(filepath.Join(ours, "moves.csv"), filepath.Join(theirs, "moves.csv"),
			[]string{"from", "to", "count"}, nil))
}

func sameTable(ours, theirs string, exact, estimates []string) error {
	columns := slices.Concat(exact, estimates)
	a, aErr := readRows(ours, allRows, columns...)
	b, bErr := readRows(theirs, allRows, columns...)
	if err := errors.Join(aErr, bErr); err != nil {
		return err
	}
	if len(a) != len(b) || len(a) == 0 {
		return fmt.Errorf("the answers differ: %s has %d rows and %s has %d", ours, len(a), theirs, len(b))
	}
	distance, total := make([]float64, len(columns)), make([]float64, len(columns))
	for row := range a {
		if x, y := a[row][:len(exact)], b[row][:len(exact)]; !slices.Equal(x, y) {
			return fmt.Errorf("the answers differ in %v: %s has %v and %s has %v", exact, ours, x, theirs, y)
		}
		for at := len(exact); at < len(columns); at++ {
			x, xErr := strconv.ParseFloat(a[row][at], 64)
			y, yErr := strconv.ParseFloat(b[row][at], 64)
			if err := errors.Join(xErr, yErr); err != nil {
				return fmt.Errorf("compare %s with %s: %w", ours, theirs, err)
			}
			distance[at], total[at] = distance[at]+math.Abs(x-y), total[at]+math.Abs(x)
		}
	}
	for at := len(exact); at < len(columns); at++ {
		if !(distance[at] <= estimateTolerance*total[at]) {
			return fmt.Errorf("the answers differ: %s is off by %.3g between %s and %s",
				columns[at], distance[at]/total[at], ours, theirs)
		}
	}
	return nil
}

const allRows = math.MaxInt

// readRows returns the named columns of up to so many rows of a CSV file.
func readRows(path string, most int, columns ...string) (rows [][]string, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	reader := csv.NewReader(file)
	reader.ReuseRecord = true
	header, err := reader.Read()
	if err != nil {
		return nil, fmt.Errorf("read %s: %w", path, err)
	}
	places := make([]int, len(columns))
	for i, column := range columns {
		places[i] = slices.Index(header, column)
		if places[i] < 0 {
			return nil, fmt.Errorf("%s has no column %s", path, column)
		}
	}
	for len(rows) < most {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("read %s: %w", path, err)
		}
		row := make([]string, len(places))
		for i, place := range places {
			row[i] = record[place]
		}
		rows = append(rows, row)
	}
	return rows, nil
}
