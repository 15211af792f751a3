// Package simulation runs a simulated economy for a set time, and delivers its
// events to a file or to Kafka, with the truth beside them.
package simulation

import (
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream"
)

// Options are the settings of a run.
type Options struct {
	economy     sim.Config
	localSearch float64
	shocks      []string
	edges       string
	days        int

	out    string
	format string
	send   bool
	rate   float64
	kafka  stream.Settings
}

// Flags declares the settings, and sets each to its default.
func (o *Options) Flags(flags *pflag.FlagSet) {
	c := &o.economy
	flags.StringVar(&o.out, "out", "", "`directory` for the results")
	flags.IntVar(&c.Firms, "firms", 1000, "firms in the simulated economy")
	flags.IntVar(&c.Workers, "workers", 20_000, "workers in the simulated economy, employed or not")
	flags.IntVar(&o.days, "days", 1827, "`days` to simulate, that of the roster included")
	c.Start = sim.DefaultStart
	cli.DayVar(flags, &c.Start, "start", "the first simulated day, on which the roster is taken")
	flags.Uint64Var(&c.Seed, "seed", 1, "seed of the random numbers")
	flags.StringVar(&o.edges, "edges", "",
		"`file` with columns from and to: your network, in place of a random one of --firms")
	flags.Float64Var(&o.localSearch, "local-search", 1, "q: the `share` of applications made along the network")
	flags.Float64Var(&c.Tenure, "tenure-days", sim.DefaultTenure, "`days` that a job lasts at the median firm")
	flags.Float64Var(&c.Search, "search-days", sim.DefaultSearch, "`days` that a search lasts, roughly")
	flags.Float64Var(&c.Opening, "opening", sim.DefaultOpening,
		"v: the `share` of days on which a firm takes applications")
	flags.Float64Var(&c.Season, "season", 0, "amplitude of the yearly wave in separations, from 0 to 1")
	flags.Float64Var(&c.Retirement, "retirement", 0, "`share` of leavers who retire, each replaced by a newcomer")
	flags.Float64Var(&c.FirmTurnover, "firm-turnover", 0,
		"`share` of firms that close in a year, each replaced by a new one")
	flags.StringArrayVar(&o.shocks, "shock", nil, "plant a `shock`, as "+shockForm+"; may be repeated")
	flags.Float64Var(&c.Dirt.Late, "late", 0, "`share` of events that arrive late")
	flags.Float64Var(&c.Dirt.Repeated, "repeated", 0, "`share` of events that arrive twice")
	flags.Float64Var(&c.Dirt.Cancelled, "cancelled", 0, "`share` of events that come with a false one, cancelled later")
	flags.Float64Var(&c.Dirt.Corrected, "corrected", 0, "`share` of events that first bear a wrong date")
	flags.IntVar(&c.Dirt.MaxDelay, "max-delay", sim.DefaultDelay,
		"most `days` by which an event, repeat or correction is delayed")
	flags.StringVar(&o.format, "event-format", "csv", "`format` of the events file: csv or jsonl")
	flags.Float64Var(&o.rate, "rate", 0, "`events` to deliver each second; 0 is full speed")
	flags.BoolVar(&o.send, "send", false, "write the events to Kafka's input topic, not to a file")
	o.kafka = stream.DefaultSettings()
	o.kafka.Flags(flags)
}

// Validate returns a usage error unless the options can be used. Brokers alone never
// send: they may come from a shared config file, and a register keeps what it gets.
func (o *Options) Validate() error {
	c := &o.economy
	switch left := int(model.MaxDay-c.Start) + 1; {
	case o.out == "" && !o.send:
		return cli.Usagef("say where the events go: --out DIR for a file, or --send with --brokers for Kafka")
	case o.days < 1 || o.days > left:
		return cli.Usagef("--days is %d: give 1 to %d", o.days, left)
	case !(o.localSearch >= 0 && o.localSearch <= 1):
		return cli.Usagef("--local-search is %v: give a share from 0 to 1", o.localSearch)
	case c.Tenure == 0 || c.Search == 0 || c.Opening == 0 || c.Dirt.MaxDelay == 0:
		return cli.Usagef("--tenure-days, --search-days, --opening and --max-delay must be above 0")
	case o.format != "csv" && o.format != "jsonl":
		return cli.Usagef("--event-format is %q: give csv or jsonl", o.format)
	case o.rate != 0 && !(o.rate >= 0.001) || math.IsInf(o.rate, 0):
		return cli.Usagef("--rate is %v: give events a second, from 0.001 up, or 0 for full speed", o.rate)
	}
	if err := o.kafka.Validate(); o.send && err != nil {
		return cli.Usagef("%w", err)
	}
	c.GlobalSearch, c.Shocks = 1-o.localSearch, nil
	for _, text := range o.shocks {
		shock, err := parseShock(text)
		if last := c.Start + model.Day(o.days-1); err == nil && shock.Day > last {
			err = fmt.Errorf("the run ends on %s: give an earlier date, or more --days", last)
		}
		if err != nil {
			return cli.Usagef("--shock %q: %w", text, err)
		}
		c.Shocks = append(c.Shocks, shock)
	}
	return nil
}

const shockForm = "KIND,firm=ID,date=DATE[,size=X][,days=N]"

// parseShock reads one line of CSV, so that quotes can protect a comma in an id.
func parseShock(text string) (shock sim.Shock, err error) {
	parts, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil {
		return shock, errors.New("write it as " + shockForm)
	}
	shock.Kind = sim.ShockKind(parts[0])
	takesSize, takesDays := shock.Kind == sim.Layoff || shock.Kind == sim.Scale, shock.Kind == sim.Freeze ||
		shock.Kind == sim.Scale
	lacksSize := takesSize
	for _, part := range parts[1:] {
		switch name, value, _ := strings.Cut(part, "="); {
		case name == "firm":
			shock.Firm = value
		case name == "date":
			if shock.Day, err = model.ParseDay(value); err != nil {
				return shock, err
			}
		case name == "size" && takesSize:
			shock.Size, err = strconv.ParseFloat(value, 64)
			lacksSize = false
		case name == "days" && takesDays:
			shock.Days, err = strconv.Atoi(value)
		default:
			return shock, fmt.Errorf("%q does not apply: all kinds take firm and date, layoff and scale take size, "+
				"freeze and scale take days", name)
		}
		if err != nil {
			return shock, fmt.Errorf("%q does not give a number", part)
		}
	}
	switch {
	case shock.Firm == "" || shock.Day == 0:
		return shock, errors.New("it needs a firm and a date: write it as " + shockForm)
	case lacksSize:
		return shock, errors.New("it needs a size: the share laid off, or the factor on separations")
	}
	return shock, nil
}
