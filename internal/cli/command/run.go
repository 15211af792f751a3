package command

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output/briefing"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/output/tabular"
	"github.com/laborflow/laborflow/internal/stage/incident"
)

func runCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow run",
		Args:    "FILE... --out DIR [flags]",
		Summary: "Turn files of hires and separations into a briefing, firms' figures, forecasts and alerts.",
		Help: `
A file holds events (type, worker, firm, date) or spells (worker, firm, start, end); "-" is standard input.
No broker is needed. The files are loaded together or not at all, and loading one twice changes no result.`,
		Examples: []string{
			"laborflow run examples/sample/events.csv --out out",
			"laborflow run spells.csv --out out --roster-date 2010-01-01 --as-of 2015-12-31",
			"laborflow run today.csv --data state --out out",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var r run
			flags.StringVar(&r.out, "out", "", "`directory` for the results")
			flags.BoolVar(&r.check, "check", false,
				"only report how the files would be read, and what they would change in --data; store nothing")
			flags.StringSliceVar(&r.formats, "out-format", []string{string(tabular.CSV)},
				"`formats` of the tables, with commas between them: csv, parquet or xlsx")
			flags.BoolVar(&r.monthly, "monthly", false, "also write firm_months, each firm's series over the window")
			flags.StringArrayVar(&r.pathFirms, "path-firm", nil,
				"`id` of a firm whose monthly forecasts to add to forecast_path; it may be repeated")
			flags.StringVar((*string)(&r.period), "briefing", string(briefing.Week),
				"`period` over which briefing.html looks back: week or month")
			r.input.flags(flags)
			flags.BoolVar(&r.exactIDs, "exact-ids", false,
				"write ids exactly, even those that a spreadsheet would run as formulas")
			return r.input.action(&r.out, r.run)
		},
	}
}

type run struct {
	input     input
	out       string
	check     bool
	exactIDs  bool
	formats   []string
	monthly   bool
	pathFirms []string
	period    briefing.Period
}

func (r *run) run(ctx context.Context, env cli.Env, files []string) error {
	if err := r.input.validate(files); err != nil {
		return err
	}
	formats, err := tabular.ParseFormats(r.formats)
	if err != nil {
		return cli.Usagef("--out-format %w", err)
	}
	if r.period != briefing.Week && r.period != briefing.Month {
		return cli.Usagef("--briefing is %q: give week or month", r.period)
	}
	if r.check {
		return r.input.checkFiles(ctx, env, files, r.out)
	}
	if r.out == "" {
		return cli.Usagef("--out is missing: name a directory for the results")
	}
	if err := atomicfile.MakeDir(r.out); err != nil {
		return err
	}
	notebook, err := incident.OpenNotebook(r.input.engine.Data)
	if err != nil {
		return err
	}
	rejects, err := report.NewRejects(r.out)
	if err != nil {
		return err
	}
	defer rejects.Discard()
	result, reports, err := r.input.solve(ctx, env, files, rejects)
	if err != nil {
		if rejects.Count > 0 {
			err = errors.Join(fmt.Errorf("%w\nThe rejected rows are listed in %s", err, rejects.Path),
				rejects.Publish())
		}
		return err
	}
	results := report.Report{
		Result: result, Rules: r.input.engine.Count.Rules, Files: reports, Rejected: rejects.Count,
		ExactIDs: r.exactIDs, Formats: formats, Monthly: r.monthly,
	}
	for _, id := range r.pathFirms {
		firm, err := findFirm(result, id)
		if err != nil {
			return fmt.Errorf("--path-firm: %w", err)
		}
		results.PathFirms = append(results.PathFirms, firm)
	}
	if err := ctx.Err(); err != nil { // from here on an interruption would leave the files of two runs
		return err
	}
	if err := rejects.Publish(); err != nil {
		return err
	}
	var both errgroup.Group
	both.Go(func() error { return results.Brief(context.WithoutCancel(ctx), r.period, notebook, time.Now()) })
	both.Go(func() error { return results.WriteTables(r.out) })
	if err := both.Wait(); err != nil {
		return err
	}
	if err := results.WriteSummaries(r.out); err != nil {
		return err
	}
	results.Print(env.Stdout, r.out)
	return nil
}
