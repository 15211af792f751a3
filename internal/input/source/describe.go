package source

import (
	"fmt"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/text"
)

// operationNames are those under which tools other than Debezium mark the changes to a table.
var operationNames = []string{"op", "optype", "changetype", "cdcoperation", "cdcop", "dmltype", "metadataaction"}

// describe adds a binding to the report. nested is nil for a table.
func (r *reading) describe(b *column.Binding, nested []bool) {
	report := &r.report
	if name := b.Layout.String(); report.Layout == "" {
		report.Layout = name
	} else if !strings.Contains(report.Layout, name) {
		report.Layout += " and " + name
	}
	for _, f := range b.Fields {
		if f.IsAid() && r.opts.FirstRules {
			continue
		}
		name := b.Name(f)
		if b.Rank[f] != column.Mapped {
			name = memberName(name)
		}
		if old, ok := report.Columns[f.String()]; !ok {
			report.Columns[f.String()] = name
		} else if !column.SameName(old, name) && f <= column.Firm {
			report.warn("the %s is read from %q in some rows and from %q in others: if they hold different ids, "+
				"name one with --column %s=NAME", f, old, name, f)
		}
		if rival := b.Contender(f); rival >= 0 && f <= column.End && (nested == nil || !nested[rival]) {
			report.warn("the %s is read from %q, not from %s: --column %s=NAME changes that",
				f, name, fmt.Sprintf("%.60q", memberName(text.Trim(b.Names[rival]))), f)
		}
	}
	for _, at := range b.Unused() {
		// The names within an object may be ids, as may one with many digits.
		name := text.Trim(b.Names[at])
		if slices.Contains(operationNames, text.Fold(name)) && !b.Has(column.Cancelled) {
			report.warn("%q seems to say which rows were updated or deleted, and was not read: if it does, give "+
				"--column cancelled=NAME with --code cancelled=D --code not_cancelled=*, and a column of the "+
				"changes' order as the revision", name)
		}
		hidden := column.IsData(name) || len(name) > column.MaxNameBytes ||
			nested != nil && (nested[at] || strings.Contains(name, ".") || !b.Has(column.Worker))
		if !hidden && len(report.Ignored) < maxIgnored && !slices.Contains(report.Ignored, name) {
			report.Ignored = append(report.Ignored, name)
		}
	}
}

// memberName leaves out the path of the list that holds a member, for a list may be named after its worker.
func memberName(name string) string {
	if at := strings.LastIndex(name, ".0."); at >= 0 {
		return name[at+len(".0."):]
	}
	return name
}

// conclude completes the report once all events have been passed on.
func (r *reading) conclude() {
	report := &r.report
	report.Skipped, report.lostKind = report.Skipped+r.panel.Absent, r.kinds.lost()
	report.DateFormat = r.rules.Dates.Describe()
	if report.Rows == 0 {
		report.warn("the file has no rows of data: check the export")
	}
	for f, wanted := range r.rules.Columns {
		if _, found := report.Columns[column.FieldNames[f]]; wanted != nil && !found &&
			(!column.Field(f).IsAid() || !r.opts.FirstRules) &&
			!slices.Contains(wanted, "") &&
			len(report.Ignored) > 0 {
			report.warn("the %s was not read from %q: check --column %s", column.Field(f), wanted[0], column.Field(f))
		}
	}
	if _, ok := report.Columns[column.End.String()]; !ok && report.Layout == column.Spells.String() &&
		len(report.Ignored) > 0 && r.rules.Columns[column.End] == nil {
		report.warn("no column holds the end, so every job stays open: if an ignored one does, " +
			"name it with --column end=NAME")
	}
	if r.rules.Undated > 0 {
		report.warn("this is a panel without dates, so every change is dated to the start of a period and no search " +
			"shorter than one is seen: unemployment and search rates from it mean little; give a --window of " +
			"several periods")
	}
	if n := r.rules.NoStart; n > 0 {
		report.warn("no start in %s, whose jobs are never counted as open: "+
			"give --roster-date to count them as employed from that day", text.Counted(n, "spell"))
	}
	if n := r.rules.UnknownReasons; n > 0 {
		report.warn("an unknown reason in %s was read as \"other\": if it means retirement or death, "+
			"which start no search, say so with --code retirement=VALUE", text.Counted(n, "row"))
	}
	if n := r.rules.ContractTypes; n > 0 {
		report.warn("the contract is a type of contract, such as permanent, in %s and was not read: if it tells a "+
			"worker's contracts at one firm apart, name the column with --column contract=NAME", text.Counted(n, "row"))
	}
	if n := r.rules.BadReported; n > 0 {
		report.warn("%q gave no day in %s, which were taken to have no reporting day: name it with "+
			"--column reported=NAME to see why, or give --column reported= to read none",
			report.Columns[column.Reported.String()], text.Counted(n, "row"))
	}
	if r.blindUpdates.Count > 0 {
		report.warn("an update has neither an id nor the row as it was in %s, so one that changes a firm or a start "+
			"adds a job: name the table's key with --column id=NAME, or have the database log whole rows",
			r.blindUpdates)
	}
	for _, warning := range slices.Concat(r.scanner.Warnings, r.rules.Dates.Warnings()) {
		report.warn("%s", warning)
	}
	found := r.profile.Summarise(strings.Contains(report.Layout, column.Panel.String()))
	report.Hires, report.Separations, report.RosterEntries = found.Hires, found.Separations, found.RosterEntries
	report.Cancellations, report.First, report.Last = found.Cancellations, found.First, found.Last
	report.Events = found.Hires + found.Separations + found.RosterEntries + found.Cancellations +
		found.Listed
	report.Listed = found.Listed
	for _, warning := range found.Warnings {
		report.warn("%s", warning)
	}
	if r.shortRows.Count > 0 {
		report.warn("there are fewer cells than the header has in %s: the last ones were taken as empty", r.shortRows)
	}
}
