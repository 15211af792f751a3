// Package validation presents the results of package fit: on a terminal, as JSON,
// and as one HTML page that needs no network and runs no script.
package validation

import (
	_ "embed" // the page's template
	"fmt"
	"html/template"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/fit"
)

// The files that Write makes.
const (
	pageFile = "validation.html"
	dataFile = "validation.json"
)

// formatVersion rises only if a field of the JSON file goes or changes meaning.
const formatVersion = 1

//go:embed page.html
var page string

// Report is the tests' results and where their data came from.
type Report struct {
	Format   int      `json:"format"`
	Sources  []string `json:"sources"`
	Warnings []string `json:"warnings,omitempty"`
	*fit.Result
}

// New returns a report. The warnings are about the data, not about any one test.
func New(result *fit.Result, sources, warnings []string) *Report {
	return &Report{Format: formatVersion, Sources: sources, Warnings: warnings, Result: result}
}

// Write puts the JSON file and the page into dir.
func (r *Report) Write(dir string) error {
	if err := atomicfile.WriteJSON(filepath.Join(dir, dataFile), r); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, pageFile), r.writePage)
}

func (r *Report) writePage(w io.Writer) error {
	parsed, err := template.New(pageFile).Funcs(template.FuncMap{
		"count":   func(n int) string { return output.Count(n) },
		"percent": func(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) },
		"outcome": outcomeName, "zone": zone, "ratio": ratio, "smallest": smallest,
	}).Parse(page)
	if err != nil {
		return err
	}
	return parsed.Execute(w, struct {
		*Report
		Tests   []test
		Summary string
		Swept   []fit.Pair
	}{r, r.tests(), r.summary(), slices.DeleteFunc(slices.Clone(r.Persistence.Pairs), func(p fit.Pair) bool {
		return !p.Swept
	})})
}

// Print writes the verdicts for a person to read, and names the files in dir.
func (r *Report) Print(w io.Writer, dir string) {
	const indent, columns = 18, 100
	fmt.Fprintf(w, "As of %s: %s firms, %s employed, %s unemployed.\n\n",
		r.AsOf, output.Count(r.Firms), output.Count(r.Employed), output.Count(r.Unemployed))
	for _, t := range r.tests() {
		fmt.Fprintf(w, "%-*s%s\n", indent, outcomeName(t.Outcome), t.Question)
		for _, line := range wrap(t.Text, columns-indent) {
			fmt.Fprintf(w, "%*s%s\n", indent, "", line)
		}
	}
	fmt.Fprintf(w, "\n%s\n", r.summary())
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "Warning:", output.Plain(warning))
	}
	fmt.Fprintf(w, "The figures are in %s, and the numbers in %s.\n",
		output.Plain(filepath.Join(dir, pageFile)), dataFile)
}

