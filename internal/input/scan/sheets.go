package scan

import (
	"archive/zip"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/container"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/workbook"
)

// sheet is one whose first rows have been read.
type sheet struct {
	Header
	rows *table.Grid
	// top holds its rows down to the header, and sample those below.
	top, sample []table.Row
	// continues says that it has no header but that of the sheet before it.
	continues bool
}

func (s *Scanner) readWorkbook(archive *zip.Reader) error {
	book, err := workbook.Open(archive)
	if err != nil {
		return err
	}
	s.Traits.Format, s.partition = book.Format, container.Partition{}
	chosen, err := s.chooseSheets(book)
	if err != nil {
		return err
	}
	var previous *sheet
	for _, next := range chosen {
		if previous, err = s.openSheet(book, next, previous); err != nil {
			return err
		}
		if previous.Err != nil {
			return previous.Err
		}
		if previous.continues {
			s.warn("sheet %q has no header, and was read as continuing the table before it: "+
				"if it does not, name the sheets to read with --sheet", next.Name)
		}
		s.Traits.Sheets = append(s.Traits.Sheets, next.Name)
		if len(chosen) > 1 {
			previous.rows.Place += fmt.Sprintf(" (sheet %q)", next.Name)
		}
		if err := previous.Read(); err != nil {
			return err
		}
	}
	return nil
}

// openSheet returns an error only if the sheet cannot be read at all. previous, which may be nil, is a sheet with a
// table that this one may continue.
func (s *Scanner) openSheet(book *workbook.Workbook, which workbook.Sheet, previous *sheet) (*sheet, error) {
	reader, err := book.Rows(which)
	rows := &table.Grid{Reader: reader, Place: s.Place, Serials1904: book.Serials1904}
	if err == nil {
		err = rows.ReadHead()
	}
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", which.Name, err)
	}
	opened, head := &sheet{rows: rows}, rows.Head
	opened.Header = s.findHeader(rows)
	if opened.Err != nil && !opened.Sure && previous != nil && continues(previous.sample, head) {
		head = slices.Concat(previous.top, head)
		rows.Head, rows.Above = head, nil
		opened.Header, opened.continues = s.findHeader(rows), true
		// The titles of the first sheet have been counted, and this one's follow its header.
		rows.Above = nil
		for len(rows.Head) > 0 && isTitle(rows.Head[0]) {
			rows.Above, rows.Head = append(rows.Above, rows.Head[0]), rows.Head[1:]
		}
	}
	if opened.Err != nil {
		opened.Err = fmt.Errorf("sheet %q: %w", which.Name, opened.Err)
	}
	opened.top, opened.sample = head[:len(head)-len(rows.Head)], rows.Head
	if opened.continues {
		opened.top = previous.top
	}
	return opened, nil
}

// chooseSheets returns the sheets that the form names, or else the only visible one with a table and those that
// continue it.
func (s *Scanner) chooseSheets(book *workbook.Workbook) ([]workbook.Sheet, error) {
	var named []workbook.Sheet
	for _, name := range s.Form.Sheets {
		switch at := slices.IndexFunc(book.Sheets, func(sheet workbook.Sheet) bool {
			return strings.EqualFold(text.Compose(sheet.Name), text.Compose(name))
		}); {
		case at >= 0:
			named = append(named, book.Sheets[at])
		case s.Form.SharedSheets:
			s.warn("there is no sheet %q here, so it was taken for one of the firm directory", name)
		case !s.Form.Borrowed:
			return nil, fmt.Errorf("there is no sheet %q: give --sheet one of %s", name, sheetNames(book.Sheets))
		}
	}
	if named != nil && (s.Form.Borrowed || s.Form.SharedSheets) { // one workbook may hold both jobs and firms
		found, err := s.survey(book, named)
		if err != nil {
			return nil, err
		}
		for _, other := range named {
			if s.Form.SharedSheets && !slices.Contains(found.tables, other) {
				s.warn("sheet %q has no table of jobs, so it was taken for one of the firm directory", other.Name)
			}
		}
		named = found.tables
	}
	if named != nil {
		return named, nil
	}
	return s.guessSheets(book)
}

func (s *Scanner) guessSheets(book *workbook.Workbook) ([]workbook.Sheet, error) {
	var visible []workbook.Sheet
	for _, sheet := range book.Sheets {
		if !sheet.Hidden {
			visible = append(visible, sheet)
		} else if found, _ := s.survey(book, []workbook.Sheet{sheet}); found.headed > 0 {
			s.warn("the hidden sheet %q holds a table, which was not read: --sheet names those to read", sheet.Name)
		}
	}
	switch found, err := s.survey(book, visible); {
	case err != nil:
		return nil, err
	case found.headed == 0:
		return nil, found.failure
	case found.headed > 1:
		return nil, fmt.Errorf("the sheets %s each hold a table: name those to read, each with --sheet",
			sheetNames(found.tables))
	default:
		if len(found.doubtful) > 0 && !s.Form.Borrowed {
			s.warn("rows with ids and dates, but no header that is known, were left unread in %s: if they are jobs, "+
				"give them one, and name each sheet to read with --sheet", sheetNames(found.doubtful))
		}
		return found.tables, nil
	}
}

// findings says which of some sheets hold a table.
type findings struct {
	tables []workbook.Sheet
	// doubtful are the others that have rows like those of a register.
	doubtful []workbook.Sheet
	// headed counts the tables with a header of their own. If there is none, failure
	// says what the likeliest sheet lacks.
	headed  int
	failure error
}

func (s *Scanner) survey(book *workbook.Workbook, sheets []workbook.Sheet) (findings, error) {
	found := findings{failure: errors.New("the workbook has no visible sheet: name one with --sheet")}
	var last *sheet
	known := -1
	for _, next := range sheets {
		switch opened, err := s.openSheet(book, next, last); {
		case err != nil:
			return found, err
		case opened.continues:
			found.tables = append(found.tables, next)
		case opened.Err == nil, opened.Sure:
			found.tables, found.headed, last = append(found.tables, next), found.headed+1, opened
		default:
			if opened.Known > known {
				found.failure, known = opened.Err, opened.Known
			}
			if slices.ContainsFunc(opened.sample, mayBeJob) {
				found.doubtful = append(found.doubtful, next)
			}
		}
	}
	return found, nil
}

func sheetNames(sheets []workbook.Sheet) string {
	var names []string
	for _, sheet := range sheets {
		names = append(names, fmt.Sprintf("%q", sheet.Name))
	}
	return strings.Join(names, ", ")
}
