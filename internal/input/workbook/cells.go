package workbook

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

type sheetReader struct {
	book   *Workbook
	part   *part
	cells  []string
	buffer []byte
	line   int64
	next   int // the column after the last cell read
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
	var found contents
	if r.buffer, found, err = r.part.appendText(r.buffer); err != nil {
		return err
	}
	if len(r.buffer) > text.MaxLineBytes {
		return errXMLSize
	}
	column := columnOf(attribute(e, "r"), r.next)
	r.next = column + 1
	if column >= table.MaxColumns {
		return errDamaged
	}
	value, err := r.book.cell(e, text.View(r.buffer[start:]), found)
	if value != "" {
		r.cells = put(r.cells, column, value)
	}
	return err
}

// cell returns what a cell shows, given the text that it stores.
func (w *Workbook) cell(e xml.StartElement, stored string, found contents) (value string, err error) {
	kind := attribute(e, "t")
	isText := kind == "inlineStr" || kind == "str" || found.text
	var format style
	if i, err := strconv.Atoi(attribute(e, "s")); err == nil && i >= 0 && i < len(w.styles) {
		format = w.styles[i]
	}
	switch {
	// A program that cannot calculate stores nothing, or a zero.
	case found.formula && (stored == "" && (!isText || !found.value) || w.stale && (stored == "" || stored == "0")):
		return table.Uncalculated, nil
	case stored == "":
		return "", nil
	case isText:
		value = unescape(stored)
	case kind == "s":
		value, err = w.sharedString(stored)
	case kind == "b":
		return strconv.FormatBool(stored != "0"), nil
	case kind == "" || kind == "n":
		if n, err := strconv.ParseFloat(stored, 64); err == nil && format.date && dates.Serial(n, w.Serials1904) != 0 {
			return dates.Serial(n, w.Serials1904).String(), nil
		}
		value = number(stored)
	default:
		return stored, nil
	}
	// A spreadsheet pads only numbers, but the same id pasted as text is still the same id.
	if format.digits > len(value) && text.IsNumber(value) {
		value = strings.Repeat("0", min(format.digits-len(value), 64)) + value
	}
	return value, err
}

// contents says which elements a cell has.
type contents struct{ formula, value, text bool }

// appendText reads to the end of the cell or string just begun, and appends its text, or failing that its value.
func (p *part) appendText(dst []byte) (_ []byte, found contents, _ error) {
	start, wanted, phonetic := len(dst), false, false
	for depth := p.depth; p.depth >= depth; {
		token, err := p.token()
		if err != nil {
			return dst, found, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			name := t.Name.Local
			if name == "t" && !found.text {
				dst, found.text = dst[:start], true
			}
			wanted, phonetic = name == "t" || name == "v" && !found.text, phonetic || name == "rPh"
			found.formula, found.value = found.formula || name == "f", found.value || wanted
		case xml.EndElement:
			wanted, phonetic = false, phonetic && t.Name.Local != "rPh"
		case xml.CharData:
			if wanted && !phonetic {
				dst = append(dst, t...)
			}
		}
		if len(dst)-start > text.MaxLineBytes {
			return dst, found, errXMLSize
		}
	}
	return dst, found, nil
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
