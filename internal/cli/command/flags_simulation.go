package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/simulation"
)

func simulationFlags(flags *pflag.FlagSet, o *simulation.Options) {
	c := &o.Economy
	flags.StringVar(&o.Out, "out", o.Out, "`directory` for the results")
	flags.IntVar(&c.Firms, "firms", c.Firms, "firms in the simulated economy")
	flags.IntVar(&c.Workers, "workers", c.Workers, "workers in the simulated economy, employed or not")
	flags.IntVar(&o.Days, "days", o.Days, "`days` to simulate, that of the roster included")
	cli.DayVar(flags, &c.Start, "start", "the first simulated day, on which the roster is taken")
	flags.Uint64Var(&c.Seed, "seed", c.Seed, "seed of the random numbers")
	flags.StringVar(&o.Edges, "edges", o.Edges,
		"`file` with columns from and to: your network, in place of a random one of --firms")
	flags.Float64Var(&o.LocalSearch, "local-search", o.LocalSearch,
		"q: the `share` of applications made along the network")
	flags.Float64Var(&c.Tenure, "tenure-days", c.Tenure, "`days` that a job lasts at the median firm")
	flags.Float64Var(&c.Search, "search-days", c.Search, "`days` that a search lasts, roughly")
	flags.Float64Var(&c.Opening, "opening", c.Opening,
		"v: the `share` of days on which a firm takes applications")
	flags.Float64Var(&c.Season, "season", c.Season, "amplitude of the yearly wave in separations, from 0 to 1")
	flags.Float64Var(&c.Retirement, "retirement", c.Retirement,
		"`share` of leavers who retire, each replaced by a newcomer")
	flags.Float64Var(&c.FirmTurnover, "firm-turnover", c.FirmTurnover,
		"`share` of firms that close in a year, each replaced by a new one")
	flags.StringArrayVar(&o.Shocks, "shock", o.Shocks, "plant a `shock`, as "+simulation.ShockForm+"; may be repeated")
	flags.Float64Var(&c.Contracts.FixedTerm, "fixed-term", c.Contracts.FixedTerm,
		"`share` of jobs written as a chain of fixed-term contracts")
	flags.Float64Var(&c.Contracts.Second, "second-contract", c.Contracts.Second,
		"`share` of jobs in which the worker takes a second contract with the same firm")
	flags.IntVar(&c.Contracts.TermDays, "term-days", c.Contracts.TermDays, "`days` that a fixed term lasts")
	flags.StringVar((*string)(&c.Delays), "delays", string(c.Delays),
		"`kind` of reporting delay, written in a reported column: days, weeks or payroll (default: none)")
	flags.Float64Var(&c.Dirt.Late, "late", c.Dirt.Late, "`share` of events that arrive late")
	flags.Float64Var(&c.Dirt.Repeated, "repeated", c.Dirt.Repeated, "`share` of events that arrive twice")
	flags.Float64Var(&c.Dirt.Cancelled, "cancelled", c.Dirt.Cancelled,
		"`share` of events that come with a false one, cancelled later")
	flags.Float64Var(&c.Dirt.Corrected, "corrected", c.Dirt.Corrected, "`share` of events that first bear a wrong date")
	flags.IntVar(&c.Dirt.MaxDelay, "max-delay", c.Dirt.MaxDelay,
		"most `days` by which an event, repeat or correction is delayed")
	flags.StringVar(&o.Format, "event-format", o.Format, "`format` of the events file: csv or jsonl")
	flags.Float64Var(&o.Rate, "rate", o.Rate, "`events` to deliver each second; 0 is full speed")
	flags.BoolVar(&o.Send, "send", o.Send, "write the events to Kafka's input topic, not to a file")
	kafkaFlags(flags, &o.Kafka)
}
