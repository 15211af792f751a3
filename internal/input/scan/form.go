package scan

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/laborflow/laborflow/internal/input/container"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// Form overrides what is detected of a file. The zero value overrides nothing.
type Form struct {
	// Encoding names the encoding of text.
	Encoding string
	// Separator is the character between cells, or "tab".
	Separator string
	// Sheets names the sheets of a workbook to read.
	Sheets []string
	// Borrowed says that the form was given for other files too, so that it applies only as far as it fits. That is so
	// for the firm directory. SharedSheets says the same of Sheets alone.
	Borrowed, SharedSheets bool
}

// Validate returns an error, naming the setting, unless the form can be applied.
func (f *Form) Validate() error {
	if err := text.CheckEncoding(f.Encoding); err != nil {
		return fmt.Errorf("--encoding: %w", err)
	}
	if len(f.separators()) > 1 && f.Separator != "" || strings.ContainsAny(f.Separator, "\"\r\n") {
		return fmt.Errorf("--separator %q: give one ASCII character, or tab", f.Separator)
	}
	return nil
}

const usualSeparators = ",;\t|"

// separators lists the characters that may separate cells.
func (f *Form) separators() string {
	switch f.Separator {
	case "":
		return usualSeparators
	case "tab", `\t`:
		return "\t"
	}
	return f.Separator
}

// chooseSeparator returns the one under which some line names most fields or,
// failing that, the commonest.
func (s *Scanner) chooseSeparator(data string) byte {
	candidates := s.Form.separators()
	if s.Form.Borrowed {
		candidates += usualSeparators
	}
	if hint := strings.TrimPrefix(data, `"`); len(hint) > 5 && strings.EqualFold(hint[:4], "sep=") &&
		(s.Form.Separator == "" || s.Form.Borrowed) && hint[4] != '\n' && hint[4] != '"' {
		return hint[4]
	}
	best, bestKnown, bestCount := candidates[0], 0, 0
	for _, separator := range []byte(candidates) {
		known, count, lines := 0, strings.Count(data, string(rune(separator))), 0
		for line := range strings.Lines(data) {
			lines++
			if lines > table.HeadRows {
				break
			}
			if cells := strings.Split(line, string(rune(separator))); len(cells) > 1 {
				known = max(known, s.Consumer.Known(cells))
			}
		}
		if known > bestKnown || known == bestKnown && count > bestCount {
			best, bestKnown, bestCount = separator, known, count
		}
	}
	return best
}

var markup = regexp.MustCompile(`^\s*<[?!\pL]`)

// nameUndelimited returns an error, with a way to convert the file, if data is the start of text that has no cells.
func nameUndelimited(data string, separator byte) error {
	if lower := strings.ToLower(data); markup.MatchString(data) {
		if strings.Contains(lower, "<html") || strings.Contains(lower, "<tr") && strings.Contains(lower, "<td") ||
			strings.Contains(lower, ":spreadsheet") {
			return errors.New("this is a sheet saved as HTML or XML, which is not read: " +
				"open it in a spreadsheet, and save it as .xlsx or CSV")
		}
		return errors.New("this is XML, which is not read: " + container.Pandas("read_xml('FILE', dtype=str)"))
	}
	var lines, padded, split int
	lengths := map[int]int{}
	for line := range strings.Lines(data) {
		line = strings.TrimSuffix(line, "\n")
		if text.Trim(line) == "" {
			continue
		}
		lines++
		lengths[utf8.RuneCountInString(line)]++
		if strings.Contains(strings.TrimSpace(line), "  ") {
			padded++
		}
		if strings.Count(line, string(rune(separator))) > 1 {
			split++
		}
	}
	if lines < 2 || 2*split > lines ||
		2*padded <= lines && 5*slices.Max(slices.Collect(maps.Values(lengths))) < 4*lines ||
		padded == 0 && strings.IndexByte(data, separator) >= 0 {
		return nil
	}
	return errors.New("this looks like fixed-width text, which is not read: " +
		container.Pandas("read_fwf('FILE', dtype=str, infer_nrows=10**6)") + ", adding widths=[...] if columns touch")
}
