// Package stata reads a Stata data file as rows of text, from format 110 (Stata 7) to 121 (Stata 18). Its errors never
// quote a value.
//
// It follows Stata's description of the formats, "help dta". The Go libraries that read them are no longer kept.
package stata

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/typed"
)

var errDamaged = errors.New("the Stata file is damaged or cut short: save it again")

// The types of variables, as format 117 and later number them. One from 1 to maxFixed is a string of that width.
const (
	maxFixed   = 2045
	longString = 32768
	alias      = 65525 // of a variable in another frame, which takes no room
	double     = 65526
	float      = 65527
	long       = 65528
	short      = 65529
	tiny       = 65530
)

type variable struct {
	kind      int
	name      string
	labelSet  string
	writeDate func(n float64) string // nil unless its format is that of a date
	skip      bool
}

func (v *variable) width() int {
	switch v.kind {
	case double, longString:
		return 8
	case float, long:
		return 4
	case short:
		return 2
	case tiny:
		return 1
	case alias:
		return 0
	}
	return v.kind
}

// Reader reads a file's observations. Its first row, on line 0, names the variables.
type Reader struct {
	// Labels has, for each variable, the labels of its values by their numbers, or nil.
	Labels []map[string]string

	file      *io.SectionReader
	release   int
	order     binary.ByteOrder
	legacy    *text.Legacy
	variables []variable
	strings   map[uint64]span // the long strings, by the variable and observation that first had each
	// labelBytes and labelCount measure the value labels read so far.
	labelBytes, labelCount int64

	data       *bufio.Reader
	row        []byte
	cells      []string
	line, rows int64
}

// Is reports whether head is the start of a Stata file.
func Is(head []byte) bool {
	return bytes.HasPrefix(head, []byte("<stata_dta>")) ||
		len(head) > 3 && head[0] >= 102 && head[0] <= 115 && (head[1] == 1 || head[1] == 2) && head[2] == 1
}

// Open reads all of a file but its observations. legacy decodes the text of formats before 118.
func Open(file *io.SectionReader, legacy *text.Legacy) (*Reader, error) {
	r := &Reader{file: file, legacy: legacy, line: -1}
	in := &cursor{file: file}
	read := r.readTagged
	if !in.follows("<stata_dta>") {
		read = r.readOld
	}
	start, labels, err := read(in)
	if err != nil {
		return nil, err
	}
	width := 0
	for _, v := range r.variables {
		width, r.cells = width+v.width(), append(r.cells, v.name)
		r.Labels = append(r.Labels, labels[v.labelSet])
	}
	if width == 0 || r.rows < 0 || r.rows > (file.Size()-start)/int64(width) {
		return nil, errDamaged
	}
	r.row, r.data = make([]byte, width), bufio.NewReaderSize(io.NewSectionReader(file, start, file.Size()), 64<<10)
	return r, nil
}

// Keep leaves all but the given columns empty from now on.
func (r *Reader) Keep(wanted func(column int) bool) {
	for i := range r.variables {
		r.variables[i].skip, r.cells[i] = !wanted(i), ""
	}
}

// Progress returns the number of rows read, and in all.
func (r *Reader) Progress() (done, total int64) { return min(r.line, r.rows), r.rows }

// Next implements [table.Reader]. A missing value is empty, and a value with a label is its number.
func (r *Reader) Next() (cells []string, line int64, err error) {
	r.line++
	switch {
	case r.line > r.rows:
		return nil, r.line, io.EOF
	case r.line == 0:
		return r.cells, 0, nil
	}
	if _, err := io.ReadFull(r.data, r.row); err != nil {
		return nil, r.line, errDamaged
	}
	rest := r.row
	for i := range r.variables {
		v := &r.variables[i]
		if !v.skip {
			if r.cells[i], err = r.value(v, rest[:v.width()]); err != nil {
				return nil, r.line, fmt.Errorf("observation %d: %w", r.line, err)
			}
		}
		rest = rest[v.width():]
	}
	return r.cells, r.line, nil
}

func (r *Reader) value(v *variable, b []byte) (string, error) {
	switch {
	case v.kind <= maxFixed, v.kind == alias:
		return r.text(b), nil
	case v.kind == longString:
		return r.longString(r.order.Uint64(b))
	}
	switch n, present := r.number(v.kind, b); {
	case !present:
		return "", nil
	case v.writeDate != nil:
		return v.writeDate(n), nil
	case v.kind == float:
		return typed.Float(n, 32), nil
	default:
		return typed.Float(n, 64), nil
	}
}

// text returns the text before the first zero byte. It may share b's memory.
func (r *Reader) text(b []byte) string {
	b, _, _ = bytes.Cut(b, []byte{0})
	if r.release < 118 {
		b = r.legacy.Decode(b)
	}
	return text.View(b)
}

// number reports false for a missing value, which is one of the greatest of its type.
func (r *Reader) number(kind int, b []byte) (n float64, present bool) {
	missing := 27.0
	if r.release < 113 {
		missing = 1
	}
	switch kind {
	case tiny:
		n = float64(int8(b[0]))
		return n, n <= math.MaxInt8-missing
	case short:
		n = float64(int16(r.order.Uint16(b)))
		return n, n <= math.MaxInt16-missing
	case long:
		n = float64(int32(r.order.Uint32(b)))
		return n, n <= math.MaxInt32-missing
	case float:
		n = float64(math.Float32frombits(r.order.Uint32(b)))
		return n, n < 0x1p127
	}
	n = math.Float64frombits(r.order.Uint64(b))
	return n, n < 0x1p1023
}

// dateWriter returns nil unless format is that of a date. All but years count from the start of 1960.
func dateWriter(format string) func(n float64) string {
	format = strings.TrimPrefix(strings.TrimPrefix(format, "%"), "-")
	has := func(prefix string) bool { return strings.HasPrefix(format, prefix) }
	whole := func(n float64) int { return int(math.Floor(min(max(n, -1e7), 1e7))) }
	months := func(each int) func(float64) string {
		return func(n float64) string {
			return time.Date(1960, time.Month(1+each*whole(n)), 1, 0, 0, 0, 0, time.UTC).Format("2006-01")
		}
	}
	switch {
	case has("td"), has("d"):
		return func(n float64) string { return dates.Civil(time.Date(1960, 1, 1+whole(n), 0, 0, 0, 0, time.UTC)) }
	case has("tc"), has("tC"):
		return func(n float64) string { return dates.From1960(time.UnixMilli(int64(min(max(n, -1e15), 1e15)))) }
	case has("tw"): // a year has 52 weeks, from its first day
		return func(n float64) string {
			years := whole(n / 52)
			return dates.Civil(time.Date(1960+years, 1, 1+7*(whole(n)-52*years), 0, 0, 0, 0, time.UTC))
		}
	case has("tm"):
		return months(1)
	case has("tq"):
		return months(3)
	case has("th"):
		return months(6)
	}
	return nil
}
