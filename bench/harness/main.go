//go:build linux

// Harness measures Laborflow beside its peers. Start it with bench/run, which
// builds the programs first; docs/performance.md gives the method.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/base/release"
	"github.com/laborflow/laborflow/internal/cli"
)

// item is one measurement, which can be run alone.
type item struct {
	name, about string
	measure     func(*bench, context.Context, *result) error
}

func items() []item {
	return []item{
		{"kafka", "Finland from Kafka, beside Kafka Streams; disk bytes for each event", (*bench).kafka},
		{"kafka-spill", "the same with histories several times larger than the memory", (*bench).kafkaSpill},
		{"run", "laborflow run on Finland, beside DuckDB and SciPy", (*bench).run},
		{"day", "one more day with laborflow run --data, beside a recomputation", (*bench).day},
		{"day-services", "one more day through the running services, beside a recomputation", (*bench).dayServices},
		{"steady", "a cold solve on Large, beside SciPy and igraph", (*bench).steady},
		{"resolve", "re-solves on Large, beside a cold build and solve", (*bench).resolve},
		{"latency", "from an event to its firm's new forecast, under load", (*bench).latency},
		{"cycle", "whole solver cycles on Large, published to Kafka", (*bench).cycle},
		{"scaling", "ten times the events, and ten times the firms", (*bench).scaling},
		{"spill", "worker state larger than --memory", (*bench).spill},
		{"skew", "latency beside a worker with 10,000 spells and an agency with 100,000 links", (*bench).skew},
		{"restart", "restart with state, and rebuild without", (*bench).restart},
		{"soak", "the solver's memory over ten years", (*bench).soak},
		{"sizing", "a sizing table, extrapolated from the latest results of kafka and cycle", (*bench).sizing},
	}
}

// bench is the settings of a run, and what its items share.
type bench struct {
	scale    float64
	only     []string
	repeat   int
	port     int
	noPeers  bool
	fresh    bool
	prepare  bool
	report   bool
	lint     bool
	profiles string

	log   io.Writer
	tools string // the directory that all scales share
	home  string // this scale's directory
	item  string // the one under way
}

func main() {
	cli.Main(func(ctx context.Context, env cli.Env, args []string) int {
		if len(args) > 0 && args[0] == profiledArgument {
			return runProfiled(ctx, env, args[1:])
		}
		b := &bench{log: env.Stderr}
		var list strings.Builder
		for _, item := range items() {
			fmt.Fprintf(&list, "\n  %-13s %s", item.name, item.about)
		}
		command := cli.Command{
			Name: "bench/run", Args: "[flags]", Summary: "Measure Laborflow beside its peers.",
			Help: "Inputs, prepared state and results are kept in .cache/bench. The items are:" + list.String(),
			Examples: []string{
				"bench/run", "bench/run --scale 0.02",
				"bench/run --only run,cycle --no-peers --cpuprofile /tmp/profiles",
			},
			Setup: b.flags,
		}
		return command.Run(ctx, env, args, []cli.Command{command})
	})
}

func (b *bench) flags(flags *pflag.FlagSet) cli.Action {
	flags.Float64Var(&b.scale, "scale", 1, "`share` of the full sizes; targets are judged only at 1")
	flags.StringSliceVar(&b.only, "only", nil, "`items` to run (default: all)")
	flags.IntVar(&b.repeat, "repeat", 1, "`times` to run each timed step; the median counts")
	flags.IntVar(&b.port, "port", 19500, "first of ten loopback `ports` for the broker and the services")
	flags.BoolVar(&b.noPeers, "no-peers", false, "measure only Laborflow")
	flags.BoolVar(&b.fresh, "fresh", false,
		"discard prepared state first, as is needed once a stored format has changed")
	flags.BoolVar(&b.prepare, "prepare", false,
		"only install the peers and make the inputs, which needs no quiet machine")
	flags.BoolVar(&b.report, "report", false, "only print the latest saved result of every item")
	flags.BoolVar(&b.lint, "lint", false, "only compile and lint the peers")
	flags.StringVar(&b.profiles, "cpuprofile", "", "`directory` for a CPU profile of each of Laborflow's steps")
	return b.main
}

func (b *bench) main(ctx context.Context, env cli.Env, args []string) (err error) {
	if err := b.validate(args); err != nil {
		return err
	}
	if b.tools, err = filepath.Abs(filepath.Join(".cache", "bench")); err != nil {
		return err
	}
	b.home = filepath.Join(b.tools, fmt.Sprintf("scale-%g", b.scale))
	if b.fresh {
		if err := os.RemoveAll(filepath.Join(b.home, states)); err != nil {
			return err
		}
	}
	switch {
	case b.lint:
		return b.lintPeers(ctx)
	case b.prepare:
		return b.prepareAll(ctx)
	}
	var names []string
	var failures []error
	for _, item := range items() {
		if len(b.only) > 0 && !slices.Contains(b.only, item.name) || ctx.Err() != nil {
			continue
		}
		names = append(names, item.name)
		if b.report {
			continue
		}
		if err := b.measure(ctx, item); err != nil {
			b.say("failed: %v", err)
			failures = append(failures, fmt.Errorf("%s: %w", item.name, err))
		}
	}
	return errors.Join(append(failures, b.print(env.Stdout, names), ctx.Err())...)
}

func (b *bench) validate(args []string) error {
	for _, name := range b.only {
		if !slices.ContainsFunc(items(), func(i item) bool { return i.name == name }) {
			return cli.Usagef("--only names %q, which is not an item", name)
		}
	}
	switch {
	case len(args) > 0:
		return cli.Usagef("unexpected argument %q: choose items with --only", args[0])
	case !(b.scale >= 0.005 && b.scale <= 1):
		return cli.Usagef("--scale is %g: give from 0.005 to 1", b.scale)
	case b.repeat < 1:
		return cli.Usagef("--repeat is %d: give at least 1", b.repeat)
	}
	return nil
}

// measure runs an item in an empty work directory. One that fails leaves only what it has saved itself.
func (b *bench) measure(ctx context.Context, item item) error {
	b.item = item.name
	b.say("%s", item.about)
	if err := errors.Join(os.RemoveAll(b.resultFile(item.name)), b.clearWork(ctx)); err != nil {
		return err
	}
	r := &result{Item: item.name, Began: time.Now().UTC(), Version: release.Version()}
	if err := item.measure(b, ctx, r); err != nil {
		return err
	}
	b.say("took %.0f s", time.Since(r.Began).Seconds())
	return b.save(r)
}

func (b *bench) prepareAll(ctx context.Context) error {
	b.item = "prepare"
	if err := b.clearWork(ctx); err != nil {
		return err
	}
	for _, spec := range []registerSpec{b.finland(), b.fewerEvents(), b.fewerFirms()} {
		if _, err := b.register(ctx, spec); err != nil {
			return err
		}
	}
	if _, _, err := b.loadedTopic(ctx); err != nil {
		return err
	}
	if _, err := b.large(ctx); err != nil || b.noPeers {
		return err
	}
	return b.lintPeers(ctx)
}

// clearWork also ends a broker that a killed harness has left in the work directory.
func (b *bench) clearWork(ctx context.Context) error {
	if _, err := b.broker(ctx, "kill"); err != nil {
		return err
	}
	return emptyDir(b.work())
}

func (b *bench) say(format string, args ...any) {
	fmt.Fprintf(b.log, "%s %s: %s\n", time.Now().Format(time.TimeOnly), b.item, fmt.Sprintf(format, args...))
}

// scaled returns n at this run's scale.
func (b *bench) scaled(n int) int { return max(1, int(float64(n)*b.scale)) }
