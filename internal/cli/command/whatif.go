package command

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/whatif"
)

func whatifCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow whatif",
		Args:    "FILE... --firm ID --close [flags]",
		Summary: "Play a closure, a layoff, a hiring freeze or a change in separations through the network.",
		Help: `
Choose the firms with --firm, --sector, --region or --all-firms, and the shock with --close, --layoff,
--freeze or --scale. Shocks can be combined. Given both, --sector and --region mean the firms that are in
both. The shock strikes on the day after --as-of.`,
		Examples: []string{
			"laborflow whatif events.csv --firm F0001 --close",
			"laborflow whatif events.csv --directory directory.csv --sector Retail --layoff 0.2 --freeze " +
				"--shock-days 180",
			"laborflow whatif --data state --all-firms --scale 1.5 --shock-days 90 --out scenario",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var w whatIf
			flags.StringArrayVar(&w.firms, "firm", nil, "`id` of a firm to strike; may be repeated")
			flags.StringArrayVar(&w.sectors, "sector", nil,
				"strike the firms of this `sector` in --directory; may be repeated")
			flags.StringArrayVar(&w.regions, "region", nil,
				"strike the firms of this `region` in --directory; may be repeated")
			flags.BoolVar(&w.all, "all-firms", false, "strike every firm")
			flags.BoolVar(&w.close, "close", false, "the firms lay off everyone and never hire again")
			flags.Float64Var(&w.layoff, "layoff", 0, "the firms lay off this `share` of their staff, such as 0.3")
			flags.BoolVar(&w.freeze, "freeze", false, "the firms stop hiring")
			flags.Float64Var(&w.scale, "scale", 1, "multiply the firms' separation rates by this `factor`")
			flags.IntVar(&w.days, "shock-days", 0, "`days` that --freeze and --scale last (default: throughout)")
			flags.IntVar(&w.scenario.Days, "days", whatif.DefaultDays, "`days` to simulate")
			flags.IntVar(&w.scenario.Top, "top", whatif.DefaultTop, "`number` of the most affected firms to list")
			flags.Float64Var(&w.scenario.Opening, "opening", whatif.DefaultOpening, "v: the `share` of days on "+
				"which a firm takes applications; the lower, the less searchers make up for one that stops")
			flags.StringVar(&w.out, "out", "", "`directory` for the results (default: only print them)")
			flags.BoolVar(&w.exactIDs, "exact-ids", false,
				"write ids exactly, even those that a spreadsheet would run as formulas")
			w.input.flags(flags)
			return w.input.draftAction(&w.out, w.run)
		},
	}
}

type whatIf struct {
	input                   input
	firms, sectors, regions []string
	all, close, freeze      bool
	layoff, scale           float64
	days                    int
	scenario                whatif.Scenario
	out                     string
	exactIDs                bool
}

func (w *whatIf) run(ctx context.Context, env cli.Env, files []string) error {
	if err := w.input.validate(files); err != nil {
		return err
	}
	words := w.shocks()
	if err := w.validate(); err != nil {
		return cli.Usagef("%w", err)
	}
	if w.out != "" {
		if err := atomicfile.MakeDir(w.out); err != nil {
			return err
		}
	}
	result, _, err := w.input.solve(ctx, env, files, nil)
	if err != nil {
		return err
	}
	struck, err := w.choose(result)
	if err != nil {
		return err
	}
	for i := range w.scenario.Shocks {
		w.scenario.Shocks[i].Firms = struck
	}
	answer := report.WhatIf{
		Result: result, Scenario: describeFirms(result, struck) + ": " + strings.Join(words, ", "),
		ExactIDs: w.exactIDs,
	}
	if answer.Outcome, err = result.WhatIf(ctx, w.scenario); err != nil {
		return err
	}
	answer.Print(env.Stdout)
	if w.out == "" {
		return nil
	}
	return answer.Write(w.out)
}

