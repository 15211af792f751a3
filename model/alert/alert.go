// Package alert finds what needs attention in a ledger, and follows each
// finding through its life.
//
// A [Monitor] compares the ledger with the alerts that it returned last time.
// Those alerts are its only state: keep them, and a restart changes nothing.
// Given none, it returns what meets the firing thresholds on the as-of day.
// docs/alerts.md states every rule.
package alert

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/reorganisation"
)

// Kind is what an alert is about.
type Kind string

// The kinds. All but Feed are economic.
const (
	Imbalance       Kind = "imbalance"        // a firm's hires and separations differ by more than chance
	MarketImbalance Kind = "market_imbalance" // the same for the market, a sector or a region
	MassSeparation  Kind = "mass_separation"  // a firm lost much of its staff at once
	Successor       Kind = "successor"        // workers moved together to another firm, in a reorganisation
	Feed            Kind = "feed"             // the register's reports look broken
)

// Severity says how soon somebody should look.
type Severity string

// The severities, from the least.
const (
	Info     Severity = "info"
	Warning  Severity = "warning"
	Critical Severity = "critical"
)

func (s Severity) rank() int {
	switch s {
	case Critical:
		return 2
	case Warning:
		return 1
	}
	return 0
}

// Status is a stage in an alert's life.
type Status string

// The stages.
const (
	Firing    Status = "firing"
	Resolved  Status = "resolved"  // it was true, and has passed
	Retracted Status = "retracted" // on what is known now, it should not have fired
)

// Scope says what an alert's subject is.
type Scope string

// The scopes, and the subject of each.
const (
	FirmScope   Scope = "firm"   // a firm's id
	SectorScope Scope = "sector" // a sector
	RegionScope Scope = "region" // a region
	MarketScope Scope = "market" // none
	FeedScope   Scope = "feed"   // a fault, such as volume, hires, unmatched, rejected or silence
)

// Alert is one episode of one condition. Its JSON form is stored and published.
type Alert struct {
	// ID depends only on Kind, Scope and Subject, so it is the same in every
	// process. A condition that returns has the same ID, and a later Raised.
	ID      string `json:"id"`
	Kind    Kind   `json:"kind"`
	Scope   Scope  `json:"scope"`
	Subject string `json:"subject,omitempty"`

	Status   Status   `json:"status"`
	Severity Severity `json:"severity"` // the highest that the episode has reached
	Message  string   `json:"message"`  // a plain account, with the numbers as of Seen

	Since  model.Day `json:"since"`          // when the cause began, as first estimated
	Raised model.Day `json:"raised"`         // the as-of day on which it first fired
	Seen   model.Day `json:"seen"`           // the last as-of day on which its condition held
	Ended  model.Day `json:"ended,omitzero"` // the as-of day on which it stopped firing
	Note   string    `json:"note,omitempty"` // why it ended

	// These come from the directory, for a firm.
	Name   string `json:"name,omitempty"`
	Sector string `json:"sector,omitempty"`
	Region string `json:"region,omitempty"`

	Evidence Evidence `json:"evidence"`
	// Destinations are the likeliest next employers after a mass separation, or
	// the successors.
	Destinations []Destination `json:"destinations,omitempty"`

	// FeedSuspect is set if a feed alert about its reports was firing when this one was last seen.
	FeedSuspect bool `json:"feed_suspect,omitempty"`
	// Historical is set while the as-of day is long past, as in a backfill.
	// Nobody should be paged for such an alert.
	Historical bool `json:"historical,omitempty"`

	// Reorganisation is the kind of a successor alert.
	Reorganisation reorganisation.Kind `json:"reorganisation,omitempty"`
}

// Evidence is the numbers behind an alert. Each kind sets those that it uses.
type Evidence struct {
	From           model.Day `json:"from,omitzero"` // the first day counted
	To             model.Day `json:"to,omitzero"`   // the last
	Hires          int64     `json:"hires"`
	Separations    int64     `json:"separations"`
	EmployedBefore int64     `json:"employed_before"`
	Employed       int64     `json:"employed"`
	SteadyEmployed float64   `json:"steady_employed,omitempty"`
	// Count is what was held against a threshold: workers lost or moved, or
	// reports. For a feed alert, Expected is the usual number.
	Count    int64   `json:"count,omitempty"`
	Expected float64 `json:"expected,omitempty"`
	// PValue is the chance of so large an imbalance, after every allowance.
	PValue float64 `json:"p_value,omitempty"`
}

// Destination is a firm that leavers reach.
type Destination struct {
	Firm    string  `json:"firm"`
	Name    string  `json:"name,omitempty"`
	Share   float64 `json:"share"`   // of the leavers
	Workers float64 `json:"workers"` // that share of them
}

// Firm returns the id of the alert's firm, or nothing if it has a wider scope.
func (a *Alert) Firm() string {
	if a.Scope != FirmScope {
		return ""
	}
	return a.Subject
}

// Differs reports whether a is news to somebody who has b, an earlier state of
// the same ID: another episode, status or severity, not just fresher numbers.
func (a *Alert) Differs(b *Alert) bool {
	return a.Raised != b.Raised || a.Status != b.Status || a.Severity != b.Severity || a.Historical != b.Historical
}

func newAlert(kind Kind, scope Scope, subject string) Alert {
	sum := sha256.Sum256([]byte(string(scope) + "\x00" + subject))
	return Alert{ID: string(kind) + "-" + hex.EncodeToString(sum[:10]), Kind: kind, Scope: scope, Subject: subject}
}

// byUrgency puts firing alerts first, the gravest and largest leading, and then
// the others from the most recently ended.
func byUrgency(a, b Alert) int {
	if (a.Status == Firing) != (b.Status == Firing) {
		if a.Status == Firing {
			return -1
		}
		return 1
	}
	return cmp.Or(
		cmp.Compare(b.Ended, a.Ended),
		cmp.Compare(b.Severity.rank(), a.Severity.rank()),
		cmp.Compare(b.Evidence.Count, a.Evidence.Count),
		cmp.Compare(a.ID, b.ID),
		cmp.Compare(b.Raised, a.Raised))
}

// newGroupAlert returns an alert about a sector or a region, and what to call that.
func newGroupAlert(kind Kind, dimension directory.Dimension, name string) (a Alert, label string) {
	a = newAlert(kind, Scope(dimension), name)
	a.Sector = name
	if dimension == directory.Region {
		a.Sector, a.Region = "", name
	}
	return a, fmt.Sprintf("The %s %s", dimension, name)
}
