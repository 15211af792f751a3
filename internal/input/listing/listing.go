// Package listing reads the firm directory from a file or from topic records.
package listing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model/directory"
)

// fields are those of an entry, each with the headings that mean it, folded and best first.
//
//nolint:misspell // several languages
var fields = [...]struct{ name, headings string }{
	{"firm", "firm firmid employerid companyid establishmentid organisationid organizationid id employer company " +
		"establishment"},
	{"name", "name firmname employername companyname establishmentname legalname nombre nome nom razonsocial " +
		"razaosocial raisonsociale ragionesociale naam nimi"},
	{"sector", "sector industry sectorname industryname sectorcode industrycode nace naics isic sic setor secteur " +
		"settore branche wirtschaftszweig actividad atividade cnae naf ateco toimiala"},
	{"region", "region regionname regioncode state province county area nuts regiao regione provincia estado uf " +
		"bundesland departement provincie maakunta"},
}

// Hints are the settings that were given for the register's files. They apply to the directory as far as they fit it.
type Hints struct {
	Form    scan.Form
	Columns layout.Pairs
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

// positions gives the position of each of fields in a row, or −1.
type positions [len(fields)]int

// locate finds the fields in a header. The firm may also have any name that it may have in the register, which
// register knows.
func (c Columns) locate(header []string, register *column.Matcher) (at positions) {
	folded := make([]string, len(header))
	for i, heading := range header {
		folded[i] = text.Fold(heading)
	}
	for i, field := range fields {
		headings := strings.Fields(field.headings)
		if chosen, ok := c[field.name]; ok {
			headings = []string{text.Fold(chosen)}
		}
		at[i] = -1
		for _, heading := range headings {
			at[i] = slices.Index(folded, heading)
			if at[i] >= 0 {
				break
			}
		}
	}
	if _, chosen := c["firm"]; !chosen && register != nil {
		if mapped := slices.IndexFunc(header, register.Claims); mapped >= 0 {
			at[0] = mapped
		} else if at[0] < 0 {
			if b := new(column.Matcher).Bind(header, nil); b.Rank[column.Firm] < column.Loose { // not a mere name
				at[0] = b.Column[column.Firm]
			}
		}
	}
	return at
}

// entry copies a row's cells.
func (at positions) entry(cells []string) directory.Entry {
	cell := func(field int) string {
		if at[field] >= 0 && at[field] < len(cells) {
			return strings.Clone(cells[at[field]])
		}
		return ""
	}
	return directory.Entry{Firm: cell(0), Name: cell(1), Sector: cell(2), Region: cell(3)}
}

// reading is the state of one call of Read.
type reading struct {
	columns  Columns
	register column.Matcher

	header []string
	at     positions
	found  [len(fields)]bool

	entries       []directory.Entry
	places        map[string]int // of the firms in entries
	conflicts     int
	firstConflict string
}

// Read returns the entries of a file, and sentences that warn of what may be wrong with it. A row that cannot be read
// is an error, naming its line.
func Read(ctx context.Context, path string, columns Columns, hints Hints) ([]directory.Entry, []string, error) {
	r := &reading{columns: columns, places: map[string]int{}}
	for _, pair := range hints.Columns {
		if pair.Key == column.Firm.String() && pair.Value != "" {
			r.register.Columns[column.Firm] = append(r.register.Columns[column.Firm], pair.Value)
		}
	}
	table := scan.Table{Form: hints.Form, Known: r.known, Check: r.checkHeader, IsID: r.isFirm, Visit: r.add}
	table.Form.Borrowed, table.Form.SharedSheets = true, false
	if err := table.Read(ctx, path); err != nil {
		if errors.Is(err, scan.ErrNoNames) {
			err = fmt.Errorf("%w; it needs a column firm and any of name, sector and region, or --directory-column",
				err)
		}
		return nil, nil, fmt.Errorf("read the directory %w", err)
	}
	if err := columns.check(r.found, r.header); err != nil && r.header != nil {
		return nil, nil, fmt.Errorf("read the directory %s: %w", path, err)
	}
	var warnings []string
	for _, warning := range table.Warnings {
		warnings = append(warnings, fmt.Sprintf("In the directory %s, %s.", path, warning))
	}
	if r.conflicts > 0 {
		warnings = append(warnings, fmt.Sprintf(
			"The directory %s lists firms again with other details (%d rows; the first is %s). The later row holds.",
			path, r.conflicts, r.firstConflict))
	}
	return r.entries, warnings, nil
}

func (r *reading) known(heading string) bool {
	at := r.columns.locate([]string{heading}, &r.register)
	return slices.Contains(at[:], 0)
}

func (r *reading) isFirm(heading string) bool {
	return r.columns.locate([]string{heading}, &r.register)[0] == 0
}

func (r *reading) checkHeader(header []string) error {
	var found [len(fields)]bool
	for i, at := range r.columns.locate(header, &r.register) {
		found[i] = at >= 0
	}
	return r.columns.check(found, header)
}

func (r *reading) add(line int64, headings, cells []string) (err error) {
	if !slices.Equal(r.header, headings) { // JSON objects need not agree
		r.header = r.header[:0]
		for _, heading := range headings {
			r.header = append(r.header, strings.Clone(heading))
		}
		r.at = r.columns.locate(r.header, &r.register)
		for i, at := range r.at {
			r.found[i] = r.found[i] || at >= 0
		}
	}
	if r.at[0] < 0 {
		return fmt.Errorf("line %d: %w", line, errNoFirm(r.header))
	}
	entry := r.at.entry(cells)
	if entry == (directory.Entry{}) {
		return nil
	}
	if entry.Firm, err = layout.ReadID(column.Firm, entry.Firm); err == nil {
		err = entry.Validate()
	}
	if err != nil {
		return fmt.Errorf("line %d: %w", line, err)
	}
	switch earlier, repeated := r.places[entry.Firm]; {
	case !repeated:
		r.places[entry.Firm], r.entries = len(r.entries), append(r.entries, entry)
	case r.entries[earlier] != entry:
		r.entries[earlier], r.conflicts = entry, r.conflicts+1
		r.firstConflict = cmp.Or(r.firstConflict, fmt.Sprintf("%q, on line %d", entry.Firm, line))
	}
	return nil
}

func errNoFirm(header []string) error {
	return fmt.Errorf("no column holds the firm's id: the columns are %q; name it with --directory-column firm=COLUMN",
		header)
}

// check returns an error if a chosen column, or every useful one, was not found.
func (c Columns) check(found [len(fields)]bool, header []string) error {
	for i, field := range fields {
		if chosen, ok := c[field.name]; ok && !found[i] {
			return fmt.Errorf("there is no column %q for %s: the columns are %q", chosen, field.name, header)
		}
	}
	if !found[0] {
		return errNoFirm(header)
	}
	if !slices.Contains(found[1:], true) {
		return fmt.Errorf("no column holds a name, a sector or a region: the columns are %q; name one, "+
			"as in --directory-column sector=COLUMN", header)
	}
	return nil
}