// shocks fills the scenario, as yet with a stand-in for the firms, and returns it in words.
func (w *whatIf) shocks() (words []string) {
	lasting := ""
	if w.days > 0 {
		lasting = fmt.Sprintf(" for %d days", w.days)
	}
	add := func(wanted bool, kind whatif.Kind, size float64, text string) {
		if wanted {
			w.scenario.Shocks = append(w.scenario.Shocks,
				whatif.Shock{Kind: kind, Firms: []ledger.Firm{0}, Size: size, Days: w.days})
			words = append(words, text)
		}
	}
	add(w.close, whatif.Close, 0, "closure")
	add(w.layoff != 0, whatif.Layoff, w.layoff, fmt.Sprintf("%.4g%% of staff laid off", 100*w.layoff))
	add(w.freeze, whatif.Freeze, 0, "no hiring"+lasting)
	add(w.scale != 1, whatif.Scale, w.scale, fmt.Sprintf("separation rates times %g%s", w.scale, lasting))
	return words
}

func (w *whatIf) validate() error {
	grouped := len(w.sectors)+len(w.regions) > 0
	switch s := &w.scenario; {
	case len(s.Shocks) == 0:
		return errors.New("there is no shock: add --close, --layoff SHARE, --freeze or --scale FACTOR")
	case w.all == (grouped || len(w.firms) > 0):
		return errors.New("choose the firms to strike: either with --firm, --sector and --region, or with --all-firms")
	case grouped && w.input.engine.Solve.Alerts.DirectoryFile == "":
		return errors.New("--sector and --region need --directory, the file of firms' sectors and regions")
	case w.days != 0 && !w.freeze && w.scale == 1:
		return errors.New("--shock-days applies to --freeze and --scale only: leave it out")
	case s.Days < 1 || s.Top < 1 || s.Opening == 0:
		return errors.New("--days, --top and --opening must be above 0")
	}
	return w.scenario.Validate(1)
}

// findFirm returns a firm that takes part in a result.
func findFirm(result *cycle.Result, id string) (ledger.Firm, error) {
	firm, known := result.Ledger.Names().Find(id)
	if !known {
		return 0, fmt.Errorf("there is no firm %q: give its id exactly as the register writes it", id)
	}
	if !result.Window.Totals[firm].TakesPart() {
		return 0, fmt.Errorf("firm %q has no workers or events in the %d days up to %s: give another --as-of",
			id, result.Window.Length, result.AsOf)
	}
	return firm, nil
}

// choose returns the firms to strike, of those that take part, in order.
func (w *whatIf) choose(result *cycle.Result) (struck []ledger.Firm, err error) {
	for _, id := range w.firms {
		firm, err := findFirm(result, id)
		if err != nil {
			return nil, err
		}
		struck = append(struck, firm)
	}
	sectors, regions := result.Index.Sectors, result.Index.Regions
	if err := errors.Join(knownGroups(sectors, w.sectors), knownGroups(regions, w.regions)); err != nil {
		return nil, err
	}
	within := func(g *directory.Grouping, names []string, firm ledger.Firm) bool {
		return len(names) == 0 || slices.Contains(names, g.Name(firm))
	}
	if named := len(struck); w.all || len(w.sectors)+len(w.regions) > 0 {
		for firm := range result.Firms() {
			if within(result.Index.Sectors, w.sectors, firm) && within(result.Index.Regions, w.regions, firm) {
				struck = append(struck, firm)
			}
		}
		if len(struck) == named {
			return nil, fmt.Errorf("none of the chosen firms has workers or events in the %d days up to %s: "+
				"choose more widely, or give another --as-of", result.Window.Length, result.AsOf)
		}
	}
	slices.Sort(struck)
	return slices.Compact(struck), nil
}

func knownGroups(g *directory.Grouping, names []string) error {
	const listed = 30
	for _, name := range names {
		if !slices.Contains(g.Names, name) {
			return fmt.Errorf("the directory has no %s %q: give one such as %q",
				g.Dimension, name, g.Names[:min(len(g.Names), listed)])
		}
	}
	return nil
}

func describeFirms(result *cycle.Result, firms []ledger.Firm) string {
	var staff int64
	for _, firm := range firms {
		staff += int64(result.Window.Totals[firm].Employed)
	}
	who := output.Count(len(firms)) + " firms"
	if len(firms) == 1 {
		who = result.Index.Directory.Label(result.Ledger.Names().ID(firms[0]))
	}
	return fmt.Sprintf("%s, employing %s", who, output.Count(staff))
}
