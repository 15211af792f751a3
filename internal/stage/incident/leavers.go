package incident

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
)

// Leavers is what became of those who left a firm in an incident. Left is the sum of
// MovedDirectly, FoundWork, OutOfWork and Gone.
type Leavers struct {
	From          model.Day `json:"from"`
	To            model.Day `json:"to"`
	Left          int64     `json:"left"`
	MovedDirectly int64     `json:"moved_directly"` // to a new job, with no day out of work
	FoundWork     int64     `json:"found_work"`     // after a search
	OutOfWork     int64     `json:"out_of_work"`
	Gone          int64     `json:"gone"` // retired, kept only a second job, or passed the search limit
	// Expected is FoundWork as forecast from the time before the incident, if anybody searched then.
	Expected  *forecast.Estimate `json:"expected_found_work,omitempty"`
	Employers []Employer         `json:"employers"` // from the one that took most
}

// Employer is a firm that took some of the leavers, or was likely to.
type Employer struct {
	Firm string `json:"firm"`
	Name string `json:"name"`
	// Hired is exact unless other former staff of the firm found work on the same day.
	Hired float64 `json:"hired"`
	// Likely is the share of the leavers that the alert gives it, if it is among its destinations.
	Likely *float64 `json:"likely_share"`
}

const mostEmployers = 10

// Follow returns nil unless the incident is about a firm that lost staff, on days that the ledger still has.
func Follow(r *cycle.Result, i *Incident) *Leavers {
	cause := i.Cause()
	firm, known := r.Ledger.Names().Find(cause.Firm())
	if !known || cause.Kind == alert.Feed || cause.Status == alert.Retracted || growing(cause) ||
		cause.Since <= r.Ledger.Floor() {
		return nil
	}
	c := cohort{
		Leavers: Leavers{From: min(cause.Since, cause.Evidence.To), To: cause.Evidence.To},
		hired:   map[ledger.Firm]float64{}, searchers: map[model.Day]int64{}, limit: math.MaxInt32,
	}
	for _, day := range r.Ledger.Days(c.From-1, r.AsOf) {
		c.add(day.Day, day.Of(int(firm), int(firm)+1))
	}
	c.Gone = c.Left - c.MovedDirectly - c.FoundWork - c.OutOfWork
	c.Expected, c.Employers = c.expect(r, firm), c.employers(r, cause.Destinations)
	return &c.Leavers
}

// cohort tells the leavers from the firm's other former staff by the day on which their
// search began, which is the day on which it ended less its length.
type cohort struct {
	Leavers
	hired     map[ledger.Firm]float64
	searchers map[model.Day]int64 // by the day on which they left
	limit     int32               // the search limit, once somebody has reached it
}

func (c *cohort) includes(left model.Day) bool { return left >= c.From && left <= c.To }

func (c *cohort) add(day model.Day, entries []ledger.Entry) {
	var ours, all int64 // searches that ended in a job
	for _, entry := range entries {
		effect, n := entry.Effect, int64(entry.Count)
		switch kind := effect.Kind(); {
		case (kind == ledger.Separation || kind == ledger.Unmatched) && c.includes(day):
			c.Left += n
			if effect.Closing().Outcome == ledger.Searches {
				c.OutOfWork += n
				c.searchers[day] += n
			}
		case kind == ledger.DirectMove && c.includes(day):
			c.MovedDirectly += n
			c.hired[effect.Target()] += float64(n)
		case kind == ledger.Expiry && c.includes(day-model.Day(effect.SearchLength())):
			c.OutOfWork, c.limit = c.OutOfWork-n, effect.SearchLength()
		case kind == ledger.SearchEnd:
			all += n
			if c.includes(day - model.Day(effect.SearchLength())) {
				ours += n
			}
		}
	}
	c.FoundWork, c.OutOfWork = c.FoundWork+ours, c.OutOfWork-ours
	for _, entry := range entries {
		if entry.Effect.Kind() == ledger.SearchMove && ours > 0 {
			c.hired[entry.Effect.Target()] += float64(entry.Count) * float64(ours) / float64(all)
		}
	}
}

