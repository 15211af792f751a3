package source

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	maxReasons = 20
	maxIgnored = 50
)

// Report says how a file was read and what it held.
type Report struct {
	File        string   `json:"file"`
	Format      string   `json:"format"`
	Compression string   `json:"compression,omitempty"`
	Encoding    string   `json:"encoding,omitempty"`
	Separator   string   `json:"separator,omitempty"`
	Sheets      []string `json:"sheets,omitempty"`
	// Layout is events, spells or panel.
	Layout string `json:"layout,omitempty"`
	// Columns names the column that each field was read from.
	Columns    map[string]string `json:"columns"`
	Ignored    []string          `json:"ignored_columns,omitempty"`
	DateFormat string            `json:"date_format,omitempty"`
	// Rows counts the rows of data, rejected ones included.
	Rows     int64 `json:"rows"`
	Events   int64 `json:"events"`
	Rejected int64 `json:"rejected"`
	// Skipped counts titles, totals and comments, and rows that rightly give no event.
	Skipped       int64     `json:"skipped"`
	Hires         int64     `json:"hires"`
	Separations   int64     `json:"separations"`
	RosterEntries int64     `json:"roster_entries"`
	Cancellations int64     `json:"cancellations"`
	First         model.Day `json:"first_date,omitempty"`
	Last          model.Day `json:"last_date,omitempty"`
	Warnings      []string  `json:"warnings,omitempty"`

	maxRejected share
	reasons     []reason
}

// reason counts the rows rejected with one text.
type reason struct {
	text string
	occurrences
}

// occurrences counts rows, and remembers the first.
type occurrences struct{ count, firstLine int64 }

func (o *occurrences) note(line int64) {
	if o.count++; o.count == 1 {
		o.firstLine = line
	}
}

func (o occurrences) String() string {
	if o.count == 1 {
		return fmt.Sprintf("1 row, on line %d", o.firstLine)
	}
	return fmt.Sprintf("%s, the first on line %d", counted(o.count, "row"), o.firstLine)
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return humanize.Comma(n) + " " + noun + "s"
}

func (r *Report) name() string {
	if r.File == "-" {
		return "standard input"
	}
	return r.File
}

func (r *Report) addReject(line int64, why string) {
	r.Rejected++
	at := slices.IndexFunc(r.reasons, func(known reason) bool { return known.text == why })
	if at < 0 && len(r.reasons) < maxReasons {
		at, r.reasons = len(r.reasons), append(r.reasons, reason{text: why})
	}
	if at >= 0 {
		r.reasons[at].note(line)
	}
}

func (r *Report) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) && len(r.Warnings) < maxReasons {
		r.Warnings = append(r.Warnings, warning)
	}
}

// Err returns an error if more rows were rejected than --max-rejected allows,
// or if some were and the rest gave no event. It gives the commonest reason.
func (r *Report) Err() error {
	if r.Rejected == 0 || r.Rejected <= r.maxRejected.of(r.Rows) && r.Events > 0 {
		return nil
	}
	remedy := ", more than --max-rejected allows"
	if r.Events == 0 {
		remedy = ""
	}
	summary := fmt.Sprintf("%s: rejected %s of %s%s",
		r.name(), humanize.Comma(r.Rejected), counted(r.Rows, "row"), remedy)
	if len(r.reasons) == 0 {
		return fmt.Errorf("%s", summary)
	}
	commonest := slices.MaxFunc(r.reasons, func(a, b reason) int { return cmp.Compare(a.count, b.count) })
	return fmt.Errorf("%s; in %s: %s", summary, commonest.occurrences, commonest.text)
}

