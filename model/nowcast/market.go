package nowcast

import (
	"math"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

const (
	profileDays = 6 * 365 // of the market's past that give its profile
	filterDays  = 4 * 365 // and its level
)

// market is the daily flows of all firms up to the as-of day, and the model of them.
type market struct {
	*delays
	first, asOf model.Day
	young       int     // days for which the count says little of the outcome
	hireShare   float64 // of the openings
	searchShare float64 // search ends for each opening

	// By day, from first on.
	counted, usual [streams][]float64
	stocks         []ledger.Stock // as counted, before the day
	expired        []int32
	rates          []shares // λ, as known now
	filters        []filter // before each of the last days, as known now
}

// newMarket takes the days after start. That one often loads the whole workforce.
func newMarket(l *ledger.Ledger, d *delays, start, asOf model.Day) *market {
	const leastYoung, mostYoung = 7, 120
	m := &market{delays: d, first: max(start+1, asOf-profileDays), asOf: asOf}
	m.young = min(max(d.settledLag(0.1), leastYoung), mostYoung)
	m.count(l.Market())
	now := m.from(m.known)
	var thetas shares
	from := max(0, len(m.stocks)-filterDays)
	for s := range streams {
		exposure := make([]float64, len(m.stocks))
		for i, stock := range m.stocks {
			day := m.first + model.Day(i)
			exposure[i] = now.complete(s, day) * m.atRisk(s, day, float64(stock.Employed), float64(stock.Unemployed))
		}
		m.usual[s] = profile(m.first, m.counted[s], exposure)
		const firstDays = 60
		events, days := 0.5, 1.0
		for i := from; i < min(from+firstDays, len(exposure)); i++ {
			events, days = events+max(0, m.counted[s][i]), days+m.usual[s][i]*exposure[i]
		}
		thetas[s] = events / days
	}
	current := newFilter(thetas)
	current.employed, current.unemployed = float64(m.stocks[from].Employed), float64(m.stocks[from].Unemployed)
	m.rates, m.filters = make([]shares, len(m.stocks)), make([]filter, len(m.stocks)-from)
	var posteriors [streams]posterior
	for i := from; i < len(m.stocks); i++ {
		m.filters[i-from] = current
		m.step(&current, now, m.first+model.Day(i), &posteriors)
		for s := range streams {
			m.rates[i][s], _ = current.mix(&posteriors[s])
		}
	}
	return m
}

func (m *market) count(days []ledger.MarketDay) {
	m.stocks, m.expired = make([]ledger.Stock, m.asOf-m.first+1), make([]int32, m.asOf-m.first+1)
	for s := range streams {
		m.counted[s] = make([]float64, len(m.stocks))
	}
	var stock ledger.Stock
	var hired, opened, found float64 // in the last year
	for i := range m.stocks {
		today := m.first + model.Day(i)
		for ; len(days) > 0 && days[0].Day < today; days = days[1:] {
			net := days[0].Net()
			stock.Employed, stock.Unemployed = stock.Employed+net.Employed, stock.Unemployed+net.Unemployed
		}
		m.stocks[i] = stock
		if len(days) == 0 || days[0].Day > today {
			continue
		}
		n := countsOf(&days[0].Flows)
		m.expired[i] = expiries(&days[0].Flows)
		for s := range streams {
			m.counted[s][i] = float64(n[s])
		}
		if today > m.asOf-365 {
			hired, opened = hired+float64(days[0].Hires), opened+float64(n[openings])
			found += float64(n[searchEnds])
		}
	}
	m.hireShare, m.searchShare = hired/max(1, opened), min(1, max(0, found)/max(1, opened))
}

// atRisk returns the factor by which the stocks before a day scale a stream, against
// those counted on the as-of day. Jobs end in proportion to the employed and searches to
// the unemployed, as in the paper, and so do the hires that end a search.
func (m *market) atRisk(s stream, day model.Day, employed, unemployed float64) float64 {
	const few = 10 // added to every stock, so that an empty one stops nothing
	last := m.stocks[len(m.stocks)-1]
	if s == closings || s == searchStarts {
		return (max(0, employed) + few) / (float64(last.Employed) + few)
	}
	if s == openings && day < m.runIn { // most who are hired then were never seen to be searching
		unemployed = float64(m.stocks[min(m.runIn, m.asOf)-m.first].Unemployed)
	}
	searching := (max(0, unemployed) + few) / (float64(last.Unemployed) + few)
	if s == openings {
		return 1 - m.searchShare + m.searchShare*searching
	}
	return searching
}

// step gives a filter a day as it looked from a reporting day.
func (m *market) step(f *filter, from *view, day model.Day, posteriors *[streams]posterior) {
	var seen [streams]observation
	var batches counts
	if m.holds(day) {
		batches = m.largestBatches(day, min(from.known, day+model.Day(m.young)))
	}
	for s := range streams {
		o := &seen[s]
		o.counted, o.complete = m.counted[s][day-m.first], from.complete(s, day)
		o.usual = m.usual[s][day-m.first] * m.atRisk(s, day, f.employed, f.unemployed)
		if m.holds(day) {
			backfilled := o.counted - float64(m.at(day, m.known)[s])
			o.counted, o.batch = backfilled+float64(m.at(day, from.known)[s]), max(backfilled, float64(batches[s]))
		}
	}
	f.observe(&seen, posteriors)
	if m.passesOver(day) {
		f.hasten(searchEnds)
	}
	f.unemployed -= float64(m.expired[day-m.first])
}

// pending is the events of one stream that are still to be reported, by day.
type pending struct {
	first            model.Day
	means, variances []float64 // running sums
	shared           float64   // the relative variance that all days have in common
}

// over returns the mean and variance of the sum over the days (after, through].
func (p *pending) over(after, through model.Day) (mean, variance float64) {
	hi := min(max(0, int(through-p.first)+1), len(p.means)-1)
	lo := min(max(0, int(after-p.first)+1), hi)
	mean = p.means[hi] - p.means[lo]
	return mean, p.variances[hi] - p.variances[lo] + p.shared*mean*mean
}

// backlog is the pending events of every stream.
type backlog [streams]pending

// backlog returns what was still to be reported of the days up to through, as it looked
// from a reporting day: (1 − F)·λ for each.
func (m *market) backlog(known, through model.Day) (b backlog) {
	from, first := m.from(known), min(max(m.first, known-longestLag), through)
	young := max(first, min(through, known-model.Day(m.young)))
	current := m.filters[len(m.filters)-1-int(m.asOf-young)]
	posteriors := make([][streams]posterior, through-young+1)
	for i := range posteriors {
		m.step(&current, from, young+model.Day(i), &posteriors[i])
	}
	for s := range streams {
		means, variances := make([]float64, through-first+1), make([]float64, through-first+1)
		var sums [candidates]float64
		for i := range means {
			day := first + model.Day(i)
			complete := from.complete(s, day)
			missing, rate, spread := 1-complete, m.rates[day-m.first][s], 0.0
			if day >= young {
				own := &posteriors[day-young][s]
				rate, spread = current.mix(own)
				spread += math.Pow(own.heap/max(0.5, complete), 2) / 4
				for c := range sums {
					sums[c] += math.Abs(missing) * own.mean[c]
				}
			}
			// To the Poisson's variance is added the error of F, which grows with the lag.
			lag := float64(max(0, known-day))
			means[i] = missing * rate
			variances[i] = math.Abs(means[i])*(1+2*lag/float64(m.days())) + missing*missing*spread
		}
		b[s] = pending{first, running(means), running(variances), current.sharedVariance(s, &sums) + m.unseenTail(s)}
	}
	return b
}
