package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/stage/count"
)

func countFlags(flags *pflag.FlagSet, s *count.Settings) {
	flags.IntVar(&s.Rules.SearchLimit, "search-limit", s.Rules.SearchLimit,
		"`days` out of work after which a worker has left the market; changing it needs a recount")
	flags.IntVar(&s.Rules.Overlap, "overlap", s.Rules.Overlap,
		"`days` by which a new job may overlap the old in a direct move; changing it needs a recount")
	flags.IntVar(&s.MemoryMiB, "memory", s.MemoryMiB,
		"`MiB` of worker histories to keep in memory; the rest are read from disk")
}
