package command

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"strconv"
	"time"

	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine/demo"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/internal/web/console"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

func demoCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow demo",
		Args:    "[FILE...] [flags]",
		Summary: "Open the console on a live simulated economy, or on your own files.",
		Help: `
With no file it simulates six years of an economy, and then a further day every --interval. A plant closes
on the eighth. With files, or with the --data of earlier runs, it shows those as they stand. No broker is needed.`,
		Examples: []string{
			"laborflow demo",
			"laborflow demo spells.csv --directory directory.csv --as-of 2015-12-31",
			"laborflow demo --data state",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			d := demonstration{http: httpserve.Options{DefaultPort: httpserve.ConsolePort}}
			httpFlags(flags, &d.http)
			consoleFlags(flags, &d.console, &d.http)
			flags.DurationVar(&d.interval, "interval", 2*time.Second, "`time` between runs, each a simulated day")
			flags.Uint64Var(&d.seed, "seed", 1, "`number` that chooses the simulated economy")
			d.input.flags(flags)
			return d.run
		},
	}
}

type demonstration struct {
	input    input
	http     httpserve.Options
	console  console.Options
	interval time.Duration
	seed     uint64
}

func (d *demonstration) run(ctx context.Context, env cli.Env, files []string) error {
	simulated := len(files) == 0 && d.input.engine.Data == ""
	if err := errors.Join(d.validate(files, simulated), cli.Usage(d.console.Validate())); err != nil {
		return err
	}
	if err := d.http.Validate(); err != nil {
		return cli.Usage(err)
	}
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{MessageKey: "message"})
	server, err := httpserve.Listen(d.http,
		zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(env.Stderr)), zap.WarnLevel)))
	if err != nil {
		return err
	}
	defer server.Close()
	group, running := errgroup.WithContext(ctx)
	serve := func(pages http.Handler) {
		fmt.Fprintf(env.Stdout, "The console is at %s\nPress Ctrl-C to stop.\n", server.URL())
		group.Go(func() error { return server.Serve(running, pages, func() error { return nil }) })
	}
	group.Go(func() error {
		if simulated {
			return d.simulate(running, env, serve)
		}
		return d.show(running, env, files, serve)
	})
	if err := group.Wait(); ctx.Err() == nil || !errors.Is(err, ctx.Err()) {
		return err
	}
	return nil
}

func (d *demonstration) validate(files []string, simulated bool) error {
	switch settings := &d.input.engine.Solve; {
	case !simulated:
		return d.input.validate(files)
	case settings.AsOf != 0 || settings.KnownAt != 0 || settings.Alerts.DirectoryFile != "":
		return cli.Usagef("--as-of, --known-at and --directory describe your own data: name its file, " +
			"or leave them out for the simulated economy")
	case d.interval <= 0:
		return cli.Usagef("--interval is %s: give a positive time, such as 2s", d.interval)
	}
	return cli.Usage(d.input.engine.Validate())
}

// runID differs from that of any earlier process, so that a page left open redraws.
func runID() string { return strconv.FormatInt(time.Now().UnixMicro(), 10) }

// show serves the user's own data.
func (d *demonstration) show(ctx context.Context, env cli.Env, files []string, serve func(http.Handler)) error {
	d.input.engine.Solve.WholeHistory = true
	var result *cycle.Result
	var reports []source.Report
	load := d.input.draftAction(new(string), func(ctx context.Context, env cli.Env, files []string) (err error) {
		result, reports, err = d.input.solve(ctx, env, files, nil)
		return err
	})
	err := load(ctx, env, files)
	if err != nil {
		return err
	}
	for _, report := range reports {
		for _, warning := range report.Warnings {
			result.Warnings = append(result.Warnings, filepath.Base(report.File)+": "+warning)
		}
	}
	if result, err = result.WithPastAlerts(ctx, result.AsOf-console.PastAlertDays); err != nil {
		return err
	}
	if d.console.Notebook, err = incident.OpenNotebook(d.input.engine.Data); err != nil {
		return err
	}
	pages := console.New(d.console)
	pages.Publish(result, runID())
	serve(pages)
	return nil
}

func (d *demonstration) simulate(ctx context.Context, env cli.Env, serve func(http.Handler)) error {
	fmt.Fprintln(env.Stderr,
		"Simulating six years of an economy. Watch late reports confirm the nowcast, and a plant close.")
	d.console.Interval = d.interval
	d.console.Notice = fmt.Sprintf("A simulated economy with invented firms. One day passes every %s.", d.interval)
	pages := console.New(d.console)
	wait := func() error {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(d.interval):
			return nil
		}
	}
	serving := false
	return demo.Run(ctx, demo.Options{Engine: d.input.engine, Seed: d.seed, Today: cli.Today()}, wait,
		func(result *cycle.Result) {
			pages.Publish(result, runID())
			if !serving {
				serving = true
				serve(pages)
			}
		})
}
