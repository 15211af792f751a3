package workbook

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"

	"github.com/laborflow/laborflow/internal/input/text"
)

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

var (
	errDamaged = errors.New(
		"the workbook is damaged: open it in a spreadsheet and save it again, or save the sheet as CSV")
	errXMLSize = fmt.Errorf("the workbook has a row or a cell longer than the limit of %d bytes, "+
		"or is nested deeper than %d levels: save the sheet as CSV", text.MaxLineBytes, maxXMLDepth)
)

// part is an XML file in a workbook, read with bounded memory.
type part struct {
	source  *bufio.Reader
	decoder *xml.Decoder
	budget  int // bytes that the current token may still take
	depth   int
}

func (w *Workbook) open(name string, limit uint64) (*part, error) {
	file := find(w.archive, name)
	if file == nil {
		return nil, errDamaged
	}
	if file.UncompressedSize64 > limit {
		return nil, fmt.Errorf("the workbook's %s unpacks to more than the limit of %d MiB: save the sheet as CSV",
			path.Base(name), limit>>20)
	}
	source, err := file.Open() // it holds only memory, and needs no closing
	if err != nil {
		return nil, errDamaged
	}
	p := &part{source: bufio.NewReader(source)}
	p.decoder = xml.NewDecoder(p)
	return p, nil
}

// Read is there for xml.NewDecoder, which calls only ReadByte.
func (p *part) Read(b []byte) (int, error) { return p.source.Read(b) }

func (p *part) ReadByte() (byte, error) {
	p.budget--
	if p.budget < 0 {
		return 0, errXMLSize
	}
	return p.source.ReadByte()
}

func (p *part) token() (xml.Token, error) {
	p.budget = text.MaxLineBytes
	token, err := p.decoder.RawToken()
	switch token.(type) {
	case xml.StartElement:
		p.depth++
	case xml.EndElement:
		p.depth--
	}
	switch {
	case p.budget < 0 || p.depth > maxXMLDepth:
		return nil, errXMLSize
	case err == nil, errors.Is(err, io.EOF) && p.depth == 0:
		return token, err
	}
	return nil, errDamaged
}

// walk visits each element of the named part, if there is a name.
func (w *Workbook) walk(name string, limit uint64, visit func(*part, xml.StartElement) error) error {
	if name == "" {
		return nil
	}
	p, err := w.open(name, limit)
	for err == nil {
		var token xml.Token
		token, err = p.token()
		if start, ok := token.(xml.StartElement); ok && err == nil {
			err = visit(p, start)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