// Print writes the report for a person to read: a few lines for a clean file,
// and more for what was guessed, ignored or suspect.
func (r *Report) Print(w io.Writer) {
	var traits []string
	for _, trait := range []string{
		r.Format, r.Compression, r.Encoding,
		map[string]string{";": "semicolons", "\t": "tabs", "|": "pipes"}[r.Separator],
	} {
		if trait != "" {
			traits = append(traits, trait)
		}
	}
	for _, sheet := range r.Sheets {
		traits = append(traits, fmt.Sprintf("sheet %q", sheet))
	}
	fmt.Fprintf(w, "%s: %s (%s)\n", r.name(), cmp.Or(r.Layout, "no rows"), strings.Join(traits, ", "))
	line := func(label, value string) {
		if value != "" {
			fmt.Fprintf(w, "  %-8s %s\n", label, value)
		}
	}
	line("columns", r.mapping())
	if len(r.Ignored) > 0 {
		line("ignored", strings.Trim(fmt.Sprintf("%q", r.Ignored), "[]"))
	}
	if r.First != 0 {
		line("dates", strings.TrimSuffix(fmt.Sprintf("%s to %s (%s)", r.First, r.Last, r.DateFormat), " ()"))
	}
	line("rows", fmt.Sprintf("%s read, %s rejected, %s skipped",
		humanize.Comma(r.Rows), humanize.Comma(r.Rejected), humanize.Comma(r.Skipped)))
	line("events", fmt.Sprintf("%s: %s, %s, %s on a roster, %s", humanize.Comma(r.Events),
		counted(r.Hires, "hire"), counted(r.Separations, "separation"), humanize.Comma(r.RosterEntries),
		counted(r.Cancellations, "cancellation")))
	for _, why := range r.reasons[:min(len(r.reasons), 5)] {
		line("rejected", fmt.Sprintf("%s: %s", why.occurrences, why.text))
	}
	for _, warning := range r.Warnings {
		line("warning", warning)
	}
}

func (r *Report) mapping() string {
	var parts []string
	for _, name := range fieldNames {
		if column, ok := r.Columns[name]; ok && column == name {
			parts = append(parts, name)
		} else if ok {
			parts = append(parts, fmt.Sprintf("%s=%q", name, column))
		}
	}
	return strings.Join(parts, ", ")
}

// describe adds a binding to the report. nested is nil for a table.
func (r *reading) describe(b *binding, nested []bool) {
	report := &r.report
	if name := b.layout.String(); report.Layout == "" {
		report.Layout = name
	} else if !strings.Contains(report.Layout, name) {
		report.Layout += " and " + name
	}
	for _, f := range b.fields {
		name := b.name(f)
		if old, ok := report.Columns[f.String()]; !ok {
			report.Columns[f.String()] = name
		} else if !sameName(old, name) && f <= firmField {
			report.warn("the %s is read from %q in some rows and from %q in others: if they hold different ids, "+
				"name one with --column %s=NAME", f, old, name, f)
		}
		if rival := b.rival[f]; rival >= 0 && b.rank[f] != mapped && f <= endField && (nested == nil ||
			!nested[rival]) {
			if g, _ := guessField(text.Trim(b.names[rival])); g.rank < loose {
				report.warn("the %s is read from %q, not from %s: --column %s=NAME changes that",
					f, name, b.quoted([]int{rival}), f)
			}
		}
	}
	for _, column := range b.unused() {
		// The names within an object may be ids, as may one with many digits.
		name := text.Trim(b.names[column])
		hidden := isData(name) || len(name) > maxNameBytes ||
			nested != nil && (nested[column] || strings.Contains(name, ".") || !b.has(workerField))
		if !hidden && len(report.Ignored) < maxIgnored && !slices.Contains(report.Ignored, name) {
			report.Ignored = append(report.Ignored, name)
		}
	}
}

// conclude completes the report once all events have been passed on.
func (r *reading) conclude() {
	report := &r.report
	report.DateFormat = r.rules.dates.Describe()
	if report.Rows == 0 {
		report.warn("the file has no rows of data: check the export")
	}
	if report.Encoding == text.Guessed {
		report.warn("the text is not UTF-8 and was read as Windows-1252: if accented ids look wrong, give --encoding")
	}
	for f, wanted := range r.rules.columns {
		if _, found := report.Columns[fieldNames[f]]; wanted != nil && !found && !slices.Contains(wanted, "") &&
			len(report.Ignored) > 0 {
			report.warn("the %s was not read from %q: check --column %s", field(f), wanted[0], field(f))
		}
	}
	if _, ok := report.Columns[endField.String()]; !ok && report.Layout == spellLayout.String() &&
		len(report.Ignored) > 0 && r.rules.columns[endField] == nil {
		report.warn("no column holds the end, so every job stays open: if an ignored one does, " +
			"name it with --column end=NAME")
	}
	if n := r.rules.noStart; n > 0 {
		report.warn("no start in %s, whose jobs are never counted as open: "+
			"give --roster-date to count them as employed from that day", counted(n, "spell"))
	}
	if n := r.rules.unknownReasons; n > 0 {
		report.warn("an unknown reason in %s was read as \"other\": if it means retirement or death, "+
			"which start no search, say so with --code retirement=VALUE", counted(n, "row"))
	}
	for _, warning := range r.rules.dates.Warnings() {
		report.warn("%s", warning)
	}
	r.profile.conclude(report)
}
