package table

import (
	"errors"
	"fmt"
	"io"
	"math/big"
	"strconv"
	"strings"
	"time"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/typed"
)

const secondsPerDay = 24 * 60 * 60

var errParquet = errors.New("the Parquet file is damaged, cut short or encrypted: export it again")

// Parquet reads a Parquet file page by page. Its first row, on line 0, names
// the columns, a nested one by its path. Columns within lists are left out: see [Parquet.EachObject].
type Parquet struct {
	root    *parquet.Column
	columns []*parquetColumn
	cells   []string
	line    int64
	rows    int64
}

type parquetColumn struct {
	source *parquet.Column
	skip   bool
	write  func(parquet.Value) string
	pages  parquet.Pages
	page   parquet.Page
	reader parquet.ValueReader
	buffer [512]parquet.Value
	values []parquet.Value
}

// OpenParquet reads the file's schema.
func OpenParquet(file io.ReaderAt, size int64) (p *Parquet, err error) {
	defer survive(&err)
	opened, err := parquet.OpenFile(file, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, errParquet
	}
	if err := checkPages(file, opened.Metadata()); err != nil {
		return nil, err
	}
	p = &Parquet{root: opened.Root(), rows: opened.NumRows(), line: -1}
	p.addColumns(opened.Root())
	return p, nil
}

// survive turns the library's panic on a damaged file into an error.
func survive(err *error) {
	if recover() != nil {
		*err = errParquet
	}
}

func (p *Parquet) addColumns(group *parquet.Column) {
	for _, column := range group.Columns() {
		switch {
		case column.Repeated():
		case column.Leaf():
			p.columns = append(p.columns, &parquetColumn{source: column, write: writerOf(column.Type())})
			p.cells = append(p.cells, strings.Join(column.Path(), "."))
		default:
			p.addColumns(column)
		}
	}
}

// Keep leaves all but the given columns empty from now on, and unread.
func (p *Parquet) Keep(wanted func(column int) bool) {
	for i, column := range p.columns {
		column.skip, p.cells[i] = !wanted(i), ""
	}
}

// Progress returns the number of rows read, and in all.
func (p *Parquet) Progress() (done, total int64) { return min(p.line, p.rows), p.rows }

// Next implements Reader.
func (p *Parquet) Next() (cells []string, line int64, err error) {
	defer survive(&err)
	p.line++
	if p.line > p.rows || len(p.columns) == 0 {
		return nil, p.line, io.EOF
	}
	for i, column := range p.columns {
		if column.skip || p.line == 0 {
			continue
		}
		if p.cells[i], err = column.next(); err != nil {
			return nil, p.line, fmt.Errorf("row %d: %w", p.line, errParquet)
		}
	}
	return p.cells, p.line, nil
}

// peek returns the column's next value without taking it.
func (c *parquetColumn) peek() (parquet.Value, error) {
	for len(c.values) == 0 {
		if err := c.fill(); err != nil {
			return parquet.Value{}, err
		}
	}
	return c.values[0], nil
}

func (c *parquetColumn) next() (string, error) {
	value, err := c.peek()
	if err != nil {
		return "", err
	}
	c.values = c.values[1:]
	if value.IsNull() {
		return "", nil
	}
	return c.write(value), nil
}

func (c *parquetColumn) fill() (err error) {
	if c.pages == nil {
		c.pages = c.source.Pages()
	}
	if c.reader == nil {
		parquet.Release(c.page)
		if c.page, err = c.pages.ReadPage(); err != nil {
			return err
		}
		c.reader = c.page.Values()
	}
	n, err := c.reader.ReadValues(c.buffer[:])
	c.values = c.buffer[:n]
	if errors.Is(err, io.EOF) || n == 0 && err == nil {
		c.reader = nil
		return nil
	}
	return err
}

func writerOf(t parquet.Type) func(parquet.Value) string {
	var logical any
	if annotation := t.LogicalType(); annotation != nil {
		logical = annotation.Value
	}
	switch l := logical.(type) {
	case *format.DateType:
		return func(v parquet.Value) string { return dates.EpochDay(integer(v)) }
	case *format.TimestampType:
		perSecond := int64(time.Second / l.Unit.Value.Duration())
		return func(v parquet.Value) string {
			moment := time.Unix(v.Int64()/perSecond, v.Int64()%perSecond*(1e9/perSecond))
			if l.IsAdjustedToUTC {
				return dates.Instant(moment)
			}
			return dates.Civil(moment)
		}
	case *format.DecimalType:
		return func(v parquet.Value) string { return typed.Scaled(unscaled(v), int(l.Scale)) }
	case nil:
		if t.Kind() == parquet.ByteArray || t.Kind() == parquet.FixedLenByteArray {
			return func(v parquet.Value) string { return typed.Bytes(v.ByteArray()) }
		}
	case *format.UUIDType:
		return func(v parquet.Value) string { return typed.UUID(v.ByteArray()) }
	case *format.IntType:
		if !l.IsSigned {
			return func(v parquet.Value) string { return strconv.FormatUint(v.Uint64()&(1<<l.BitWidth-1), 10) }
		}
	}
	return writePhysical
}

// integer keeps the sign of a 32-bit value, which its Int64 method loses.
func integer(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unscaled(v parquet.Value) *big.Int {
	if v.Kind() == parquet.Int32 || v.Kind() == parquet.Int64 {
		return big.NewInt(integer(v))
	}
	return typed.Unscaled(v.ByteArray())
}

func writePhysical(v parquet.Value) string {
	switch v.Kind() {
	case parquet.Int32, parquet.Int64:
		return strconv.FormatInt(integer(v), 10)
	case parquet.Float:
		return typed.Float(float64(v.Float()), 32)
	case parquet.Double:
		return typed.Float(v.Double(), 64)
	case parquet.Int96: // Spark's timestamp: nanoseconds, then a Julian day
		const julianEpoch = 2440588
		n := v.Int96()
		return dates.Instant(time.Unix((int64(n[2])-julianEpoch)*secondsPerDay, int64(n[1])<<32|int64(n[0])))
	}
	return v.String()
}
