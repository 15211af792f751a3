// Package scan finds the tables and the JSON records in a file of any format, and leaves their meaning to a Consumer.
package scan

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/laborflow/laborflow/internal/input/container"
	"github.com/laborflow/laborflow/internal/input/flat"
	"github.com/laborflow/laborflow/internal/input/stata"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/typed"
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
	// Files counts those in a folder.
	Files int `json:"files,omitempty"`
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

	part      string // as in [container.Content]
	partition container.Partition
}

// Read passes what the file or folder at path holds, or stdin if path is "-", to the Consumer.
func (s *Scanner) Read(ctx context.Context, path string, stdin io.Reader) error {
	defer func() {
		if s.Traits.Encoding == text.Guessed {
			s.warn("the text is not UTF-8 and was read as Windows-1252: if accented ids look wrong, give --encoding")
		}
	}()
	return container.Open(ctx, path, stdin, func(content container.Content) error {
		s.Traits.Compression = content.Compression
		s.Position = content.Position
		s.part = content.Part
		s.partition = content.Partition
		if content.Part != "" {
			s.Traits.Files, s.Place = s.Traits.Files+1, " ("+content.Part+")"
		} else if content.Format != container.Parquet {
			s.partition = container.Partition{} // the folders around other files are seldom partitions
		}
		switch content.Format {
		case container.Parquet:
			return s.readParquet(content.File)
		case container.Stata:
			return s.readStata(content.File)
		case container.Workbook:
			return s.readWorkbook(content.Archive)
		case container.Avro:
			s.Traits.Format = "Avro"
			return typed.EachAvro(content.Stream, s.object)
		}
		return s.readText(content.Stream)
	})
}

func (s *Scanner) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

var errEmpty = errors.New("the file is empty: check the export")

// header returns an error only if the first rows cannot be read.
func (s *Scanner) header(rows *table.Grid) (Header, error) {
	rows.AddConstants(s.partition.Names, s.partition.Values)
	if err := rows.ReadHead(); err != nil {
		return Header{}, err
	}
	return s.findHeader(rows), nil
}

func (s *Scanner) findHeader(rows *table.Grid) Header {
	switch {
	case len(rows.Head) == 0:
		return Header{Err: errEmpty}
	case len(s.partition.Names) > 0:
		return s.partitionedHeader(rows)
	}
	return s.Consumer.Header(rows)
}

// follow measures progress as a file's reader does, unless the file is one of many.
func (s *Scanner) follow(progress func() (done, total int64)) {
	if s.part == "" {
		s.Position = progress
	}
}

// readTyped reads a table whose reader measures its own progress.
func (s *Scanner) readTyped(rows *table.Grid, progress func() (done, total int64)) error {
	s.follow(progress)
	rows.Place = s.Place
	header, err := s.header(rows)
	if err = cmp.Or(err, header.Err); err != nil {
		return err
	}
	return header.Read()
}

func (s *Scanner) readParquet(file *io.SectionReader) error {
	s.Traits.Format = "Parquet"
	rows, err := table.OpenParquet(file, file.Size())
	if err != nil {
		return err
	}
	if s.Consumer.Known(rows.ListMembers()) < 2 {
		return s.readTyped(&table.Grid{Reader: rows}, rows.Progress)
	}
	s.follow(rows.Progress)
	return rows.EachObject(s.object) // its lists may hold the rows
}

func (s *Scanner) readStata(file *io.SectionReader) error {
	s.Traits.Format = "Stata"
	legacy := text.NewLegacy(s.Form.Encoding)
	defer func() { s.Traits.Encoding = legacy.Encoding() }()
	rows, err := stata.Open(file, legacy)
	if err != nil {
		return err
	}
	return s.readTyped(&table.Grid{Reader: rows, Labels: rows.Labels}, rows.Progress)
}

func (s *Scanner) readText(source io.Reader) error {
	in := text.NewReader(source, s.Form.Encoding, s.Form.Borrowed)
	defer func() { s.Traits.Encoding = in.Encoding() }()
	if splitter := flat.NewSplitter(in); splitter != nil {
		s.Traits.Format = splitter.Format
		return eachObject(splitter, s.object)
	}
	start := strings.Clone(in.Data()[:min(len(in.Data()), 64<<10)])
	separator := s.chooseSeparator(start)
	s.Traits.Format, s.Traits.Separator = "CSV", string(rune(separator))
	rows := &table.Grid{Reader: table.NewCSV(in, separator), Delimited: true, Place: s.Place}
	header, err := s.header(rows)
	if err = cmp.Or(err, header.Err); err != nil {
		if header.Known < 2 {
			err = cmp.Or(nameUndelimited(start, separator), err)
		}
		return err
	}
	rows.SetWidth(rows.Width)
	return header.Read()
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
