package scan

import (
	"slices"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// The kinds of cell, as bits.
const (
	emptyCell = 1 << iota
	dateCell
	codeCell // has a digit
	wordCell
)

func kindOf(cell string) int {
	switch {
	case cell == "":
		return emptyCell
	case dates.LooksLikeDate(cell):
		return dateCell
	case text.HasDigit(cell):
		return codeCell
	}
	return wordCell
}

// countKind counts the cells of a row that are of one of the kinds.
func countKind(row table.Row, kinds int) (n int) {
	for column := range row.Cells {
		if kindOf(table.Cell(row.Cells, column))&kinds != 0 {
			n++
		}
	}
	return n
}

func isTitle(row table.Row) bool { return countKind(row, ^emptyCell) < 2 }

// mayBeJob reports whether a row has a date, an id and something more.
func mayBeJob(row table.Row) bool {
	return countKind(row, dateCell) > 0 && countKind(row, codeCell) > 0 && countKind(row, ^emptyCell) > 2
}

// continues reports whether most of rows are like sample in the columns that most of sample fills.
func continues(sample, rows []table.Row) bool {
	var kinds, filled []int
	for _, row := range sample {
		for column := range row.Cells {
			if column == len(kinds) {
				kinds, filled = append(kinds, 0), append(filled, 0)
			}
			if kind := kindOf(table.Cell(row.Cells, column)); kind != emptyCell {
				kinds[column], filled[column] = kinds[column]|kind, filled[column]+1
			}
		}
	}
	alike := 0
	rows = slices.DeleteFunc(slices.Clone(rows), isTitle)
	for _, row := range rows {
		matched, fits := 0, true
		for column := range kinds {
			switch kind := kindOf(table.Cell(row.Cells, column)); {
			case kind&kinds[column] != 0:
				matched++
			case kind != emptyCell && 2*filled[column] > len(sample):
				fits = false
			}
		}
		if fits && matched >= max(2, min(3, len(kinds))) {
			alike++
		}
	}
	return 2*alike > len(rows)
}
