package count

import (
	"fmt"

	"github.com/laborflow/laborflow/model/history"
)

// Settings are those of whichever process counts.
type Settings struct {
	Rules     history.Rules
	MemoryMiB int // for cached histories
}

// DefaultSettings returns the settings that apply unless others are given.
func DefaultSettings() Settings {
	return Settings{Rules: history.DefaultRules(), MemoryMiB: 512}
}

// Validate returns an error unless the settings can be used.
func (s *Settings) Validate() error {
	if err := s.Rules.Validate(); err != nil {
		return fmt.Errorf("--%w", err)
	}
	if s.MemoryMiB < 1 {
		return fmt.Errorf("--memory is %d: give at least 1 MiB", s.MemoryMiB)
	}
	return nil
}

// Describe names all that a tally depends on besides its journal.
func (s *Settings) Describe() string {
	return fmt.Sprintf("rules %d, --search-limit %d --overlap %d",
		history.RulesVersion, s.Rules.SearchLimit, s.Rules.Overlap)
}
