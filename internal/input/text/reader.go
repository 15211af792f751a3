// Package text turns bytes in whatever encoding into UTF-8 with one kind of
// line end, and tidies the words and ids found in it.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
	"unsafe"

	"github.com/laborflow/laborflow/internal/base/ascii"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// MaxLineBytes bounds a line, a JSON record and a spreadsheet cell.
const MaxLineBytes = 1 << 20

const chunkBytes = 256 << 10

// The names of the encodings that a Reader finds by itself.
const (
	UTF8    = "UTF-8"
	Guessed = "Windows-1252"
)

// View returns b as a string without copying it. The string changes with b.
func View(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// Reader is a window on a stream of text. The strings that it returns share its
// buffer, and last until More or Line is called.
type Reader struct {
	source   io.Reader
	buffer   []byte
	start    int     // of the window in buffer
	held     []byte  // the last chunk's tail, which may end inside a character or CR LF
	encoding string  // empty while all has been ASCII
	legacy   *Legacy // for text that proves not to be UTF-8
	line     int64   // on which the window starts
	err      error
}

// CheckEncoding returns an error unless name is empty or a known encoding.
func CheckEncoding(name string) error {
	if _, err := lookup(name); name != "" && err != nil {
		return fmt.Errorf("%q is not a known encoding: give a name such as utf-8, windows-1250 or gbk", name)
	}
	return nil
}

func lookup(name string) (encoding.Encoding, error) {
	switch strings.ToLower(name) {
	case "cp850", "ibm850":
		return charmap.CodePage850, nil
	case "latin-1":
		return charmap.Windows1252, nil
	}
	return htmlindex.Get(name)
}

// NewReader decodes source by its byte-order mark, else as the named encoding,
// else as what its content suggests. If the name is only a hint, it applies only to
// text that is not UTF-8.
func NewReader(source io.Reader, name string, hint bool) *Reader {
	in := bufio.NewReader(source)
	head, _ := in.Peek(512) // a failure recurs on the first read
	r := &Reader{source: in, line: 1, legacy: NewLegacy(name)}
	named, err := lookup(name)
	switch order, wide := utf16Order(head); {
	case bytes.HasPrefix(head, []byte("\uFEFF")), !wide && !hint && named == unicode.UTF8:
		r.encoding = UTF8
	case wide:
		r.encoding, r.source = "UTF-16", unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(in)
	case err == nil && !hint:
		r.encoding, r.source = strings.ToLower(name), named.NewDecoder().Reader(in)
	}
	if r.More() && strings.HasPrefix(r.Data(), "\uFEFF") {
		r.Skip(len("\uFEFF"))
	}
	return r
}

// utf16Order recognises UTF-16 by its mark, or by a zero in every other byte.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch often := len(head) / 4; {
	case bytes.HasPrefix(head, []byte{0xff, 0xfe}), zeros[1] > often && zeros[0] < often/8:
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte{0xfe, 0xff}), zeros[0] > often && zeros[1] < often/8:
		return unicode.BigEndian, true
	}
	return order, false
}

// Encoding names the encoding of what has been read so far.
func (r *Reader) Encoding() string {
	if r.encoding == "" {
		return UTF8
	}
	return r.encoding
}

// Data returns the window: what has been read and not yet skipped.
func (r *Reader) Data() string { return View(r.buffer[r.start:]) }

// Number returns the number of the line on which the window starts.
func (r *Reader) Number() int64 { return r.line }

// Skip drops the first n bytes of the window.
func (r *Reader) Skip(n int) {
	r.line += int64(strings.Count(r.Data()[:n], "\n"))
	r.start += n
}

// Line returns the window's first line, without its end and without skipping
// it. At the end of the text it returns io.EOF.
func (r *Reader) Line() (string, error) {
	for {
		data := r.Data()
		end := strings.IndexByte(data, '\n')
		switch {
		case end > MaxLineBytes, end < 0 && len(data) > MaxLineBytes:
			return "", fmt.Errorf(
				"line %d is longer than the limit of %d bytes: check that the file has one row on each line",
				r.line, MaxLineBytes)
		case end >= 0:
			return data[:end], nil
		case !r.More():
			return "", r.err
		}
	}
}

