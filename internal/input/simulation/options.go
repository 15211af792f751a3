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

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream"
)

// Options are the settings of a run.
type Options struct {
	Economy     sim.Config
	LocalSearch float64
	Shocks      []string
	Edges       string
	Days        int

	Out    string
	Format string
	Send   bool
	Rate   float64
	Kafka  stream.Settings
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	o := Options{LocalSearch: 1, Days: 1827, Format: "csv", Kafka: stream.DefaultSettings()}
	o.Economy = sim.Config{
		Firms: 1000, Workers: 20_000, Start: sim.DefaultStart, Seed: 1,
		Tenure: sim.DefaultTenure, Search: sim.DefaultSearch, Opening: sim.DefaultOpening,
	}
	o.Economy.Dirt.MaxDelay, o.Economy.Contracts.TermDays = sim.DefaultDelay, sim.DefaultTerm
	return o
}

// Validate returns an error unless the options can be used. Brokers alone never
// send: they may come from a shared config file, and a register keeps what it gets.
func (o *Options) Validate() error {
	c := &o.Economy
	switch left := int(model.MaxDay-c.Start) + 1; {
	case o.Out == "" && !o.Send:
		return errors.New("say where the events go: --out DIR for a file, or --send with --brokers for Kafka")
	case o.Days < 1 || o.Days > left:
		return fmt.Errorf("--days is %d: give 1 to %d", o.Days, left)
	case !(o.LocalSearch >= 0 && o.LocalSearch <= 1):
		return fmt.Errorf("--local-search is %v: give a share from 0 to 1", o.LocalSearch)
	case c.Tenure == 0 || c.Search == 0 || c.Opening == 0 || c.Dirt.MaxDelay == 0 || c.Contracts.TermDays == 0:
		return errors.New("--tenure-days, --search-days, --opening, --term-days and --max-delay must be above 0")
	case o.Format != "csv" && o.Format != "jsonl":
		return fmt.Errorf("--event-format is %q: give csv or jsonl", o.Format)
	case o.Rate != 0 && !(o.Rate >= 0.001) || math.IsInf(o.Rate, 0):
		return fmt.Errorf("--rate is %v: give events a second, from 0.001 up, or 0 for full speed", o.Rate)
	}
	if err := o.Kafka.Validate(); o.Send && err != nil {
		return err
	}
	c.GlobalSearch, c.Shocks = 1-o.LocalSearch, nil
	for _, text := range o.Shocks {
		shock, err := parseShock(text)
		if last := c.Start + model.Day(o.Days-1); err == nil && shock.Day > last {
			err = fmt.Errorf("the run ends on %s: give an earlier date, or more --days", last)
		}
		if err != nil {
			return fmt.Errorf("--shock %q: %w", text, err)
		}
		c.Shocks = append(c.Shocks, shock)
	}
	return nil
}

// ShockForm is how each of Options.Shocks is written.
const ShockForm = "KIND,firm=ID,date=DATE[,size=X][,days=N]"

// parseShock reads one line of CSV, so that quotes can protect a comma in an id.
func parseShock(text string) (shock sim.Shock, err error) {
	parts, err := csv.NewReader(strings.NewReader(text)).Read()
	if err != nil {
		return shock, errors.New("write it as " + ShockForm)
	}
	shock.Kind = sim.ShockKind(parts[0])
	takesSize := shock.Kind == sim.Layoff || shock.Kind == sim.Scale
	takesDays := shock.Kind == sim.Freeze ||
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
		return shock, errors.New("it needs a firm and a date: write it as " + ShockForm)
	case lacksSize:
		return shock, errors.New("it needs a size: the share laid off, or the factor on separations")
	}
	return shock, nil
}
