package workbook

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

const (
	odsContent = "content.xml"
	// All the sheets are in one part, which is read up to each in turn.
	maxTables = 256
	// maxRepeats is as many rows as a spreadsheet has, and so bounds those that a file only says to repeat.
	maxRepeats = 1 << 20
	tableDepth = 4
)

func isTable(p *part, e xml.StartElement) bool {
	return e.Name.Local == "table" && p.depth == tableDepth
}

// listTables lists the sheets of an OpenDocument file.
func (w *Workbook) listTables() error {
	hidden, style := map[string]bool{}, ""
	return w.walk(odsContent, maxWorkbookBytes, func(p *part, e xml.StartElement) error {
		switch {
		case e.Name.Local == "style":
			style = attribute(e, "name")
		case e.Name.Local == "table-properties" && attribute(e, "display") == "false" && len(hidden) < maxTables:
			hidden[style] = true
		case isTable(p, e) && len(w.Sheets) == maxTables:
			return fmt.Errorf("the workbook has more than the limit of %d sheets: save the sheet as CSV", maxTables)
		case isTable(p, e):
			w.Sheets = append(w.Sheets, Sheet{
				Name: attribute(e, "name"), Hidden: hidden[attribute(e, "style-name")], number: len(w.Sheets),
			})
		}
		return nil
	})
}

// tableReader reads a sheet of an OpenDocument file.
type tableReader struct {
	part  *part
	cells []string
	size  int // of the cells
	next  int // the column after the last cell read
	line  int64
	// again is how many more times the row stands, and repeats how many have stood in all.
	again, repeats int64
}

func (w *Workbook) openTable(number int) (table.Reader, error) {
	p, err := w.open(odsContent, maxWorkbookBytes)
	for err == nil && number >= 0 {
		var token xml.Token
		token, err = p.token()
		if e, ok := token.(xml.StartElement); ok && isTable(p, e) {
			number--
		}
	}
	return &tableReader{part: p}, err
}

func (r *tableReader) Next() ([]string, int64, error) {
	if r.again > 0 {
		r.again, r.line = r.again-1, r.line+1
		return r.cells, r.line, nil
	}
	times := 1
	for r.part.depth >= tableDepth {
		token, err := r.part.token()
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "table-row":
				r.cells, r.size, r.next, times = r.cells[:0], 0, 0, count(t, "number-rows-repeated")
			case "table-cell", "covered-table-cell":
				err = r.readCell(t)
			}
		case xml.EndElement:
			if t.Name.Local == "table-row" {
				return r.endRow(int64(times))
			}
		}
		if err != nil {
			return nil, r.line, err
		}
	}
	return nil, r.line, io.EOF
}

func (r *tableReader) endRow(times int64) ([]string, int64, error) {
	if len(r.cells) == 0 {
		r.line += times
		return nil, r.line, nil
	}
	r.line, r.again, r.repeats = r.line+1, times-1, r.repeats+times-1
	if r.repeats > maxRepeats {
		return nil, r.line, errDamaged
	}
	return r.cells, r.line, nil
}

// count returns the number in an attribute that stands for one if it is absent.
func count(e xml.StartElement, name string) int {
	n, _ := strconv.ParseInt(attribute(e, name), 10, 31)
	return max(int(n), 1)
}

func (r *tableReader) readCell(e xml.StartElement) error {
	shown, hasText, err := r.part.paragraphs()
	if err != nil {
		return err
	}
	value, times := valueOf(e, shown, hasText), count(e, "number-columns-repeated")
	end := min(r.next+times, table.MaxColumns+1)
	r.size += len(value) * min(times, table.MaxColumns)
	if r.size > text.MaxLineBytes {
		return errXMLSize
	}
	if value != "" && end > table.MaxColumns {
		return errDamaged
	}
	for ; value != "" && r.next < end; r.next++ {
		r.cells = put(r.cells, r.next, value)
	}
	r.next = end
	return nil
}

// valueOf returns a cell's value, given the text that it shows.
func valueOf(e xml.StartElement, shown string, hasText bool) string {
	if slices.ContainsFunc(e.Attr,
		func(a xml.Attr) bool { return a.Name.Local == "value-type" && a.Value == "error" }) {
		return "#VALUE!"
	}
	switch attribute(e, "value-type") {
	case "date":
		date, _, _ := strings.Cut(attribute(e, "date-value"), "T")
		return date
	case "boolean":
		return attribute(e, "boolean-value")
	case "float", "percentage", "currency":
		if value := number(attribute(e, "value")); value != "" && strings.TrimLeft(shown, "0") != value {
			return value
		}
	case "":
		if !hasText && attribute(e, "formula") != "" {
			return table.Uncalculated
		}
	}
	return cmp.Or(attribute(e, "string-value"), shown)
}

// paragraphs reads to the end of the cell just begun, and returns its text without that of comments and drawings.
func (p *part) paragraphs() (shown string, found bool, err error) {
	var b strings.Builder
	inParagraph := false
	for depth := p.depth; p.depth >= depth; {
		token, err := p.token()
		if err != nil {
			return "", false, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch name := t.Name.Local; {
			case p.depth == depth+1:
				inParagraph = name == "p"
				if inParagraph && found {
					b.WriteByte('\n')
				}
				found = found || inParagraph
			case inParagraph && (name == "s" || name == "tab" || name == "line-break"):
				b.WriteString(strings.Repeat(" ", min(count(t, "c"), text.MaxLineBytes)))
			}
		case xml.CharData:
			if inParagraph && p.depth > depth {
				b.Write(t)
			}
		}
		if b.Len() > text.MaxLineBytes {
			return "", false, errXMLSize
		}
	}
	return b.String(), found, nil
}
