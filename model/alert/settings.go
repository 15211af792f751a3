package alert

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// History is how many days before the as-of day a Monitor reads: two years, a
// month, and three weeks by which a season may shift. The ledger must remember
// them.
const History = 784

// Rule names a definition of a mass separation.
type Rule string

// The rules. The legal ones screen for their thresholds: they find no breach.
const (
	ShareRule Rule = "share" // a firm of MassSize or more loses MassShare of its staff in 30 days
	WARNRule  Rule = "warn"  // the WARN Act of the United States
	EURule    Rule = "eu"    // Directive 98/59/EC, Article 1(1)(a)(i)
	EU90Rule  Rule = "eu-90" // Directive 98/59/EC, Article 1(1)(a)(ii)
)

// Settings are the thresholds that a user may choose.
type Settings struct {
	MassRule  Rule    `json:"mass_separation"`
	MassSize  int     `json:"mass_separation_size"`  // for ShareRule only
	MassShare float64 `json:"mass_separation_share"` // for ShareRule only
	// FalseDiscovery bounds the expected share of imbalance alerts that are chance.
	FalseDiscovery float64 `json:"false_discovery"`
	// ReportingDelay is how many of the latest days are normally incomplete.
	// Feed and imbalance alerts leave them out.
	ReportingDelay int `json:"reporting_delay"`
}

// DefaultSettings returns a loss of 30% at a firm of 50 or more, a false
// discovery rate of 1%, and no reporting delay.
func DefaultSettings() Settings {
	return Settings{MassRule: ShareRule, MassSize: 50, MassShare: 0.3, FalseDiscovery: 0.01}
}

// Validate returns an error, beginning with the name of the setting as a flag,
// unless s can be used.
func (s Settings) Validate() error {
	const longestDelay = 120
	_, legal := laws[s.MassRule]
	switch {
	case !legal && s.MassRule != ShareRule:
		names := []string{string(ShareRule)}
		for _, rule := range slices.Sorted(maps.Keys(laws)) {
			names = append(names, string(rule))
		}
		return fmt.Errorf("mass-separation is %q: give one of %s", s.MassRule, strings.Join(names, ", "))
	case s.MassSize < 1:
		return fmt.Errorf("mass-separation-size is %d: give 1 or more", s.MassSize)
	case !(s.MassShare > 0 && s.MassShare <= 1):
		return fmt.Errorf("mass-separation-share is %v: give more than 0 and at most 1, such as 0.3 for 30%%",
			s.MassShare)
	case legal && (s.MassSize != DefaultSettings().MassSize || s.MassShare != DefaultSettings().MassShare):
		return fmt.Errorf("mass-separation is %q, which has its own thresholds: "+
			"leave out mass-separation-size and mass-separation-share", s.MassRule)
	case !(s.FalseDiscovery > 0 && s.FalseDiscovery <= 0.5):
		return fmt.Errorf("alert-false-discovery is %v: give more than 0 and at most 0.5", s.FalseDiscovery)
	case s.ReportingDelay < 0 || s.ReportingDelay > longestDelay:
		return fmt.Errorf("alert-reporting-delay is %d: give 0 to %d days", s.ReportingDelay, longestDelay)
	}
	return nil
}
