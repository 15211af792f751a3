package cycle

import (
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
)

// Result is one cycle's consistent view of the market. It never changes, and may
// be read by any goroutine while the book goes on. Everything by firm is indexed
// by [ledger.Firm], and a firm keeps its number for the life of the data directory.
type Result struct {
	AsOf     model.Day
	Clock    model.Day // the register's latest day of real activity; zero if none
	Today    model.Day // the calendar's date
	Settings Settings
	Offsets  map[int]int64 // the last tally of each shard

	Ledger   *ledger.Ledger
	Vintages ledger.Vintages
	Window   *ledger.Window
	Nowcast  *nowcast.Nowcast // never nil
	Rates    *rates.Rates
	Network  *steady.Network
	Steady   *steady.Solution
	Market   Market
	Paperwork
	Outlook
	Watch

	Quality      quality.Counts // of all deliveries
	QualityByDay []quality.Day  // the latest days of receipt, ascending
	Contracts    Contracts
	Extent       Extent
	Deliveries   Deliveries // from the earliest
	Warnings     []string   // what a reader must know before acting on the numbers
	Elapsed      time.Duration
}

// Market is the totals of all firms.
type Market struct {
	Firms            int     `json:"firms"` // that take part
	Links            int     `json:"links"` // pairs of different firms with a move between them
	Employed         int64   `json:"employed"`
	Unemployed       int64   `json:"unemployed"`
	Hires            int64   `json:"hires"`
	Separations      int64   `json:"separations"`
	Unmatched        int64   `json:"unmatched"`
	SearchStarts     int64   `json:"search_starts"`
	SearchEnds       int64   `json:"search_ends"`
	Exits            int64   `json:"exits"`
	Moves            int64   `json:"moves"`
	JobDays          int64   `json:"job_days"`
	SearchDays       int64   `json:"search_days"`
	SteadyEmployed   float64 `json:"steady_employed"`
	SteadyUnemployed float64 `json:"steady_unemployed"`
}

// Firms yields the firms that take part, and their ids, in the order of the ids.
func (r *Result) Firms() iter.Seq2[ledger.Firm, string] {
	return func(yield func(ledger.Firm, string) bool) {
		names := r.Ledger.Names()
		for _, firm := range names.Sorted() {
			if r.Window.Totals[firm].TakesPart() && !yield(firm, names.ID(firm)) {
				return
			}
		}
	}
}

func sumMarket(r *Result) Market {
	m := Market{Links: r.Window.Links.Len()}
	for firm := range r.Window.Totals {
		t := &r.Window.Totals[firm]
		if !t.TakesPart() {
			continue
		}
		m.Firms++
		m.Employed += int64(t.Employed)
		m.Unemployed += int64(t.Unemployed)
		m.Hires += int64(t.Hires)
		m.Separations += int64(t.Separations)
		m.Unmatched += int64(t.Unmatched)
		m.SearchStarts += int64(t.SearchStarts)
		m.SearchEnds += int64(t.SearchEnds)
		m.Exits += int64(t.Exits)
		m.Moves += int64(t.Moves)
		m.JobDays += t.JobDays
		m.SearchDays += t.SearchDays
		m.SteadyEmployed += r.Steady.Employed[firm]
		m.SteadyUnemployed += r.Steady.Unemployed[firm]
	}
	return m
}

// warn puts the warnings about the counts before those of the later steps.
func (r *Result) warn() {
	var warnings []string
	add := func(format string, args ...any) { warnings = append(warnings, fmt.Sprintf(format, args...)) }
	days, start := r.Ledger.Market(), r.Ledger.Start()
	switch {
	case r.Market.Firms == 0:
		add("No firm has any worker or event in the %d days up to %s, so there is nothing to report.",
			r.Window.Length, r.AsOf)
	case len(r.Rates.Assumed()) > 0:
		add("The window holds no evidence for %s, so the steady state rests on stated rates, not on your data.",
			strings.Join(r.Rates.Assumed(), ", "))
	case start > r.Window.Start():
		add("The history starts on %s and fills %d of the window's %d days.",
			start, max(0, r.AsOf-start+1), r.Window.Length)
	}
	if r.Clock != 0 && r.AsOf > r.Clock+staleDays {
		add("The register's activity ends on %s. The %d days from then to %s count as days on which "+
			"nothing happened.", r.Clock, r.AsOf-r.Clock, r.AsOf)
	}
	if later, last := reportedAfter(days, r.AsOf); later > 0 && r.Settings.AsOf == 0 && r.Extent.Edge == 0 {
		add("Events dated after %s are not counted yet (%d, the last on %s): they are in the future, "+
			"or too few to move the clock. Check for mistyped dates, or set --as-of.", r.AsOf, later, last)
	}
	if all := r.Market.Unmatched + r.Market.Separations; r.Market.Unmatched*unmatchedShare > all {
		add("%d of %d separations have no open job, so employment is understated. "+
			"Load the opening stock as roster events, or with --roster-date.", r.Market.Unmatched, all)
	}
	if n := r.Quality.WithheldWorkers; n > 0 {
		add("Worker ids with too many events to be one person are left out (%d). The rejects say where they occur.", n)
	}
	if r.Settings.Advice != "" {
		add("%s", r.Settings.Advice)
	}
	r.Warnings = slices.Concat(warnings, r.extentWarnings(), r.Contracts.Warnings, r.renumberingWarnings(), r.Warnings,
		r.forecastWarnings())
}

const (
	staleDays      = 45 // more than a month-dated register's gap
	unmatchedShare = 10 // one in ten
)

func reportedAfter(days []ledger.MarketDay, asOf model.Day) (events int, last model.Day) {
	for _, day := range days {
		if n := day.Reported(); n > 0 && day.Day > asOf {
			events, last = events+n, day.Day
		}
	}
	return events, last
}