// SkipLine drops the line that Line has just returned.
func (r *Reader) SkipLine(line string) {
	r.start += len(line) + 1
	r.line++
}

// Err says why More returned false: io.EOF at the end of the text.
func (r *Reader) Err() error { return r.err }

// More widens the window, and reports whether it could. The text always ends
// with a line end.
func (r *Reader) More() bool {
	if r.err != nil {
		return false
	}
	kept := copy(r.buffer, r.buffer[r.start:])
	r.buffer, r.start = slices.Grow(append(r.buffer[:kept], r.held...), chunkBytes), 0
	n := len(r.buffer)
	for limit := n + chunkBytes; n < limit && r.err == nil; {
		var read int
		read, r.err = r.source.Read(r.buffer[n:limit])
		n += read
	}
	chunk := r.buffer[kept:n]
	switch {
	case r.err == nil:
		whole := wholePart(chunk)
		chunk, r.held = chunk[:whole], append(r.held[:0], chunk[whole:]...)
	case errors.Is(r.err, io.EOF):
		chunk = append(chunk, '\n')
	}
	chunk, err := r.decode(unixLineEnds(chunk))
	if err != nil {
		r.err = err
	}
	r.buffer = append(r.buffer[:kept], chunk...)
	return err == nil
}

// wholePart returns the length of chunk up to its last line end or, if that is
// far back, to the start of its last character.
func wholePart(chunk []byte) int {
	if end := bytes.LastIndexByte(chunk, '\n'); end >= len(chunk)/2 {
		return end + 1
	}
	end := len(chunk) - 1
	for end > len(chunk)-utf8.UTFMax && !utf8.RuneStart(chunk[end]) {
		end--
	}
	if chunk[end] == '\n' {
		end++
	}
	return end
}

// unixLineEnds rewrites CR LF and CR as LF, in place.
func unixLineEnds(chunk []byte) []byte {
	if bytes.IndexByte(chunk, '\r') < 0 {
		return chunk
	}
	out := chunk[:0]
	for {
		end := bytes.IndexByte(chunk, '\r')
		if end < 0 {
			return append(out, chunk...)
		}
		out, chunk = append(out, chunk[:end]...), chunk[end+1:]
		if len(chunk) == 0 || chunk[0] != '\n' {
			out = append(out, '\n')
		}
	}
}

// decode settles the encoding on the first chunk that is not ASCII. Stray bytes
// in UTF-8 are left for the row that holds them to be rejected.
func (r *Reader) decode(chunk []byte) ([]byte, error) {
	if r.encoding == "" && !ascii.Is(View(chunk)) {
		switch guessed, err := guess(chunk); {
		case guessed == UTF8:
			r.encoding = UTF8
		case err != nil && r.legacy.name == Guessed:
			return nil, err
		default:
			r.encoding, r.legacy.used = r.legacy.name, true
		}
	}
	if !r.legacy.used {
		return chunk, nil
	}
	out := make([]byte, 0, len(chunk)+len(chunk)/8)
	for line := range bytes.Lines(chunk) {
		out = append(out, r.legacy.Decode(line)...) // some may have been appended from a UTF-8 file
	}
	return out, nil
}

// guess tells UTF-8 from Windows-1252, and both from other code pages: western
// words seldom have four accented letters in a row, or symbols for letters.
func guess(chunk []byte) (string, error) {
	var valid, invalid, high, odd, run int
	for i := 0; i < len(chunk); {
		c, size := utf8.DecodeRune(chunk[i:])
		if size > 1 {
			valid++
		} else if c == utf8.RuneError {
			invalid++
		}
		i += size
	}
	for _, b := range chunk {
		if b < utf8.RuneSelf {
			run = 0
			continue
		}
		high++
		run++
		if run >= 4 || strings.ContainsRune("\uFFFD¹³¿¥¾¤¢‚†‡", charmap.Windows1252.DecodeByte(b)) {
			odd++
		}
	}
	switch {
	case valid >= invalid:
		return UTF8, nil
	case odd*8 > high:
		return "", errors.New("the text is neither UTF-8 nor, by its look, Windows-1252: " +
			"name its code page with --encoding, such as windows-1250, windows-1251 or gbk")
	}
	return Guessed, nil
}
