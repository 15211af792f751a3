package scan

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

func (s *Scanner) readWorkbook(archive *zip.Reader) error {
	s.Traits.Format = "xlsx"
	book, err := table.OpenWorkbook(archive)
	if err != nil {
		return err
	}
	sheets, err := s.chooseSheets(book)
	if err != nil {
		return err
	}
	for _, sheet := range sheets {
		place := ""
		if len(sheets) > 1 {
			place = fmt.Sprintf(" (sheet %q)", sheet.Name)
		}
		header, err := s.openSheet(book, sheet, place)
		if err = cmp.Or(err, header.Err); err != nil {
			return err
		}
		s.Traits.Sheets = append(s.Traits.Sheets, sheet.Name)
		if err := header.Read(); err != nil {
			return err
		}
	}
	return nil
}

// openSheet returns an error only if the sheet cannot be read at all.
func (s *Scanner) openSheet(book *table.Workbook, sheet table.Sheet, place string) (header Header, err error) {
	rows, err := book.Open(sheet)
	if err == nil {
		header, err = s.header(&table.Grid{Reader: rows, Place: place, Serials1904: book.Serials1904})
	}
	if err != nil {
		return header, fmt.Errorf("sheet %q: %w", sheet.Name, err)
	}
	if header.Err != nil {
		header.Err = fmt.Errorf("sheet %q: %w", sheet.Name, header.Err)
	}
	return header, nil
}

// chooseSheets returns the sheets that --sheet names, or else the only visible
// one with a table.
func (s *Scanner) chooseSheets(book *table.Workbook) (chosen []table.Sheet, err error) {
	for _, name := range s.Form.Sheets {
		at := slices.IndexFunc(book.Sheets, func(sheet table.Sheet) bool {
			return strings.EqualFold(text.Compose(sheet.Name), text.Compose(name))
		})
		if at < 0 {
			return nil, fmt.Errorf("there is no sheet %q: give --sheet one of %s", name, sheetNames(book.Sheets))
		}
		chosen = append(chosen, book.Sheets[at])
	}
	if chosen != nil {
		return chosen, nil
	}
	failure, known := errors.New("the workbook has no visible sheet: name one with --sheet"), -1
	for _, sheet := range book.Sheets {
		if sheet.Hidden {
			continue
		}
		switch header, err := s.openSheet(book, sheet, ""); {
		case err != nil:
			return nil, err
		case header.Err == nil, header.Sure:
			chosen = append(chosen, sheet)
		case header.Known > known:
			failure, known = header.Err, header.Known
		}
	}
	switch len(chosen) {
	case 0:
		return nil, failure
	case 1:
		return chosen, nil
	}
	return nil, fmt.Errorf("the sheets %s each hold a table: name those to read, each with --sheet", sheetNames(chosen))
}

func sheetNames(sheets []table.Sheet) string {
	var names []string
	for _, sheet := range sheets {
		names = append(names, fmt.Sprintf("%q", sheet.Name))
	}
	return strings.Join(names, ", ")
}
