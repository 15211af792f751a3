// Package listing reads the firm directory from a file or from topic records.
package listing

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"unicode"

	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model/directory"
)

// fields are those of an entry, each with the headings that mean it, best first.
var fields = [...]struct {
	name     string
	headings []string
}{
	{
		"firm", []string{
			"firm", "firmid", "employerid", "companyid", "establishmentid", "organisationid", "organizationid", "id",
			"employer", "company", "establishment",
		},
	},
	{"name", []string{"name", "firmname", "employername", "companyname", "establishmentname", "legalname"}},
	{
		"sector", []string{
			"sector", "industry", "sectorname", "industryname", "sectorcode", "industrycode", "nace", "naics",
			"isic", "sic",
		},
	},
	{"region", []string{"region", "regionname", "regioncode", "state", "province", "county", "area", "nuts"}},
}

// Columns names the column of any field whose heading is unusual.
type Columns map[string]string

// Validate returns an error unless every key is a field.
func (c Columns) Validate() error {
	known := maps.Clone(c)
	for _, field := range fields {
		delete(known, field.name)
	}
	if len(known) > 0 {
		return fmt.Errorf("%q is not a field: give firm, name, sector or region",
			slices.Min(slices.Collect(maps.Keys(known))))
	}
	return nil
}

// layout gives the position of each of fields in a row, or −1.
type layout [len(fields)]int

func fold(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

func (c Columns) layout(header []string) layout {
	var l layout
	folded := make([]string, len(header))
	for i, heading := range header {
		folded[i] = fold(heading)
	}
	for i, field := range fields {
		headings := field.headings
		if chosen, ok := c[field.name]; ok {
			headings = []string{fold(chosen)}
		}
		l[i] = -1
		for _, heading := range headings {
			if l[i] = slices.Index(folded, heading); l[i] >= 0 {
				break
			}
		}
	}
	return l
}

func (c Columns) known(heading string) bool {
	at := c.layout([]string{heading})
	return slices.Contains(at[:], 0)
}

// entry copies a row's cells.
func (l layout) entry(cells []string) directory.Entry {
	cell := func(field int) string {
		if at := l[field]; at >= 0 && at < len(cells) {
			return strings.Clone(cells[at])
		}
		return ""
	}
	return directory.Entry{Firm: cell(0), Name: cell(1), Sector: cell(2), Region: cell(3)}
}

// Read returns the entries of a file, and a warning about any firm that is
// listed in two ways. A row that cannot be read is an error, naming its line.
func Read(ctx context.Context, path string, columns Columns) (entries []directory.Entry, warning string, err error) {
	var (
		header    []string
		at        layout
		found     [len(fields)]bool
		positions = map[string]int{}
		conflicts int
	)
	table := scan.Table{Known: columns.known, Visit: func(line int64, headings, cells []string) error {
		if !slices.Equal(header, headings) { // JSON objects need not agree
			header = header[:0]
			for _, heading := range headings {
				header = append(header, strings.Clone(heading))
			}
			at = columns.layout(header)
			for i := range at {
				found[i] = found[i] || at[i] >= 0
			}
		}
		if at[0] < 0 {
			return fmt.Errorf("line %d: no column holds the firm's id: the columns are %q; "+
				"name it with --directory-column firm=COLUMN", line, header)
		}
		entry := at.entry(cells)
		if entry == (directory.Entry{}) {
			return nil
		}
		if err := entry.Validate(); err != nil {
			return fmt.Errorf("line %d: %w", line, err)
		}
		earlier, repeated := positions[entry.Firm]
		if !repeated {
			positions[entry.Firm], entries = len(entries), append(entries, entry)
		} else if entries[earlier] != entry {
			if entries[earlier], conflicts = entry, conflicts+1; conflicts == 1 {
				warning = fmt.Sprintf("the first is %q, on line %d", entry.Firm, line)
			}
		}
		return nil
	}}
	if err := table.Read(ctx, path); err != nil {
		if _, missing := os.Stat(path); header == nil && missing == nil {
			err = fmt.Errorf("%w; it needs a column firm and any of name, sector and region, or --directory-column",
				err)
		}
		return nil, "", fmt.Errorf("read the directory %w", err)
	}
	if err := columns.check(found, header); err != nil && header != nil {
		return nil, "", fmt.Errorf("read the directory %s: %w", path, err)
	}
	if conflicts > 0 {
		warning = fmt.Sprintf(
			"The directory %s lists firms again with other details (%d rows; %s). The later row holds.",
			path, conflicts, warning)
	}
	return entries, warning, nil
}

// check returns an error if a chosen column, or every useful one, was not found.
func (c Columns) check(found [len(fields)]bool, header []string) error {
	for i, field := range fields {
		if chosen, ok := c[field.name]; ok && !found[i] {
			return fmt.Errorf("there is no column %q for %s: the columns are %q", chosen, field.name, header)
		}
	}
	if !slices.Contains(found[1:], true) {
		return fmt.Errorf("no column holds a name, a sector or a region: the columns are %q; name one, "+
			"as in --directory-column sector=COLUMN", header)
	}
	return nil
}

// tidy spells text as the readers of events spell ids.
func tidy(cell string) string { return text.Compose(text.Trim(cell)) }

// Decode returns the entry in a record of the directory topic. The key is the
// firm's id, and the value a JSON object with any of name, sector and region. A
// tombstone gives an entry with only an id, which removes the firm. The key may
// be absent if the value has a firm, but must not contradict it.
func Decode(key, value []byte) (directory.Entry, error) {
	entry := directory.Entry{Firm: tidy(string(key))}
	if len(value) == 0 {
		return entry, entry.Validate()
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(value, &object) != nil {
		return entry, errors.New("the value is not a JSON object: send one with name, sector and region")
	}
	header := slices.Sorted(maps.Keys(object))
	at, cells := Columns(nil).layout(header), make([]string, len(header))
	for _, i := range at {
		if i < 0 {
			continue
		}
		switch raw := object[header[i]]; raw[0] {
		case '{', '[':
			return entry, fmt.Errorf("%s is not text: give a string or a number", header[i])
		case '"', 'n':
			if err := json.Unmarshal(raw, &cells[i]); err != nil {
				return entry, fmt.Errorf("%s: %w", header[i], err)
			}
		default: // a number keeps its spelling
			cells[i] = string(raw)
		}
		cells[i] = tidy(cells[i])
	}
	if object != nil && slices.Max(at[1:]) < 0 {
		return entry, errors.New("the value has no name, sector or region: give one, or a tombstone to remove the firm")
	}
	listed := at.entry(cells)
	switch {
	case listed.Firm == "":
		listed.Firm = entry.Firm
	case len(key) > 0 && listed.Firm != entry.Firm:
		return entry, fmt.Errorf("firm is %q but the key is %q: key each record by the firm's id, as plain text",
			listed.Firm, key)
	}
	return listed, listed.Validate()
}
