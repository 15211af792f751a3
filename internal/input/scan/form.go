package scan

import (
	"fmt"
	"strings"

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

// separators lists the characters that may separate cells.
func (f *Form) separators() string {
	switch f.Separator {
	case "":
		return ",;\t|"
	case "tab", `\t`:
		return "\t"
	}
	return f.Separator
}

// chooseSeparator returns the one under which some line names most fields or,
// failing that, the commonest.
func (s *Scanner) chooseSeparator(data string) byte {
	candidates := s.Form.separators()
	if hint := strings.TrimPrefix(data, `"`); len(hint) > 5 && strings.EqualFold(hint[:4], "sep=") &&
		s.Form.Separator == "" && hint[4] != '\n' && hint[4] != '"' {
		return hint[4]
	}
	data = data[:min(len(data), 64<<10)]
	best, bestKnown, bestCount := candidates[0], 0, 0
	for _, separator := range []byte(candidates) {
		known, count, lines := 0, strings.Count(data, string(rune(separator))), 0
		for line := range strings.Lines(data) {
			if lines++; lines > table.HeadRows {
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
