package incident

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

type datedEntry struct {
	day model.Day
	ledger.Entry
}

// explainer decides whether one alert accounts for another of the same time.
type explainer struct {
	ledger  *ledger.Ledger
	index   *directory.Index
	entries map[ledger.Firm][]datedEntry // of the causes, since each began
}

// missing reports whether a feed alert is about reports that did not come, rather than faulty ones.
func missing(a *alert.Alert) bool {
	return a.Scope != alert.FeedScope || a.Subject != "rejected" && a.Subject != "unmatched"
}

func (e *explainer) explains(cause, a *alert.Alert) bool {
	switch {
	case (cause.Kind == alert.Feed) != (a.Kind == alert.Feed):
		return false
	case cause.Scope == a.Scope && cause.Subject == a.Subject:
		return true
	case a.Kind == alert.Feed:
		return missing(cause) && missing(a) && (cause.Scope == alert.FeedScope || covers(cause, a.Sector, a.Region))
	case cause.Scope == alert.MarketScope:
		return a.Kind == alert.MarketImbalance && growing(a) == growing(cause)
	case cause.Scope != alert.FirmScope:
		return false
	}
	return (a.Kind == alert.MarketImbalance || a.Kind == alert.Imbalance && growing(a) && !growing(cause)) &&
		e.accountsFor(cause, a)
}

// covers reports whether an alert is about the market, or about the given sector or region.
func covers(a *alert.Alert, sector, region string) bool {
	return a.Scope == alert.MarketScope || a.Scope == alert.SectorScope && a.Subject == sector ||
		a.Scope == alert.RegionScope && a.Subject == region
}

// accountsFor reports whether one firm makes over half of an imbalance: by its own hires and
// separations if it is within the alert's subject, or else by its leavers whom the subject hired.
func (e *explainer) accountsFor(cause, a *alert.Alert) bool {
	gap := a.Evidence.Count
	if 2*max(cause.Evidence.Hires, cause.Evidence.Separations) <= gap {
		return false
	}
	firm, known := e.ledger.Names().Find(cause.Subject)
	if !known {
		return false
	}
	within := func(f ledger.Firm) bool {
		if a.Scope == alert.FirmScope {
			return e.ledger.Names().ID(f) == a.Subject
		}
		return covers(a, e.index.Sectors.Name(f), e.index.Regions.Name(f))
	}
	var own ledger.Flows
	var passed int32
	for _, entry := range e.entriesOf(firm, cause.Since) {
		if entry.day < a.Evidence.From || entry.day > a.Evidence.To {
			continue
		}
		own.Add(entry.Entry)
		if entry.Effect.IsMove() && entry.Effect.Target() != firm && within(entry.Effect.Target()) {
			passed += entry.Count
		}
	}
	var part int32
	if within(firm) {
		part = own.Hires - own.Separations - own.Unmatched
	}
	if !growing(a) {
		return -2*int64(part) > gap
	}
	if !growing(cause) {
		part += passed
	}
	return 2*int64(part) > gap
}

func (e *explainer) entriesOf(firm ledger.Firm, since model.Day) []datedEntry {
	entries, known := e.entries[firm]
	if !known {
		for day, entry := range e.ledger.FirmEntries(firm, since-1, model.MaxDay) {
			entries = append(entries, datedEntry{day, entry})
		}
		e.entries[firm] = entries
	}
	return entries
}
