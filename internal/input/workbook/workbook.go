// Package workbook reads the sheets of a spreadsheet as rows of text. Its errors never quote a cell.
package workbook

import (
	"archive/zip"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/typed"
)

// The limits of a workbook, in decompressed bytes. Only its shared strings are
// held in memory.
const (
	maxWorkbookBytes = 2 << 30
	maxStringsBytes  = 128 << 20
	maxSettingsBytes = 32 << 20
	// A part larger than maxSettingsBytes may be this many times its packed size.
	maxInflation = 200
	maxXMLDepth  = 64
)

// Workbook is an xlsx or OpenDocument file. Its sheets are streamed here because the general
// libraries hold whole sheets, or trust the sizes that a file claims.
type Workbook struct {
	// Format is "xlsx" or "OpenDocument".
	Format string
	// Sheets lists the worksheets in order.
	Sheets []Sheet
	// Serials1904 says that serial numbers count days from 1904.
	Serials1904 bool

	archive *zip.Reader
	strings []byte
	ends    []uint32 // of each shared string
	styles  []style
	// stale says that the program that wrote the file left its formulas for a spreadsheet to calculate.
	stale bool
}

// Sheet names one worksheet.
type Sheet struct {
	Name   string
	Hidden bool
	part   string // of an xlsx file
	number int    // in an OpenDocument file
}

// Is reports whether archive is a workbook.
func Is(archive *zip.Reader) bool { return isXLSX(archive) || find(archive, odsContent) != nil }

func isXLSX(archive *zip.Reader) bool { return find(archive, "xl/workbook.xml") != nil }

func find(archive *zip.Reader, name string) *zip.File {
	at := slices.IndexFunc(archive.File, func(f *zip.File) bool {
		return strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name)
	})
	if at < 0 {
		return nil
	}
	return archive.File[at]
}

// Open reads all of a workbook but its sheets.
func Open(archive *zip.Reader) (*Workbook, error) {
	// archive/zip fails on a part that outgrows its declared size.
	var total uint64
	for _, f := range archive.File {
		size := min(f.UncompressedSize64, maxWorkbookBytes+1)
		total += size
		if total > maxWorkbookBytes ||
			size > maxSettingsBytes && size/maxInflation > f.CompressedSize64 {
			return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d MiB, or of %d times its size: "+
				"save the sheet as CSV", maxWorkbookBytes>>20, maxInflation)
		}
	}
	if isXLSX(archive) {
		w := &Workbook{Format: "xlsx", archive: archive}
		return w, w.readXLSX()
	}
	w := &Workbook{Format: "OpenDocument", archive: archive}
	return w, w.listTables()
}

// Rows returns a reader of one of the workbook's sheets. It gives cells
// formatted as dates as YYYY-MM-DD, and keeps zeros that a format puts in front.
func (w *Workbook) Rows(sheet Sheet) (table.Reader, error) {
	if sheet.part == "" {
		return w.openTable(sheet.number)
	}
	p, err := w.open(sheet.part, maxWorkbookBytes)
	return &sheetReader{book: w, part: p}, err
}

// put sets a cell of a row, which it lengthens if need be.
func put(cells []string, column int, value string) []string {
	for len(cells) <= column {
		cells = append(cells, "")
	}
	cells[column] = value
	return cells
}

// number writes a stored number as plainly as it is exact.
func number(stored string) string {
	n, err := strconv.ParseFloat(stored, 64)
	// No float is written with over 17 digits, but for zeros: a program wrote every digit of such a number.
	if err != nil || text.IsNumber(stored) && len(stored) > 17 && !strings.HasSuffix(stored, "0") {
		return stored
	}
	return typed.Float(n, 64)
}
