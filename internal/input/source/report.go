package source

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/profile"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

const (
	maxReasons = 20
	maxIgnored = 50
)

// Report says how a file was read and what it held.
type Report struct {
	File string `json:"file"`
	scan.Traits
	// Layout is events, spells or panel.
	Layout string `json:"layout,omitempty"`
	// Columns names the column that each field was read from.
	Columns    map[string]string `json:"columns"`
	Ignored    []string          `json:"ignored_columns,omitempty"`
	DateFormat string            `json:"date_format,omitempty"`
	// Rows counts the rows of data, rejected ones included.
	Rows int64 `json:"rows"`
	// Events counts a spell's start and its end apart.
	Events   int64 `json:"events"`
	Rejected int64 `json:"rejected"`
	// Skipped counts titles, totals and comments, and rows that rightly give no event.
	Skipped       int64 `json:"skipped"`
	Hires         int64 `json:"hires"`
	Separations   int64 `json:"separations"`
	RosterEntries int64 `json:"roster_entries"`
	Cancellations int64 `json:"cancellations"`
	// Listed counts the rows of periodic returns, which are none of the above.
	Listed   int64     `json:"listed,omitempty"`
	First    model.Day `json:"first_date,omitempty"`
	Last     model.Day `json:"last_date,omitempty"`
	Warnings []string  `json:"warnings,omitempty"`

	maxRejected Share
	reasons     []reason
	lostKind    string
}

// reason counts the rows rejected with one text.
type reason struct {
	text string
	profile.Occurrences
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
		r.reasons[at].Note(line)
	}
}

func (r *Report) warn(format string, args ...any) {
	if warning := fmt.Sprintf(format, args...); !slices.Contains(r.Warnings, warning) && len(r.Warnings) < maxReasons {
		r.Warnings = append(r.Warnings, warning)
	}
}

// Err returns an error if more rows were rejected than --max-rejected allows,
// or if some were and the rest gave no event. It gives the commonest reason. Without
// that flag it is also an error if all deletes, corrections or separations were rejected.
func (r *Report) Err() error {
	if r.Rejected == 0 || r.Rejected <= r.maxRejected.of(r.Rows) && r.Events > 0 {
		if r.lostKind != "" && !r.maxRejected.Given {
			return fmt.Errorf("%s: of its rows, %s; --max-rejected 5%% loads the file without them",
				r.name(), r.lostKind)
		}
		return nil
	}
	remedy := ", more than --max-rejected allows"
	if r.Events == 0 {
		remedy = ""
	}
	summary := fmt.Sprintf("%s: rejected %s of %s%s",
		r.name(), humanize.Comma(r.Rejected), text.Counted(r.Rows, "row"), remedy)
	if len(r.reasons) == 0 {
		return fmt.Errorf("%s", summary)
	}
	commonest := slices.MaxFunc(r.reasons, func(a, b reason) int { return cmp.Compare(a.Count, b.Count) })
	return fmt.Errorf("%s; in %s: %s", summary, commonest.Occurrences, commonest.text)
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
	if r.Files > 0 {
		traits = append(traits, text.Counted(int64(r.Files), "file"))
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
	if r.Listed > 0 {
		line("listed", text.Counted(r.Listed, "job")+", counting each once for each of its periods")
	}
	if r.Listed == 0 || r.Events > r.Listed {
		line("events", fmt.Sprintf("%s: %s, %s, %s on a roster, %s", humanize.Comma(r.Events-r.Listed),
			text.Counted(r.Hires, "hire"), text.Counted(r.Separations, "separation"), humanize.Comma(r.RosterEntries),
			text.Counted(r.Cancellations, "cancellation")))
	}
	for _, why := range r.reasons[:min(len(r.reasons), 5)] {
		line("rejected", fmt.Sprintf("%s: %s", why.Occurrences, why.text))
	}
	for _, warning := range r.Warnings {
		line("warning", warning)
	}
}

func (r *Report) mapping() string {
	var parts []string
	for _, name := range column.FieldNames {
		if at, ok := r.Columns[name]; ok && at == name {
			parts = append(parts, name)
		} else if ok {
			parts = append(parts, fmt.Sprintf("%s=%q", name, at))
		}
	}
	return strings.Join(parts, ", ")
}
