package audit

import (
	"fmt"
	"path/filepath"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/laborflow/laborflow/model"
)

// Header is the Kafka header that names a message's delivery.
const Header = "laborflow-delivery"

// Unnamed stands for the file in the name of what reached Kafka with no header.
const Unnamed = "unnamed"

const longestName = 300 // bytes

// CheckName returns an error unless a delivery may have the name.
func CheckName(name string) error {
	if len(name) > longestName || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		return fmt.Errorf("a delivery's name must be plain UTF-8 text of at most %d bytes", longestName)
	}
	return nil
}

// Names gives the files of one command their deliveries.
type Names struct {
	Given string // by the user, for all of them
	last  time.Time
}

// Next returns the given name, or else the file's with the time, which is never the same twice.
func (n *Names) Next(path string) string {
	if n.Given != "" {
		return n.Given
	}
	time.Sleep(time.Until(n.last.Add(time.Millisecond)))
	n.last = time.Now()
	return fileName(path) + "@" + n.last.UTC().Format("2006-01-02T15:04:05.000Z")
}

// NameOn returns the name of a file's delivery where only its day is known.
func NameOn(path string, received model.Day) string { return fileName(path) + "@" + received.String() }

// Name returns the name by which a block or a tally is listed, given its own.
func Name(delivery string, received model.Day) string {
	if delivery == "" {
		return NameOn(Unnamed, received)
	}
	return delivery
}

func fileName(path string) string {
	if path == "-" {
		return "stdin"
	}
	const longest = 255
	name := strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return -1
		}
		return r
	}, filepath.Base(path))
	return strings.ToValidUTF8(name[:min(len(name), longest)], "")
}

// Split returns the file and the time in a name that nobody gave.
func Split(name string) (file, when string) {
	at := strings.LastIndexByte(name, '@')
	if at < 0 {
		return name, ""
	}
	return name[:at], name[at+1:]
}
