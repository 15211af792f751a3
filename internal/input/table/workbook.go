package table

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

// The limits of a workbook, in decompressed bytes. Only its shared strings are
// held in memory.
const (
	maxWorkbookBytes = 2 << 30
	maxStringsBytes  = 128 << 20
	maxSettingsBytes = 32 << 20
	// A part larger than maxSettingsBytes may be this many times its packed size.
	maxInflation = 200
	maxXMLDepth  = 64
)

// Workbook is an xlsx file. Its sheets are streamed here because the general
// libraries hold whole sheets, or trust the sizes that a file claims.
type Workbook struct {
	// Sheets lists the worksheets in order.
	Sheets []Sheet
	// Serials1904 says that serial numbers count days from 1904.
	Serials1904 bool

	archive *zip.Reader
	strings []byte
	ends    []uint32 // of each shared string
	styles  []style
}

// Sheet names one worksheet.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// style is what a cell's number format adds to its value.
type style struct {
	date   bool
	digits int // the width to which zeros pad it
}

// IsWorkbook reports whether archive is an xlsx file.
func IsWorkbook(archive *zip.Reader) bool { return find(archive, "xl/workbook.xml") != nil }

func find(archive *zip.Reader, name string) *zip.File {
	at := slices.IndexFunc(archive.File, func(f *zip.File) bool {
		return strings.EqualFold(strings.ReplaceAll(f.Name, `\`, "/"), name)
	})
	if at < 0 {
		return nil
	}
	return archive.File[at]
}

// OpenWorkbook reads all of a workbook but its sheets.
func OpenWorkbook(archive *zip.Reader) (*Workbook, error) {
	// archive/zip fails on a part that outgrows its declared size.
	var total uint64
	for _, f := range archive.File {
		size := min(f.UncompressedSize64, maxWorkbookBytes+1)
		if total += size; total > maxWorkbookBytes ||
			size > maxSettingsBytes && size/maxInflation > f.CompressedSize64 {
			return nil, fmt.Errorf("the workbook unpacks to more than the limit of %d MiB, or of %d times its size: "+
				"save the sheet as CSV", maxWorkbookBytes>>20, maxInflation)
		}
	}
	w := &Workbook{archive: archive}
	parts := map[string]string{} // by id and by type
	err := w.walk("xl/_rels/workbook.xml.rels", maxSettingsBytes, func(_ *part, e xml.StartElement) error {
		target := attribute(e, "Target")
		if !strings.HasPrefix(target, "/") {
			target = "/xl/" + target
		}
		target = path.Clean(target)[1:]
		parts[attribute(e, "Id")], parts[path.Base(attribute(e, "Type"))] = target, target
		return nil
	})
	if err != nil {
		return nil, err
	}
	if err := w.readSheetList(parts); err != nil {
		return nil, err
	}
	if err := w.readStyles(parts["styles"]); err != nil {
		return nil, err
	}
	return w, w.walk(parts["sharedStrings"], maxStringsBytes, func(p *part, e xml.StartElement) (err error) {
		if e.Name.Local == "si" {
			w.strings, err = p.appendText(w.strings, "t")
			w.ends = append(w.ends, uint32(len(w.strings)))
		}
		return err
	})
}

func (w *Workbook) readSheetList(parts map[string]string) error {
	return w.walk("xl/workbook.xml", maxSettingsBytes, func(_ *part, e xml.StartElement) error {
		switch e.Name.Local {
		case "workbookPr":
			from1904, _ := strconv.ParseBool(attribute(e, "date1904"))
			w.Serials1904 = w.Serials1904 || from1904
		case "sheet":
			if name := parts[attribute(e, "id")]; name != "" {
				w.Sheets = append(w.Sheets,
					Sheet{attribute(e, "name"), strings.Contains(attribute(e, "state"), "idden"), name})
			}
		}
		return nil
	})
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func (w *Workbook) readStyles(name string) error {
	custom, inCellStyles := map[int]string{}, false
	return w.walk(name, maxSettingsBytes, func(p *part, e xml.StartElement) error {
		id, _ := strconv.Atoi(attribute(e, "numFmtId"))
		switch {
		case p.depth == 2:
			inCellStyles = e.Name.Local == "cellXfs"
		case e.Name.Local == "numFmt":
			custom[id] = strings.ToLower(formatLiterals.ReplaceAllString(attribute(e, "formatCode"), ""))
		case e.Name.Local == "xf" && inCellStyles:
			code, isCustom := custom[id]
			builtInDate := id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id == 36 || id >= 50 && id <= 58
			s := style{date: strings.Contains(code, "yy") ||
				strings.Contains(code, "d") && strings.Contains(code, "m") || builtInDate && !isCustom}
			if strings.Trim(code, "0") == "" {
				s.digits = len(code)
			}
			w.styles = append(w.styles, s)
		}
		return nil
	})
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
	formula bool // appendText last passed over one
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
	if p.budget--; p.budget < 0 {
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

// appendText reads to the end of the element just begun, and appends the text
// of the elements within it that have one of the names.
func (p *part) appendText(dst []byte, names ...string) ([]byte, error) {
	start, wanted, phonetic := len(dst), false, false
	p.formula = false
	for depth := p.depth; p.depth >= depth; {
		token, err := p.token()
		if err != nil {
			return dst, err
		}
		switch t := token.(type) {
		case xml.StartElement:
			wanted, phonetic = slices.Contains(names, t.Name.Local), phonetic || t.Name.Local == "rPh"
			p.formula = p.formula || t.Name.Local == "f"
		case xml.EndElement:
			wanted, phonetic = false, phonetic && t.Name.Local != "rPh"
		case xml.CharData:
			if wanted && !phonetic {
				dst = append(dst, t...)
			}
		}
		if len(dst)-start > text.MaxLineBytes {
			return dst, errXMLSize
		}
	}
	return dst, nil
}
