package count

import (
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/model/history"
)

// Settings are those of whichever process counts.
type Settings struct {
	Rules     history.Rules
	MemoryMiB int // for cached histories
}

// Flags declares the settings, and sets each to its default.
func (s *Settings) Flags(flags *pflag.FlagSet) {
	defaults := history.DefaultRules()
	flags.IntVar(&s.Rules.SearchLimit, "search-limit", defaults.SearchLimit,
		"`days` out of work after which a worker has left the market; changing it needs a recount")
	flags.IntVar(&s.Rules.Overlap, "overlap", defaults.Overlap,
		"`days` by which a new job may overlap the old in a direct move; changing it needs a recount")
	flags.IntVar(&s.MemoryMiB, "memory", 512,
		"`MiB` of worker histories to keep in memory; the rest are read from disk")
}

// Validate returns a usage error unless the settings can be used.
func (s *Settings) Validate() error {
	if err := s.Rules.Validate(); err != nil {
		return cli.Usagef("--%w", err)
	}
	if s.MemoryMiB < 1 {
		return cli.Usagef("--memory is %d: give at least 1 MiB", s.MemoryMiB)
	}
	return nil
}

// Describe names all that a tally depends on besides its journal.
func (s *Settings) Describe() string {
	return fmt.Sprintf("rules %d, --search-limit %d --overlap %d",
		history.RulesVersion, s.Rules.SearchLimit, s.Rules.Overlap)
}