func wrap(text string, columns int) (lines []string) {
	for _, word := range strings.Fields(text) {
		if last := len(lines) - 1; last >= 0 && len([]rune(lines[last]+word)) < columns {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}

func outcomeName(outcome fit.Outcome) string {
	return map[fit.Outcome]string{
		fit.Agrees: "Agrees", fit.Mixed: "Mixed", fit.Disagrees: "Disagrees", fit.TooLittleData: "Cannot be tested",
	}[outcome]
}

func (r *Report) summary() string {
	tests, counts := r.tests(), map[fit.Outcome]int{}
	for _, t := range tests {
		counts[t.Outcome]++
	}
	if counts[fit.TooLittleData] == len(tests) {
		return "The model cannot be tested on these data, so nothing can be said about its fit."
	}
	text := fmt.Sprintf("Your data agree with the paper in %d of %d tests", counts[fit.Agrees], len(tests))
	for _, other := range []struct {
		outcome fit.Outcome
		phrase  string
	}{{fit.Mixed, "are mixed"}, {fit.Disagrees, "disagree"}, {fit.TooLittleData, "cannot be tested"}} {
		if n := counts[other.outcome]; n > 0 {
			text += fmt.Sprintf(", %s in %d", other.phrase, n)
		}
	}
	if last := strings.LastIndex(text, ", "); last >= 0 {
		text = text[:last] + " and " + text[last+len(", "):]
	}
	return text + "."
}

// test is one section of the report.
type test struct {
	ID, Question string
	Method       string
	Paper        string // what it found
	Figures      []*figure
	fit.Verdict
}

func (r *Report) tests() []test {
	pairs := r.Persistence.Pairs
	all := []test{{
		"persistence", "Do links between firms persist?",
		"Two firms are linked in a period if a worker moved between them. The model needs links to recur more than " +
			"they would under global search, where each firm keeps its hires and leavers but movers take any vacancy.",
		"Global search was rejected at the 1% level, with ψ near 0.001 in Mexico.",
		[]*figure{persistenceFigure(pairs)}, r.Persistence.Global,
	}, {
		"local", "How much of the search is local?",
		"Movers are rematched so that a share q keep to the links of either period. A value of q is rejected if " +
			"fewer than a tenth of its draws reach the real persistence. The charts show the latest pair of periods.",
		"The smallest q was about 0.75, in both Mexico and Finland.",
		sweepFigures(pairs), r.Persistence.Sweep,
	}, {
		"balance", "Are firms near a steady state?",
		"The model describes a market in which each firm hires as many as it loses, apart from chance.",
		"The differences peaked sharply at zero.",
		[]*figure{balanceFigure(r.Balance.Differences)}, r.Balance.Verdict,
	}, {
		"lambda", "Do separation rates vary by firm?",
		"λ is a worker's daily chance of leaving a firm. The censored estimator also counts the jobs still running, " +
			"and pulls small firms toward the average.",
		"λ varied widely, with a heavy tail.",
		[]*figure{rateFigure("Separation rate, λ", "λ per day", r.Rates.Lambda)}, r.Rates.Lambda.Verdict,
	}, {
		"xi", "Do job-finding rates vary by firm?",
		"ξ is the daily chance that the search of a firm's former worker ends, in a job or at the search limit.",
		"ξ varied widely, with a heavy tail.",
		[]*figure{rateFigure("Job-finding rate, ξ", "ξ per day", r.Rates.Xi)}, r.Rates.Xi.Verdict,
	}, {
		"ratio", "Do the rates predict L/U?",
		"A firm's employed L over its unemployed U is fitted as α times ξ/(a·λ) to the power β, where a is the " +
			"share of leavers who search. Rates come from an earlier span than stocks, so that they share no errors.",
		"β was 0.98 and α was 1.14 in Mexico.",
		ratioFigures(r.Ratio), r.Ratio.Verdict,
	}, {
		"employment", "Does employment follow k/λ?",
		"If all firms were equally open, a firm's staff L would be in proportion to its number of links k over λ.",
		"The slope was near one, except at the largest firms.",
		[]*figure{scalingFigure("Employed, given k/λ", "k/λ, from the earlier window", "L", r.Employment)},
		r.Employment.Verdict,
	}, {
		"unemployment", "Does unemployment follow k/ξ?",
		"If all firms were equally open, a firm's former workers still searching, U, " +
			"would be in proportion to a·k over ξ.",
		"The slope was near one, except at the largest firms.",
		[]*figure{scalingFigure("Unemployed, given k/ξ", "a·k/ξ, from the earlier window", "U", r.Unemployment)},
		r.Unemployment.Verdict,
	}}
	for n := range all {
		all[n].Figures = slices.DeleteFunc(all[n].Figures, func(f *figure) bool { return f == nil })
	}
	return all
}

// zone names the statistics for which a q is rejected.
func zone(null fit.Null) (z struct{ Class, Label string }) {
	switch psi, rho := null.Psi.P <= fit.SweepLevel, null.Rho.P <= fit.SweepLevel; {
	case psi && rho:
		z.Class, z.Label = "both", "ψ ϱ"
	case psi:
		z.Class, z.Label = "one", "ψ"
	case rho:
		z.Class, z.Label = "one", "ϱ"
	default:
		z.Class, z.Label = "none", "–"
	}
	return z
}

// ratio writes a statistic's mean with enough digits to tell it from 1.
func ratio(s fit.Statistic) string {
	if s.Ratio == nil {
		return "undefined"
	}
	const fewest, most = 3, 12
	digits := fewest
	for ; digits < most && s.Ratio.Mean != 1; digits++ {
		if text := fmt.Sprintf("%.*f", digits-1, s.Ratio.Mean); strings.Trim(text[1:], ".0") != "" {
			break
		}
	}
	return fmt.Sprintf("%.*f", digits, s.Ratio.Mean)
}

func smallest(q *float64) string {
	if q == nil {
		return "over 1"
	}
	return fmt.Sprintf("%.1f", *q)
}
