package report

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/forecast"
)

// Backtest is the findings of `laborflow backtest`.
type Backtest struct {
	Options           forecast.Options
	Origins           []model.Day
	Overall, ByOrigin []forecast.Finding
	Record            bool      // the findings are the track record, which has origins of its own
	KnownFrom         model.Day // the first origin that saw only the reports known by then, or zero
}

// reports returns what the forecasts of an origin saw, or those of all if it is zero.
func (b *Backtest) reports(origin model.Day) string {
	switch {
	case b.KnownFrom == 0 || origin != 0 && origin < b.KnownFrom:
		return "final"
	case origin == 0 && b.KnownFrom > b.Origins[0]:
		return "mixed"
	}
	return "as_known"
}

// Write puts backtest.csv and backtest_origins.csv in dir.
func (b *Backtest) Write(dir string) error {
	return errors.Join(
		b.write(filepath.Join(dir, "backtest.csv"), b.Overall),
		b.write(filepath.Join(dir, "backtest_origins.csv"), b.ByOrigin, "origin"))
}

func (b *Backtest) write(path string, findings []forecast.Finding, first ...string) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		csv := output.NewCSV(w, append(first,
			"horizon_days", "stock", "size", "origins", "uncalibrated_origins", "forecasts",
			"score", "score_without_network", "score_steady_state", "coverage", "interval_score", "reports",
			"untested")...)
		for _, f := range findings {
			if f.Origin != 0 {
				csv.Text(f.Origin.String())
			}
			csv.Int(int64(f.Days))
			csv.Text(f.Stock)
			csv.Text(f.Size)
			for _, n := range [...]int{f.Origins, f.Uncalibrated, f.Forecasts} {
				csv.Int(int64(n))
			}
			for _, x := range [...]float64{f.Score.Score, f.WithoutNetwork, f.Steady, f.Coverage, f.IntervalScore} {
				csv.Float(x)
			}
			csv.Text(b.reports(f.Origin))
			csv.Text(f.Untested)
			csv.EndRow()
		}
		return csv.Flush()
	})
}

// Print writes the findings for a person to read.
func (b *Backtest) Print(w io.Writer) {
	if b.Record {
		fmt.Fprintf(w, "The track record: forecasts from month ends, %s to %s, each made from the days up to it.\n\n",
			b.ByOrigin[0].Origin, b.ByOrigin[len(b.ByOrigin)-1].Origin)
	} else {
		fmt.Fprintf(w, "Forecasts from %s, %s to %s, each made from the days up to it.\n\n",
			output.Counted(len(b.Origins), "origin"), b.Origins[0], b.Origins[len(b.Origins)-1])
	}
	var useless []string
	var untested string
	for _, days := range b.Options.Horizons {
		findings := slices.DeleteFunc(slices.Clone(b.Overall), func(f forecast.Finding) bool { return f.Days != days })
		if len(findings) == 0 {
			fmt.Fprintf(w, "%d days ahead: no origin has an outcome yet.\n\n", days)
			continue
		}
		rows := [][]string{
			{
				fmt.Sprintf("%d days ahead", days), "staff", "forecasts", "score", "without network", "steady state",
				"coverage", "interval score",
			},
		}
		for _, f := range findings {
			row := []string{
				f.Stock, f.Size, output.Count(f.Forecasts), fmt.Sprintf("%.3f", f.Score.Score),
				fmt.Sprintf("%.3f", f.WithoutNetwork), fmt.Sprintf("%.2f", f.Steady),
				fmt.Sprintf("%.1f%%", 100*f.Coverage), fmt.Sprintf("%.2f", f.IntervalScore),
			}
			rows = append(rows, row)
			if f.Untested != "" {
				row[3], row[4], row[5], untested = "cannot be tested", "", "", f.Untested
			} else if f.Size == forecast.AllFirms && !f.Skilful() {
				useless = append(useless, fmt.Sprintf("%s at %d days", f.Stock, days))
			}
		}
		output.Table(w, rows)
		if last := findings[len(findings)-1]; last.Uncalibrated > 0 {
			fmt.Fprintf(w, "At %d of these %d origins the history was too short to calibrate on.\n\n",
				last.Uncalibrated, last.Origins)
		}
	}
	fmt.Fprintln(w, "A score is the error over that of assuming no change: 0.98 or less counts as skill. "+
		"Coverage should be near 90%, or above it for tiny firms.")
	if len(useless) > 0 {
		fmt.Fprintf(w, "No better than no change, over all firms: %s.\n", strings.Join(useless, ", "))
	}
	if untested != "" {
		fmt.Fprintf(w, "Where a score cannot be tested, %s.\n", untested)
	}
	if b.KnownFrom == 0 {
		fmt.Fprintln(w,
			"This backtest used the final data. No forecast saw its outcome, but each saw late reports and "+
				"corrections that had not arrived by its day, so live accuracy can be lower.")
		return
	}
	fmt.Fprintf(w, "This backtest used the data as known at each origin from %s on: those forecasts saw only the "+
		"reports that had arrived by their day. The track record of \"laborflow run\" uses the final data.\n",
		b.KnownFrom)
}
