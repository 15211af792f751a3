package history

import (
	"errors"
	"fmt"

	"github.com/laborflow/laborflow/model"
)

// The versions of the counting rules. Any change to what a history yields, a bug fix
// included, needs a new one, so that effects counted in two ways are never added.
const (
	// RulesVersion is the first, which takes every end for the end of a job. It is what
	// a zero Rules.Version means.
	RulesVersion = 1
	// ContractsVersion first joins contracts into jobs.
	ContractsVersion = 2
)

// Rules are the settings of the count. Spans are in days.
type Rules struct {
	SearchLimit int // the longest search; whoever takes longer has left the market
	Overlap     int // how long before a separation a hire can be its direct move
	Version     int
	Bridge      int  // from version 2: the longest gap within a job, or in a direct move
	LastDay     bool // from version 2: an end is the last day worked, not the first day out
}

// DefaultRules returns version 1, with a search limit of 365 days and an overlap of 90.
func DefaultRules() Rules { return Rules{SearchLimit: 365, Overlap: 90} }

// ContractRules returns what a new register uses: version 2, with the limits of
// [DefaultRules] and a bridge of one day.
func ContractRules() Rules {
	rules := DefaultRules()
	rules.Version, rules.Bridge = ContractsVersion, 1
	return rules
}

func (r Rules) joinsContracts() bool { return r.Version >= ContractsVersion }

const longestRule = 36500

// Validate returns an error unless all settings are in range.
func (r Rules) Validate() error {
	switch {
	case r.SearchLimit < 1 || r.SearchLimit > longestRule:
		return fmt.Errorf("search-limit is %d: give 1 to %d days", r.SearchLimit, longestRule)
	case r.Overlap < 0 || r.Overlap > longestRule:
		return fmt.Errorf("overlap is %d: give 0 to %d days", r.Overlap, longestRule)
	case r.Version < 0 || r.Version > ContractsVersion:
		return fmt.Errorf("rules is %d: give 1 or 2", r.Version)
	case r.Bridge < 0 || r.Bridge > r.SearchLimit:
		return fmt.Errorf("bridge is %d: give 0 to %d days, the search limit", r.Bridge, r.SearchLimit)
	case !r.joinsContracts() && r.Bridge != 0:
		return errors.New("bridge needs counting rules 2: leave it out, or give --rules 2")
	case !r.joinsContracts() && r.LastDay:
		return errors.New("end-date needs counting rules 2: leave it out, or give --rules 2")
	}
	return nil
}

// Report is a row as the register gave it, whatever the rules.
type Report struct {
	Firm  string
	Fact  Fact
	EndID uint64 // of a spell with an id: the id that its end has under rules 1
}

// Admit adds a report to h as these rules read it.
func (r Rules) Admit(h *History, report *Report) {
	if r.Version < ContractsVersion { // a method would copy r, for every event
		admitEvents(h, report)
		return
	}
	fact := h.add(report.Firm, &report.Fact)
	switch {
	case fact.EndsWithMonth:
		start := fact.Date.Time()
		fact.End = min(model.DayOf(start.AddDate(0, 1, 1-start.Day())), model.MaxDay)
	case r.LastDay && fact.End != 0:
		fact.End = min(fact.End+1, model.MaxDay)
	case r.LastDay && fact.Type == model.Separation:
		fact.Date = min(fact.Date+1, model.MaxDay)
	}
	if fact.Unversioned {
		fact.ID = 0
	}
	if fact.Type == model.Separation && fact.ID == 0 {
		fact.Spell = false
	}
	fact.Unversioned, fact.EndsWithMonth = false, false
}

// admitEvents is Admit under rules 1, which know no contracts and no reporting days, and
// take a spell for two events.
func admitEvents(h *History, report *Report) {
	f := &report.Fact
	opening := Fact{
		ID: f.ID, Date: f.Date, End: f.End, Type: f.Type, Reason: f.Reason, Cancelled: f.Cancelled,
		Revision: f.Revision, RevisionHigh: f.RevisionHigh, Received: f.Received,
	}
	if f.listed() {
		opening.Spell, opening.Period = true, f.Period
	}
	if !f.Spell || f.listed() {
		h.Add(report.Firm, opening)
		return
	}
	closing := opening
	closing.ID, closing.Type, closing.Date, closing.End = report.EndID, model.Separation, f.End, 0
	opening.End, opening.Reason = 0, model.NoReason
	if f.Type == model.Separation {
		opening.Date, closing.Date = 0, f.Date
	}
	for _, half := range [...]Fact{opening, closing} {
		if half.Date != 0 {
			h.Add(report.Firm, half)
		} else if half.ID != 0 && (half.Cancelled || half.FullRevision() > 0) {
			// It withdraws the date that an earlier revision gave.
			half.Type, half.Reason, half.Cancelled = 0, model.NoReason, true
			h.Add("", half)
		}
	}
}
