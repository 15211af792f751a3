// Package scan finds the tables and the JSON records in a file of any format, and leaves their meaning to a Consumer.
package scan

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/laborflow/laborflow/internal/input/container"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// Consumer makes sense of what a Scanner finds.
type Consumer interface {
	// Known counts the cells that name a column for which the consumer has a use.
	Known(cells []string) int
	// Header looks for the header among a table's first rows. The table may then go unread.
	Header(rows *table.Grid) Header
	// Object takes the text of a JSON record, which lasts for the call.
	Object(object string, line int64) error
}

// Header is what a Consumer made of a table's first rows.
type Header struct {
	// Read reads the rest of the table, unless Err says why that cannot be done.
	Read func() error
	Err  error
	// Known counts the columns that the consumer knows. Sure says that the table is meant for it, even despite Err.
	Known int
	Sure  bool
}

// Traits says what form a file was found to have.
type Traits struct {
	Format      string   `json:"format"`
	Compression string   `json:"compression,omitempty"`
	Encoding    string   `json:"encoding,omitempty"`
	Separator   string   `json:"separator,omitempty"`
	Sheets      []string `json:"sheets,omitempty"`
}

// Scanner reads one file.
type Scanner struct {
	Form     Form
	Consumer Consumer
	// Traits is filled in as the file is read.
	Traits Traits
	// Warnings says what was read or left on a guess.
	Warnings []string
	// Place names the part of a folder that is being read, as in [table.Grid].
	Place string
	// Position returns how much has been read, and of how much or zero. Read sets it before it calls the Consumer.
	Position func() (done, total int64)
}

// Read passes what the file at path holds, or stdin if path is "-", to the Consumer.
func (s *Scanner) Read(ctx context.Context, path string, stdin io.Reader) error {
	return container.Open(ctx, path, stdin, func(content container.Content) error {
		s.Traits.Compression, s.Position = content.Compression, content.Position
		switch content.Format {
		case container.Parquet:
			return s.readParquet(content.File)
		case container.Workbook:
			return s.readWorkbook(content.Archive)
		}
		return s.readText(content.Stream)
	})
}

var errEmpty = errors.New("the file is empty: check the export")

// header returns an error only if the first rows cannot be read.
func (s *Scanner) header(rows *table.Grid) (Header, error) {
	if err := rows.ReadHead(); err != nil {
		return Header{}, err
	}
	if len(rows.Head) == 0 {
		return Header{Err: errEmpty}, nil
	}
	return s.Consumer.Header(rows), nil
}

func (s *Scanner) readTable(rows *table.Grid) error {
	header, err := s.header(rows)
	if err = cmp.Or(err, header.Err); err != nil {
		return err
	}
	rows.SetWidth(rows.Width)
	return header.Read()
}

func (s *Scanner) readParquet(file *io.SectionReader) error {
	s.Traits.Format = "Parquet"
	rows, err := table.OpenParquet(file, file.Size())
	if err != nil {
		return err
	}
	s.Position = rows.Progress
	return s.readTable(&table.Grid{Reader: rows})
}

func (s *Scanner) readText(source io.Reader) error {
	in := text.NewReader(source, s.Form.Encoding)
	defer func() { s.Traits.Encoding = in.Encoding() }()
	if splitter := flat.NewSplitter(in); splitter != nil {
		s.Traits.Format = splitter.Format
		return eachObject(splitter, s.Consumer.Object)
	}
	separator := s.chooseSeparator(in.Data())
	s.Traits.Format, s.Traits.Separator = "CSV", string(rune(separator))
	return s.readTable(&table.Grid{Reader: table.NewCSV(in, separator), Delimited: true})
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
