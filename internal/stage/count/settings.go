package count

import (
	"fmt"
	"strings"

	"github.com/laborflow/laborflow/model/history"
)

// Settings are those of whichever process counts.
type Settings struct {
	// Rules with no Version take that of the state that they find, and else the latest.
	Rules     history.Rules
	MemoryMiB int // for cached histories
}

// DefaultSettings returns the settings that apply unless others are given.
func DefaultSettings() Settings {
	rules := history.ContractRules()
	rules.Version = 0
	return Settings{Rules: rules, MemoryMiB: 512}
}

// Validate returns an error unless the settings can be used.
func (s *Settings) Validate() error {
	if _, err := s.RulesFor(""); err != nil {
		return err
	}
	if s.MemoryMiB < 1 {
		return fmt.Errorf("--memory is %d: give at least 1 MiB", s.MemoryMiB)
	}
	return nil
}

// RulesFor returns the rules by which to count state that has the given pin, which is
// empty for new state.
func (s *Settings) RulesFor(pinned string) (history.Rules, error) {
	rules, defaults := s.Rules, history.ContractRules()
	if rules.Version == 0 {
		rules.Version = defaults.Version
		if pinned != "" && !strings.Contains(pinned, fmt.Sprintf("rules %d,", defaults.Version)) {
			rules.Version = history.RulesVersion
		}
	}
	if rules.Version == history.RulesVersion && rules.Bridge == defaults.Bridge {
		rules.Bridge = 0
	}
	if err := rules.Validate(); err != nil {
		return rules, fmt.Errorf("--%w", err)
	}
	return rules, nil
}

// Advice returns a line on how to leave rules 1, if they apply only because the state has
// them. how names the flags that count again.
func (s *Settings) Advice(rules history.Rules, how string) string {
	if s.Rules.Version != 0 || rules.Version != history.RulesVersion {
		return ""
	}
	return "This register stays on counting rules 1, which take the end of every contract for the end of a job. " +
		"To join contracts into jobs, give --rules 2 " + how + "; spells that overlap or were exported again " +
		"were stored as separations, so load those into a new data directory or deployment."
}

// The values of --end-date.
const (
	FirstDayOut = "first-day-out"
	LastDay     = "last-day"
)

// EndDate returns the value of --end-date that rules have.
func EndDate(rules history.Rules) string {
	if rules.LastDay {
		return LastDay
	}
	return FirstDayOut
}

const (
	limitsFormat    = "rules %d, --search-limit %d --overlap %d"
	contractsFormat = limitsFormat + " --bridge %d --end-date %s"
)

// Describe names all that a tally depends on besides its journal. It is what state is
// pinned to, so the text for given rules never changes.
func Describe(r history.Rules) string {
	if r.Version < history.ContractsVersion {
		return fmt.Sprintf(limitsFormat, history.RulesVersion, r.SearchLimit, r.Overlap)
	}
	return fmt.Sprintf(contractsFormat, r.Version, r.SearchLimit, r.Overlap, r.Bridge, EndDate(r))
}

// ParseRules is the inverse of [Describe].
func ParseRules(pinned string) (r history.Rules, err error) {
	var endDate string
	// Rules 1 stop short of the format, so the text is checked by writing it again.
	_, _ = fmt.Sscanf(pinned, contractsFormat, &r.Version, &r.SearchLimit, &r.Overlap, &r.Bridge, &endDate)
	r.LastDay = endDate == LastDay
	if Describe(r) != pinned || r.Validate() != nil {
		return r, fmt.Errorf("the state is pinned to %q, which are no counting rules of this release", pinned)
	}
	return r, nil
}
