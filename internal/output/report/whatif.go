package report

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/whatif"
)

// WhatIf is the outcome of `laborflow whatif`.
type WhatIf struct {
	*cycle.Result
	Scenario string // the shocks, in words
	Outcome  *whatif.Outcome
	ExactIDs bool // see output.CSV.Exact
}

const whatIfVersion = 1

// Write puts whatif_path.csv, whatif_firms.csv and whatif.json in dir.
func (r *WhatIf) Write(dir string) error {
	write := func(name string, rows func(*output.CSV), columns ...string) error {
		return atomicfile.Write(filepath.Join(dir, name), func(w io.Writer) error {
			csv := output.NewCSV(w, columns...)
			csv.Exact = r.ExactIDs
			rows(csv)
			return csv.Flush()
		})
	}
	o := r.Outcome
	return errors.Join(
		write("whatif_path.csv", r.pathRows, "day", "date", "baseline_employed", "baseline_unemployed", "employed",
			"unemployed", "excess_unemployed", "left_register"),
		write("whatif_firms.csv", r.firmRows, "firm", "struck", "employed_today", "largest_employed_change",
			"largest_day",
			"largest_unemployed_change", "final_employed_change", "final_unemployed_change", "laid_off_hired"),
		atomicfile.WriteJSON(filepath.Join(dir, "whatif.json"), map[string]any{
			"schema_version": whatIfVersion, "as_of": r.AsOf, "scenario": r.Scenario,
			"warnings": append([]string{}, r.Warnings...),
			"days":     o.Path[len(o.Path)-1].Day, "step": o.Step, "laid_off": o.LaidOff,
			"peak": o.Peak, "peak_day": o.PeakDay, "half_day": o.HalfDay, "absorbed_day": o.AbsorbedDay,
			"left_register": o.Path[len(o.Path)-1].Left,
		}))
}

func (r *WhatIf) pathRows(csv *output.CSV) {
	for _, p := range r.Outcome.Path {
		csv.Int(int64(p.Day))
		csv.Text((r.AsOf + model.Day(p.Day)).String())
		for _, x := range [...]float64{
			p.Baseline.Employed, p.Baseline.Unemployed, p.Shocked.Employed, p.Shocked.Unemployed, p.Excess(), p.Left,
		} {
			csv.Float(x)
		}
		csv.EndRow()
	}
}

func (r *WhatIf) firmRows(csv *output.CSV) {
	for _, impact := range r.Outcome.Affected {
		csv.Text(r.Ledger.Names().ID(impact.Firm))
		csv.Text(strconv.FormatBool(impact.Struck))
		csv.Int(int64(r.Window.Totals[impact.Firm].Employed))
		csv.Float(impact.Largest.Employed)
		csv.Int(int64(impact.LargestDay))
		csv.Float(impact.Largest.Unemployed)
		csv.Float(impact.Final.Employed)
		csv.Float(impact.Final.Unemployed)
		csv.Float(impact.Hired)
		csv.EndRow()
	}
}

// Print writes the outcome for a person to read.
func (r *WhatIf) Print(w io.Writer) {
	o := r.Outcome
	last := o.Path[len(o.Path)-1]
	fmt.Fprintf(w, "What if, on %s: %s.\n\n", r.AsOf+1, output.Plain(r.Scenario))
	rows := [][]string{{"Unemployed", "day", "baseline", "with the shock", "difference", "left the register"}}
	for _, p := range r.milestones() {
		rows = append(rows, []string{
			(r.AsOf + model.Day(p.Day)).String(), strconv.Itoa(p.Day), output.Count(p.Baseline.Unemployed),
			output.Count(p.Shocked.Unemployed), signed(p.Excess()), signed(p.Left),
		})
	}
	output.Table(w, rows)
	if o.LaidOff > 0 {
		fmt.Fprintf(w, "Laid off: %s. ", output.Count(o.LaidOff))
	}
	peak := fmt.Sprintf("The difference peaks at %s on day %d", signed(o.Peak), o.PeakDay)
	rest := fmt.Sprintf("on day %d the difference is %s, and %s more have left the register",
		last.Day, signed(last.Excess()), output.Count(max(0, last.Left)))
	switch {
	case o.PeakDay == 0:
		fmt.Fprint(w, "The shock makes no difference to unemployment.\n\n")
	case o.AbsorbedDay > 0:
		fmt.Fprintf(w, "%s. Half of those put out of work are absorbed into jobs by day %d, and nine tenths by "+
			"day %d.\n\n", peak, o.HalfDay, o.AbsorbedDay)
	case o.HalfDay > 0:
		fmt.Fprintf(w, "%s. Half of those put out of work are absorbed into jobs by day %d, but %s.\n\n",
			peak, o.HalfDay, rest)
	default:
		fmt.Fprintf(w, "%s, and is not absorbed into jobs: %s.\n\n", peak, rest)
	}
	r.printAffected(w, last.Day)
	for _, warning := range r.Warnings {
		fmt.Fprintf(w, "Warning: %s\n", output.Plain(warning))
	}
	fmt.Fprintln(w, "These are expected values at today's rates and links. Wages, "+
		"demand and vacancies do not respond.")
}

// milestones returns the points of the path that are worth a line.
func (r *WhatIf) milestones() (points []whatif.Point) {
	path := r.Outcome.Path
	for _, day := range [...]int{0, 1, 7, 30, 90, 180, 365, 730, 1825, whatif.MaxDays} {
		at, _ := slices.BinarySearchFunc(path, day, func(p whatif.Point, day int) int { return p.Day - day })
		points = append(points, path[min(at, len(path)-1)])
	}
	return slices.Compact(points)
}

func (r *WhatIf) printAffected(w io.Writer, lastDay int) {
	if len(r.Outcome.Affected) == 0 {
		return
	}
	rows := [][]string{
		{
			"Most affected", "how", "employed today", "largest change", "on day", fmt.Sprintf("on day %d", lastDay),
			"largest change in unemployed", "hires of the laid-off",
		},
	}
	for _, impact := range r.Outcome.Affected {
		how := "network"
		if impact.Struck {
			how = "struck"
		}
		rows = append(rows, []string{
			output.Plain(r.Index.Directory.Label(r.Ledger.Names().ID(impact.Firm))), how,
			output.Count(r.Window.Totals[impact.Firm].Employed),
			signed(impact.Largest.Employed), strconv.Itoa(impact.LargestDay), signed(impact.Final.Employed),
			signed(impact.Largest.Unemployed), signed(impact.Hired),
		})
	}
	output.Table(w, rows)
}

// signed returns a difference in workers, with a decimal if it is small.
func signed(x float64) string {
	switch size := math.Abs(x); {
	case size < 0.05:
		return "0"
	case size < 100:
		return fmt.Sprintf("%+.1f", x)
	case x > 0:
		return "+" + output.Count(x)
	}
	return output.Count(x)
}
