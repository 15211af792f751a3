package table

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/input/typed"
)

const (
	maxColumns = 16384
	// A float is never written with more digits than this, but for zeros.
	floatDigits = 17
	// Uncalculated stands for a formula that was saved without its result.
	Uncalculated = "#UNCALCULATED!"
)

type sheetReader struct {
	book   *Workbook
	part   *part
	cells  []string
	buffer []byte
	line   int64
	next   int // the column after the last cell read
}

// Open returns a reader of one of the workbook's sheets. It gives cells
// formatted as dates as YYYY-MM-DD, and keeps zeros that a format puts in front.
func (w *Workbook) Open(sheet Sheet) (Reader, error) {
	p, err := w.open(sheet.part, maxWorkbookBytes)
	return &sheetReader{book: w, part: p}, err
}

func (r *sheetReader) Next() ([]string, int64, error) {
	r.cells, r.buffer, r.next = r.cells[:0], r.buffer[:0], 0
	for {
		token, err := r.part.token()
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "row":
				number, _ := strconv.ParseInt(attribute(t, "r"), 10, 32)
				r.line = max(number, r.line+1)
			case "c":
				err = r.readCell(t)
			}
		case xml.EndElement:
			if t.Name.Local == "row" {
				return r.cells, r.line, nil
			}
		}
		if err != nil {
			return nil, r.line, err
		}
	}
}

func (r *sheetReader) readCell(e xml.StartElement) (err error) {
	start := len(r.buffer)
	if r.buffer, err = r.part.appendText(r.buffer, "v", "t"); err != nil {
		return err
	}
	if len(r.buffer) > text.MaxLineBytes {
		return errXMLSize
	}
	value := text.View(r.buffer[start:])
	switch kind := attribute(e, "t"); {
	case kind == "inlineStr" || kind == "str":
		value = unescape(value)
	case value == "" && r.part.formula:
		value = Uncalculated
	case value == "":
	case kind == "s":
		value, err = r.book.sharedString(value)
	case kind == "b":
		value = strconv.FormatBool(value != "0")
	case kind == "" || kind == "n":
		value = r.book.number(value, attribute(e, "s"))
	}
	column := columnOf(attribute(e, "r"), r.next)
	if r.next = column + 1; column >= maxColumns {
		return errDamaged
	}
	if value == "" {
		return err
	}
	for len(r.cells) <= column {
		r.cells = append(r.cells, "")
	}
	r.cells[column] = value
	return err
}

// columnOf returns the index of the column in a reference such as AB12, or
// next if there is none.
func columnOf(reference string, next int) int {
	column := 0
	for i := 0; i < min(len(reference), 4) && reference[i] >= 'A' && reference[i] <= 'Z'; i++ {
		column = column*26 + int(reference[i]-'A') + 1
	}
	if column == 0 {
		return next
	}
	return column - 1
}

func (w *Workbook) sharedString(index string) (string, error) {
	i, err := strconv.Atoi(strings.TrimSpace(index))
	if err != nil || i < 0 || i >= len(w.ends) {
		return "", errDamaged
	}
	var start uint32
	if i > 0 {
		start = w.ends[i-1]
	}
	return unescape(text.View(w.strings[start:w.ends[i]])), nil
}

var escapes = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// unescape undoes the way that a workbook writes control characters.
func unescape(s string) string {
	if !strings.Contains(s, "_x") {
		return s
	}
	return escapes.ReplaceAllStringFunc(s, func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16)
		return string(rune(code))
	})
}

func (w *Workbook) number(stored, styleIndex string) string {
	var format style
	if i, err := strconv.Atoi(styleIndex); err == nil && i >= 0 && i < len(w.styles) {
		format = w.styles[i]
	}
	n, err := strconv.ParseFloat(stored, 64)
	switch {
	case err != nil:
		return stored
	case format.date && dates.Serial(n, w.Serials1904) != 0:
		return dates.Serial(n, w.Serials1904).String()
	case text.IsNumber(stored) && len(stored) > floatDigits && !strings.HasSuffix(stored, "0"):
		return stored // no float gave this: a program wrote every digit
	}
	plain := typed.Float(n, 64)
	return strings.Repeat("0", max(0, min(format.digits, 64)-len(plain))) + plain
}
