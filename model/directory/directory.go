// Package directory gives firms a name, a sector and a region, and groups them
// by these and by size.
//
// Nothing here changes once it is made, so any number of goroutines may read a
// value while the next is built. Slices are shared, and must not be modified.
package directory

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/laborflow/laborflow/model"
)

// Entry describes one firm. Only Firm, its id in the register, is needed.
type Entry struct {
	Firm   string `json:"firm"`
	Name   string `json:"name,omitempty"`
	Sector string `json:"sector,omitempty"`
	Region string `json:"region,omitempty"`
}

// Validate returns an error, naming the field, unless e can be listed.
func (e Entry) Validate() error {
	if e.Firm == "" {
		return errors.New("firm is empty: give the id that the register uses")
	}
	for _, field := range [...][2]string{
		{"firm", e.Firm}, {"name", e.Name}, {"sector", e.Sector}, {"region", e.Region},
	} {
		if len(field[1]) > model.MaxIDBytes {
			return fmt.Errorf("%s is %d bytes long: shorten it to %d", field[0], len(field[1]), model.MaxIDBytes)
		}
		if !utf8.ValidString(field[1]) {
			return fmt.Errorf("%s is not valid UTF-8: check the text encoding", field[0])
		}
	}
	return nil
}

// Directory is a set of entries. A nil *Directory is an empty one.
type Directory struct {
	entries map[string]Entry
}

// New returns a directory of the given entries. Of two for one firm the later
// holds. An entry with nothing but an id removes the firm.
func New(entries []Entry) *Directory { return (*Directory)(nil).With(entries) }

// With returns d with more entries, taken as by [New], or d itself if they
// change nothing. A change copies d, so gather changes before making them.
func (d *Directory) With(entries []Entry) *Directory {
	if !slices.ContainsFunc(entries, func(e Entry) bool { return d.Lookup(e.Firm) != e }) {
		return d
	}
	next := &Directory{entries: make(map[string]Entry, max(d.Len(), len(entries)))}
	if d != nil {
		maps.Copy(next.entries, d.entries)
	}
	for _, entry := range entries {
		if entry == (Entry{Firm: entry.Firm}) {
			delete(next.entries, entry.Firm)
		} else {
			next.entries[entry.Firm] = entry
		}
	}
	return next
}

// Len returns the number of firms listed.
func (d *Directory) Len() int {
	if d == nil {
		return 0
	}
	return len(d.entries)
}

// Lookup returns a firm's entry, which for an unlisted firm has only its id.
func (d *Directory) Lookup(firm string) Entry {
	if d != nil {
		if entry, ok := d.entries[firm]; ok {
			return entry
		}
	}
	return Entry{Firm: firm}
}

// Label returns what to call a firm in a sentence: "Name (id)", or just its id.
func (d *Directory) Label(firm string) string {
	if name := d.Lookup(firm).Name; name != "" && name != firm {
		return name + " (" + firm + ")"
	}
	return firm
}

// Entries returns a new slice of all entries, in the byte order of their ids.
func (d *Directory) Entries() []Entry {
	if d == nil {
		return nil
	}
	return slices.SortedFunc(maps.Values(d.entries), func(a, b Entry) int { return strings.Compare(a.Firm, b.Firm) })
}
