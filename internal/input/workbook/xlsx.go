package workbook

import (
	"encoding/xml"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// style is what a cell's number format adds to its value.
type style struct {
	date   bool
	digits int // the width to which zeros pad it
}

func (w *Workbook) readXLSX() error {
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
		return err
	}
	if err := w.readSheetList(parts); err != nil {
		return err
	}
	if err := w.readStyles(parts["styles"]); err != nil {
		return err
	}
	return w.walk(parts["sharedStrings"], maxStringsBytes, func(p *part, e xml.StartElement) (err error) {
		if e.Name.Local == "si" {
			w.strings, _, err = p.appendText(w.strings)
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
		case "calcPr":
			w.stale, _ = strconv.ParseBool(attribute(e, "fullCalcOnLoad"))
		case "sheet":
			if name := parts[attribute(e, "id")]; name != "" {
				w.Sheets = append(w.Sheets, Sheet{
					Name: attribute(e, "name"), Hidden: strings.Contains(attribute(e, "state"), "idden"), part: name,
				})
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
