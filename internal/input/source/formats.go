package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

func (r *reading) readParquet(file *meter) error {
	r.report.Format = "Parquet"
	rows, err := table.OpenParquet(file, file.total)
	if err != nil {
		return err
	}
	r.position = rows.Progress
	t := &grid{rows: rows}
	if err := r.findHeader(t); err != nil {
		return err
	}
	rows.Keep(func(column int) bool { return r.plain != nil || slices.Contains(t.column[:], column) })
	return r.readGrid(t)
}

func (r *reading) readWorkbook(archive *zip.Reader) error {
	r.report.Format = "xlsx"
	book, err := table.OpenWorkbook(archive)
	if err != nil {
		return err
	}
	if r.plain == nil {
		r.rules.dates.Serials1904 = book.Serials1904
	}
	sheets, err := r.chooseSheets(book)
	if err != nil {
		return err
	}
	for _, sheet := range sheets {
		t, err := r.openSheet(book, sheet)
		if err != nil {
			return err
		}
		if r.report.Sheets = append(r.report.Sheets, sheet.Name); len(sheets) > 1 {
			r.sheet = fmt.Sprintf(" (sheet %q)", sheet.Name)
		}
		if err := r.readGrid(t); err != nil {
			return err
		}
	}
	return nil
}

func (r *reading) openSheet(book *table.Workbook, sheet table.Sheet) (*grid, error) {
	rows, err := book.Open(sheet)
	t := &grid{rows: rows}
	if err == nil {
		err = r.findHeader(t)
	}
	if err != nil {
		return t, fmt.Errorf("sheet %q: %w", sheet.Name, err)
	}
	return t, nil
}

// chooseSheets returns the sheets that --sheet names, or else the only visible
// one with a header that has a worker and a firm.
func (r *reading) chooseSheets(book *table.Workbook) (chosen []table.Sheet, err error) {
	for _, name := range r.opts.sheets {
		at := slices.IndexFunc(book.Sheets, func(s table.Sheet) bool {
			return strings.EqualFold(text.Compose(s.Name), text.Compose(name))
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
		switch t, err := r.openSheet(book, sheet); {
		case t.binding == nil && !errors.Is(err, errNoHeader) && !errors.Is(err, errNoNames) &&
			!errors.Is(err, errEmpty):
			return nil, err
		case err == nil, t.known() > 2 && t.has(workerField) && t.has(firmField):
			chosen = append(chosen, sheet)
		case t.known() > known:
			failure, known = err, t.known()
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

func (r *reading) readText(source io.Reader) error {
	in := text.NewReader(source, r.opts.encoding)
	defer func() { r.report.Encoding = in.Encoding() }()
	if splitter := flat.NewSplitter(in); splitter != nil {
		r.report.Format = splitter.Format
		if r.plain != nil {
			return eachObject(splitter, r.plain.readObject)
		}
		return r.readObjects(splitter)
	}
	r.report.Format = "CSV"
	separator := r.chooseSeparator(in.Data())
	r.report.Separator = string(rune(separator))
	rows := table.NewCSV(in, separator)
	t := &grid{rows: rows, delimited: true}
	if err := r.findHeader(t); err != nil {
		return err
	}
	rows.Width = t.width
	return r.readGrid(t)
}

func eachObject(splitter *flat.Splitter, visit func(object string, line int64) error) error {
	for {
		object, line, err := splitter.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(object, line)
		}
		if err != nil {
			return err
		}
	}
}

func (r *reading) readObjects(splitter *flat.Splitter) error {
	o := newObjects(r.rules)
	var rec record
	return eachObject(splitter, func(object string, line int64) error {
		o.members.Reset()
		if err := o.members.AddJSON(object); err != nil {
			return r.refuse(line, err)
		}
		s, err := o.read(&rec, nil)
		if err != nil {
			return r.refuse(line, err)
		}
		if !s.reported {
			s.reported = true
			r.describe(s.binding, s.nested)
		}
		return r.add(&rec, line)
	})
}
