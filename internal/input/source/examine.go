package source

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/profile"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/table"
	"github.com/laborflow/laborflow/internal/input/text"
)

// examine checks the binding against the first rows of data.
func (r *reading) examine(t *grid) error {
	r.useLabels(t)
	for _, f := range r.misleading(t) {
		t.Drop(f)
	}
	r.rules.Settle(t.Binding)
	t.marks = layout.MarksOf(t.Binding)
	// With nothing to revise it, a spell's id is as likely to be the worker's.
	if t.Layout == column.Spells && !r.rules.Versions(t.Binding) {
		t.marks |= layout.Unversioned
		if t.Rank[column.ID] != column.Mapped {
			t.Drop(column.ID)
			r.rules.Settle(t.Binding)
		}
	}
	if err := r.rules.Complete(t.Binding); err != nil {
		return err
	}
	for f, wanted := range r.rules.Columns {
		if wanted != nil && !slices.Contains(wanted, "") && t.Rank[f] == 0 && len(t.Unused()) > 0 {
			return fmt.Errorf("there is no column %q: correct --column %s", wanted[0], column.Field(f))
		}
	}
	t.Width = len(t.Names)
	if len(t.Head) > 0 &&
		!slices.ContainsFunc(t.Head, func(row table.Row) bool { return len(row.Cells) == t.Width }) &&
		t.Share(t.Width, func(string) bool { return true }) == 0 {
		t.Width++ // every row but the header ends with a separator
	}
	return r.checkSpellDates(t)
}

// checkSpellDates refuses spells that lack a start or an end, if an unused
// column has dates: every job would seem to go on, or never to have begun.
func (r *reading) checkSpellDates(t *grid) error {
	for _, f := range []column.Field{column.Start, column.End} {
		if t.Layout != column.Spells || t.Has(f) || r.rules.Columns[f] != nil {
			continue
		}
		for _, at := range t.Unused() {
			if mayDateJob(t.Names[at]) && t.Share(at, dates.LooksLikeDate) > 0.5 {
				return errUnusedDates(f, t.Quoted([]int{at}))
			}
		}
	}
	return nil
}

// mayDateJob reports false for a column whose name says that its dates are of a birth, or of the row's carriage.
func mayDateJob(name string) bool {
	hasPrefix := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	holds := func(word string) bool { return strings.Contains(text.Fold(name), word) }
	return !slices.ContainsFunc([]string{column.EnvelopePrefix, scan.FolderPrefix, "__"}, hasPrefix) &&
		!slices.ContainsFunc([]string{"birth", "born", "dob", "nac", "nasc", "naiss", "geb"}, holds)
}

func errUnusedDates(f column.Field, quotedName string) error {
	return fmt.Errorf("no column holds the %s, but %s has dates: give --column %[1]s=NAME, "+
		"or --column %[1]s= if there is none", f, quotedName)
}

// misleading returns the fields whose columns have a usual name for them, but by their
// first values hold something else.
func (r *reading) misleading(t *grid) (fields []column.Field) {
	guessed := func(f column.Field) bool { return t.Has(f) && t.Rank[f] != column.Mapped }
	// Beside a start and an end, a type is usually that of the contract.
	if guessed(column.Type) && t.Has(column.Start) && t.Has(column.End) &&
		t.Share(t.Column[column.Type], r.rules.IsType) < 0.5 {
		fields = append(fields, column.Type)
	}
	if guessed(column.Period) && t.Has(column.Start) && len(t.Head) > 0 &&
		t.Share(t.Column[column.Period], layout.IsPeriod) < 0.5 {
		fields = append(fields, column.Period)
	}
	if guessed(column.Reported) && t.Share(t.Column[column.Reported], r.rules.IsFlag) > 0.5 {
		fields = append(fields, column.Reported)
	}
	if guessed(column.Contract) && t.Has(column.Worker) && t.holdsContractTypes() {
		fields = append(fields, column.Contract)
		if !r.opts.FirstRules {
			r.report.warn("%s has only a few values, so it was taken for the type of contract and not read: "+
				"if it tells a worker's contracts at one firm apart, name it with --column contract=NAME",
				t.Quoted([]int{t.Column[column.Contract]}))
		}
	}
	return fields
}

// serial matches the start of a count, as in 2, c2 and b.
var serial = regexp.MustCompile(`^(\pL?-?0*\d|[a-e])$`)

// holdsContractTypes reports whether many workers share a few values of the contract. Where the column has the
// field's own name or says that it is a number, those may be each worker's first, second and third.
func (t *grid) holdsContractTypes() bool {
	workers, values, numbered := map[string]bool{}, map[string]bool{}, t.Rank[column.Contract] <= column.Specific
	for _, row := range t.Head {
		if value := table.Cell(row.Cells, t.Column[column.Contract]); !text.IsNull(value) {
			workers[table.Cell(row.Cells, t.Column[column.Worker])], values[value] = true, true
			numbered = numbered && serial.MatchString(value)
		}
	}
	return !numbered && profile.AreContractTypes(len(values), int64(len(workers)))
}

// useLabels chooses between the numbers of a statistical file and their labels.
func (r *reading) useLabels(t *grid) {
	for _, f := range t.Fields {
		labels := maps.Clone(t.LabelsOf(t.Column[f]))
		switch {
		case labels == nil || f == column.Revision:
			continue
		case f == column.Type || f == column.Reason || f == column.Cancelled:
			maps.DeleteFunc(labels, func(number, label string) bool { return r.rules.PrefersNumber(f, number, label) })
		case f.IsDate():
		case table.AreEncoded(labels):
			r.report.warn("the %s was read from the value labels of %q, which look like the work of Stata's encode: "+
				"if its numbers are the ids, drop the labels", f, t.Name(f))
		default:
			continue
		}
		t.UseLabels(t.Column[f], labels)
	}
}