// expect gives each searcher the daily chance f of a job that the firm's leavers had before, so
// that one who left t days ago has found work with the chance 1 − exp(−f·t). As for ξ, f is the
// firm's own rate shrunk toward the market's. Only the hires that should have been reported by now
// are expected. The interval allows for chance and for the error in f.
func (c *cohort) expect(r *cycle.Result, firm ledger.Firm) *forecast.Estimate {
	after := max(r.Ledger.Floor(), c.From-1-model.Day(r.Window.Length))
	var own, market searches
	for day, entry := range r.Ledger.FirmEntries(firm, after, c.From-1) {
		var flows ledger.Flows
		flows.Add(entry)
		own.add(&flows, c.From-day)
	}
	for _, day := range r.Ledger.Market() {
		if day.Day > after && day.Day < c.From {
			market.add(&day.Flows, c.From-day.Day)
		}
	}
	own.days += float64(r.Ledger.Stocks(after)[firm].Unemployed) * float64(c.From-1-after)
	market.days += unemployedOn(r.Ledger, after) * float64(c.From-1-after)
	if market.jobs == 0 || market.days == 0 {
		return nil
	}
	prior := min(r.Rates.Xi.Strength, market.jobs)
	events := own.jobs + prior
	f := events / (own.days + prior*market.days/market.jobs)
	var all, mean, variance, slope float64
	for _, left := range slices.Sorted(maps.Keys(c.searchers)) {
		n, t := float64(c.searchers[left]), float64(min(int32(r.AsOf-left), c.limit))
		searching, reported := math.Exp(-f*t), r.Nowcast.Complete(left, r.AsOf).Hires
		p := (1 - searching) * reported
		all, mean, variance, slope = all+n, mean+n*p, variance+n*p*(1-p), slope+n*f*t*searching*reported
	}
	const z90 = 1.645
	margin := z90 * math.Sqrt(variance+slope*slope/events)
	return &forecast.Estimate{Mean: mean, Lo: max(0, math.Floor(mean-margin)), Hi: min(all, math.Ceil(mean+margin))}
}

// searches is the jobs found, and the days spent searching, over some span.
type searches struct{ jobs, days float64 }

// add counts the flows of a day that is so many before the first day after the span.
func (s *searches) add(f *ledger.Flows, before model.Day) {
	s.jobs += float64(f.Moves - f.DirectMoves)
	s.days += float64(f.Net().Unemployed) * float64(before-1)
}

func unemployedOn(l *ledger.Ledger, day model.Day) (unemployed float64) {
	for _, d := range l.Market() {
		if d.Day <= day {
			unemployed += float64(d.Net().Unemployed)
		}
	}
	return unemployed
}

// employers lists the firms that hired most, and any other that was thought likely to.
func (c *cohort) employers(r *cycle.Result, likely []alert.Destination) []Employer {
	all := []Employer{}
	for firm, hired := range c.hired {
		all = append(all, Employer{Firm: r.Ledger.Names().ID(firm), Hired: hired})
	}
	for _, d := range likely {
		at := slices.IndexFunc(all, func(e Employer) bool { return e.Firm == d.Firm })
		if at < 0 {
			at, all = len(all), append(all, Employer{Firm: d.Firm})
		}
		all[at].Likely = &d.Share
	}
	slices.SortFunc(all, func(a, b Employer) int {
		return cmp.Or(cmp.Compare(b.Hired, a.Hired),
			cmp.Compare(*cmp.Or(b.Likely, new(0.0)), *cmp.Or(a.Likely, new(0.0))), cmp.Compare(a.Firm, b.Firm))
	})
	kept := all[:0]
	for n, e := range all {
		if n < mostEmployers || e.Likely != nil {
			e.Name = r.Index.Directory.Lookup(e.Firm).Name
			kept = append(kept, e)
		}
	}
	return kept
}
