package flat

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"strings"

	"github.com/laborflow/laborflow/internal/input/text"
)

var (
	errNotObject = errors.New(
		"not a JSON object: give each event as {\"type\": ..., \"worker\": ..., \"firm\": ..., \"date\": ...}")
	errSyntax   = errors.New("not valid JSON: look for a missing quote, comma or brace, or for text cut short")
	errTrailing = errors.New("text follows the JSON object: give one object in each line or message")
	errTooDeep  = fmt.Errorf("JSON is nested deeper than the limit of %d levels: flatten the record", MaxDepth)
)

var (
	preamble   = regexp.MustCompile("^(\\s*(//|#|```).*\n)*\\s*")
	arrayStart = regexp.MustCompile(`^\[\s*([{\[\]]|null\b|$)`)
	// wrapper is the start of an object that holds the array of records.
	wrapper = regexp.MustCompile(
		`(?i)^\{(\s*"[^"]*"\s*:\s*("[^"]*"|[\w.+-]+)\s*,)*` +
			`\s*"(events|spells|records|rows|items|results|data|value)"\s*:\s*\[`)
)

// Splitter finds the records of a JSON file.
type Splitter struct {
	// Format is "JSON Lines" or "JSON".
	Format string

	in      *text.Reader
	byLine  bool
	inArray bool
	wrapped bool
}

// NewSplitter returns nil, and consumes nothing, unless in holds JSON: an object
// on each line, an array of objects, or objects that span lines.
func NewSplitter(in *text.Reader) *Splitter {
	head := in.Data()[:min(len(in.Data()), 64<<10)]
	skip := len(preamble.FindString(head))
	head = head[skip:]
	s := &Splitter{Format: "JSON", in: in}
	first, rest, _ := strings.Cut(head, "\n")
	objectFollows := strings.HasPrefix(rest, `{"`)
	isSeveral := strings.HasPrefix(strings.TrimSpace(head[max(0, valueLength(head)):]), "{") && valueLength(head) > 0
	switch opening := wrapper.FindString(head); {
	case opening != "" && !objectFollows && !isSeveral && !strings.Contains(opening, `"worker"`):
		s.inArray, s.wrapped, skip = true, true, skip+len(opening)
	case arrayStart.MatchString(head):
	case strings.HasPrefix(head, "{") && !objectFollows && valueLength(head) > len(first):
	case strings.HasPrefix(head, "{") || objectFollows:
		s.Format, s.byLine = "JSON Lines", true
	default:
		return nil
	}
	in.Skip(skip)
	return s
}

// Next returns the text of a record, which lasts until the next call, and its
// line. After the last it returns io.EOF.
func (s *Splitter) Next() (record string, line int64, err error) {
	if !s.byLine {
		return s.nextValue()
	}
	for {
		line = s.in.Number()
		if record, err = s.in.Line(); err != nil {
			return "", line, err
		}
		s.in.SkipLine(record)
		record = strings.TrimSuffix(text.Trim(record), ",")
		if record != "" && (record[0] == '{' || !isComment(record)) {
			return record, line, nil
		}
	}
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "//") || strings.HasPrefix(line, "#") || strings.HasPrefix(line, "```")
}

// nextValue stops at any damage between records, for it cannot tell where the
// next one starts.
func (s *Splitter) nextValue() (string, int64, error) {
	for {
		data := s.in.Data()
		rest := strings.TrimLeft(data, " \t\n,")
		s.in.Skip(len(data) - len(rest))
		line, size := s.in.Number(), 0
		switch {
		case rest == "":
		case rest[0] == '[' && !s.inArray, rest[0] == ']' && s.inArray:
			s.inArray = !s.inArray
			s.in.Skip(1)
			continue
		case s.wrapped && !s.inArray:
			return "", line, s.finishWrapper()
		case isComment(rest):
			size = strings.IndexByte(rest, '\n')
			if size > 0 {
				s.in.Skip(size)
				continue
			}
		default:
			size = valueLength(rest)
		}
		switch {
		case size == tooDeep:
			return "", line, fmt.Errorf("line %d: %w", line, errTooDeep)
		case size > text.MaxLineBytes, size <= 0 && len(rest) > text.MaxLineBytes:
			return "", line, fmt.Errorf("line %d: a JSON record is longer than the limit of %d bytes: "+
				"give an array of events, or one event on each line", line, text.MaxLineBytes)
		case size > 0:
			s.in.Skip(size)
			return rest[:size], line, nil
		case s.in.More():
		case errors.Is(s.in.Err(), io.EOF) && (s.inArray || rest != ""):
			return "", line, fmt.Errorf(
				"line %d: the JSON is cut short, or has an unclosed quote or bracket: export the file again", line)
		default:
			return "", line, s.in.Err()
		}
	}
}

// finishWrapper makes sure that no second list of records goes unread.
func (s *Splitter) finishWrapper() error {
	for {
		if strings.Contains(s.in.Data(), "[") {
			return fmt.Errorf("line %d: another array follows the array of records: give one array in each file",
				s.in.Number())
		}
		s.in.Skip(len(s.in.Data()))
		if !s.in.More() {
			return s.in.Err()
		}
	}
}

// valueLength measures the value that begins s by its brackets and quotes
// alone. It returns zero if the value does not end within s, or tooDeep.
func valueLength(s string) int {
	depth, quoted := 0, false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quoted && c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case quoted:
		case c == '{' || c == '[':
			depth++
			if depth > MaxDepth {
				return tooDeep
			}
		case depth == 0 && (c == ',' || c == '\n' || c == ']' || c == '}'):
			return max(i, 1)
		case c == '}' || c == ']':
			depth--
			if depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}

// Elements gives the JSON of each element of a valid array.
func Elements(array string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := array[1:]; ; {
			rest = strings.TrimLeft(rest, " \t\r\n,")
			size := valueLength(rest)
			if size <= 0 || rest[0] == ']' || !yield(text.Trim(rest[:size])) {
				return
			}
			rest = rest[size:]
		}
	}
}
