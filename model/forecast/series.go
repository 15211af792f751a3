package forecast

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The two stocks, as positions in a pair.
const (
	employed = iota
	unemployed
	stocks
)

// pair is one number for each stock.
type pair [stocks]float64

// running is the market's stocks at the end of a day, and its sums up to then.
type running struct {
	stock, exposure            pair
	listed, hires, separations float64
	searchStarts, searchEnds   float64
	activeDays                 int
}

// series is the market's history, day by day.
type series struct {
	years int
	began model.Day // when the register began to record separations
	from  model.Day // the first day in days: began, or the limit of the years used
	days  []running
}

// newSeries returns the market's last years up to a day. It reads no later one.
func newSeries(l *ledger.Ledger, through model.Day, years int) *series {
	market := l.Market()
	for len(market) > 0 && market[len(market)-1].Day > through {
		market = market[:len(market)-1]
	}
	limit := yearsBefore(through, years)
	s := &series{years: years, began: recordsBegin(market, limit, through)}
	s.from = max(s.began, limit)
	s.days = make([]running, 0, through-s.from+1)
	var sum running
	for day := s.from; day <= through; day++ {
		for ; len(market) > 0 && market[0].Day <= day; market = market[1:] {
			sum.add(&market[0].Flows)
		}
		s.days = append(s.days, sum)
		sum.exposure[employed] += sum.stock[employed]
		sum.exposure[unemployed] += sum.stock[unemployed]
	}
	return s
}

// recordsBegin returns the day from which the history can be trusted: not before
// a roster that more than doubled the register, nor before a small share of its
// separations. An extract of open jobs has start dates that go back decades before
// its first separation, and those years would pass for pure growth.
func recordsBegin(market []ledger.MarketDay, limit, through model.Day) model.Day {
	const oneIn = 200
	if len(market) == 0 {
		return through
	}
	var recent, seen, jobs int64
	for _, day := range market {
		if day.Day > limit {
			recent += int64(day.Separations)
		}
	}
	began := market[0].Day
	for _, day := range market {
		if int64(day.Listed) > jobs {
			began = day.Day
		} else if seen < recent/oneIn {
			began = max(began, day.Day-1)
		}
		seen, jobs = seen+int64(day.Separations), jobs+int64(day.Net().Employed)
	}
	return began
}

func (r *running) add(f *ledger.Flows) {
	net := f.Net()
	r.stock[employed] += float64(net.Employed)
	r.stock[unemployed] += float64(net.Unemployed)
	r.activeDays += min(1, int(f.Hires))
	r.listed += float64(f.Listed)
	r.hires += float64(f.Hires)
	r.separations += float64(f.Separations)
	r.searchStarts += float64(f.SearchStarts)
	r.searchEnds += float64(f.SearchEnds)
}

// at returns the sums up to a day. Days before the series count as its first.
func (s *series) at(day model.Day) *running { return &s.days[max(0, day-s.from)] }

// change returns how the stocks moved over (after, through], leaving out jobs
// that a roster brought into the register.
func (s *series) change(after, through model.Day) pair {
	a, b := s.at(after), s.at(through)
	return pair{b.stock[employed] - a.stock[employed] - (b.listed - a.listed), b.stock[unemployed] - a.stock[unemployed]}
}

// activity returns the hires and separations in (after, through].
func (s *series) activity(after, through model.Day) float64 {
	a, b := s.at(after), s.at(through)
	return b.hires - a.hires + b.separations - a.separations
}

// pace is the daily rates of the agent equations: λ, ξ and a.
type pace struct{ separation, finding, searching float64 }

// unemployment returns the searchers that so many jobs sustain: aλL/ξ.
func (p pace) unemployment(jobs float64) float64 {
	return p.searching * p.separation * jobs / p.finding
}

// pooled returns the market's rates over (after, through]. One job of three
// years and one search of three months are added, so that they always exist.
func (s *series) pooled(after, through model.Day) pace {
	a, b := s.at(after), s.at(through)
	separations := b.separations - a.separations + 1
	return pace{
		separation: min(1, separations/(b.exposure[employed]-a.exposure[employed]+3*yearDays)),
		finding:    min(1, (b.searchEnds-a.searchEnds+1)/(b.exposure[unemployed]-a.exposure[unemployed]+90)),
		searching:  (b.searchStarts - a.searchStarts + 1) / separations,
	}
}
