package command

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/model/history"
)

func countFlags(flags *pflag.FlagSet, s *count.Settings) {
	defer cli.For(flags, cli.Counting)()
	flags.IntVar(&s.Rules.SearchLimit, "search-limit", s.Rules.SearchLimit,
		"`days` out of work after which a worker has left the market; changing it needs a recount")
	flags.IntVar(&s.Rules.Overlap, "overlap", s.Rules.Overlap,
		"`days` by which a new job may overlap the old in a direct move; changing it needs a recount")
	flags.IntVar(&s.Rules.Version, "rules", s.Rules.Version,
		"`version` of the counting rules: 2 joins contracts into jobs, and 1 ends a job at every end "+
			"(default: that of the stored state, or else 2)")
	flags.IntVar(&s.Rules.Bridge, "bridge", s.Rules.Bridge,
		"longest gap, in `days`, between contracts of one job or in a direct move; changing it needs a recount")
	flags.Var(endDateValue{&s.Rules}, "end-date",
		"`meaning` of an end or a separation's date: first-day-out, or last-day worked; changing it needs a recount")
	flags.IntVar(&s.MemoryMiB, "memory", s.MemoryMiB,
		"`MiB` of worker histories to keep in memory; the rest are read from disk")
	cli.Assign(flags, cli.Running, "memory")
}

type endDateValue struct{ rules *history.Rules }

func (v endDateValue) Type() string   { return "meaning" }
func (v endDateValue) String() string { return count.EndDate(*v.rules) }

func (v endDateValue) Set(text string) error {
	if text != count.FirstDayOut && text != count.LastDay {
		return fmt.Errorf("give %s or %s", count.FirstDayOut, count.LastDay)
	}
	v.rules.LastDay = text == count.LastDay
	return nil
}
