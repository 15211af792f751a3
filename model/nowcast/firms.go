package nowcast

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// share is what is pending of one stream at one firm.
type share struct {
	mean  [parts]float32
	doubt float32 // the relative variance of that mean
	size  float32 // the firm's share of the market's events
}

// firms is the market's backlog, shared out.
type firms struct {
	shares [][streams]share // by ledger.Firm
	surges map[ledger.Firm][]Surge
}

// sumRecent returns each firm's events in the RecentDays up to a day.
func sumRecent(l *ledger.Ledger, asOf model.Day) []recentFlows {
	recent := make([]recentFlows, l.Names().Len())
	for _, day := range l.Days(asOf-RecentDays, asOf) {
		for _, entry := range day.Entries {
			own := &recent[entry.Firm]
			eachStream(entry, func(s stream) { own.counts[s] += entry.Count })
			if entry.Effect.Kind() == ledger.Hire {
				own.hires += entry.Count
			}
		}
	}
	return recent
}

type recentFlows struct {
	counts
	hires int32
}

// exposure returns the days at risk of a stream in the window, and the stock now at risk.
func exposure(t *ledger.Totals, s stream) (days, stock float64) {
	if s == searchEnds {
		return float64(t.SearchDays), float64(t.Unemployed)
	}
	return float64(t.JobDays), float64(t.Employed)
}

// hazards returns each firm's events for a day at risk, shrunk toward the market's.
func hazards(totals []ledger.Totals, s stream) []float64 {
	var events, days float64
	for firm := range totals {
		own, _ := exposure(&totals[firm], s)
		events, days = events+float64(countsOf(&totals[firm].Flows)[s]), days+own
	}
	priorDays, rates := priorEvents*max(1, days)/max(1, events), make([]float64, len(totals))
	for firm := range totals {
		own, _ := exposure(&totals[firm], s)
		rates[firm] = (float64(max(0, countsOf(&totals[firm].Flows)[s])) + priorEvents) / (own + priorDays)
	}
	return rates
}

func newFirms(in Input, m *market, pending *[streams][parts]float64, recent []recentFlows) *firms {
	totals := in.Window.Totals
	f, paces := &firms{shares: make([][streams]share, len(totals))}, m.paces(len(totals), in.Index)
	parallel.Chunks(int(streams), 1, func(i, _ int) {
		s := stream(i)
		rates := hazards(totals, s)
		for firm := range rates {
			_, stock := exposure(&totals[firm], s)
			rates[firm] *= max(0, stock)
		}
		if s == closings {
			f.surges = m.surges(in, rates)
		}
		f.followRecent(s, rates, paces, recent)
		all := max(floats.Sum(rates), 1e-9)
		for firm, rate := range rates {
			f.shares[firm][s].size = float32(rate / all)
		}
		for part, whole := range pending[s] {
			var sum float64
			for firm, rate := range rates {
				sum += rate * float64(paces[firm][s].days[part])
			}
			for firm, rate := range rates {
				f.shares[firm][s].mean[part] = float32(
					whole * rate * float64(paces[firm][s].days[part]) / max(sum, 1e-9))
			}
		}
	})
	return f
}

// followRecent moves each firm's daily rate toward what its recent count shows, so far
// as the firms' recent counts differ from their usual ones by more than chance.
func (f *firms) followRecent(s stream, rates []float64, paces [][streams]pace, recent []recentFlows) {
	due := func(firm int) float64 {
		return rates[firm] * max(0, RecentDays-float64(paces[firm][s].days[recentPart]))
	}
	var counted, expected float64
	for firm := range rates {
		counted, expected = counted+float64(max(0, recent[firm].counts[s])), expected+due(firm)
	}
	scale := counted / max(1e-9, expected)
	// compare caps a count, so that one layoff does not speak for all firms.
	compare := func(firm int) (count, mean float64) {
		mean = scale * due(firm)
		return min(float64(max(0, recent[firm].counts[s])), 2*mean+outlier*math.Sqrt(mean)+outlier), mean
	}
	var excess, weight, firms float64
	for firm := range rates {
		if count, mean := compare(firm); mean >= 1 {
			// Beyond the Poisson, and beyond the error of the usual rate and of the pace.
			own := float64(max(0, paces[firm][s].events)) + priorEvents
			excess, weight = excess+(count-mean)*(count-mean)/mean-1-mean/own, weight+mean
			firms++
		}
	}
	// This is the variance of a firm's rate, relative to its usual one.
	drift := max(0, excess-2*math.Sqrt(2*firms)) / max(1, weight)
	for firm := range rates {
		count, mean := compare(firm)
		rates[firm] *= (1 + drift*count) / (1 + drift*mean)
		own := float64(max(0, paces[firm][s].events)) + priorEvents
		f.shares[firm][s].doubt = float32(1/own + drift/(1+drift*count))
	}
}
