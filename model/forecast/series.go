package forecast

import (
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// The two stocks, as positions in a pair. The employed are the running jobs, and the
// unemployed the running searches. Jobs and searches are both spells.
const (
	employed = iota
	unemployed
	stocks
)

// pair is one number for each stock.
type pair [stocks]float64

// level is a firm's two stocks.
type level [stocks]int32

// series is the market's history, day by day.
type series struct {
	years         int
	began         model.Day // when the register began to record separations
	first         model.Day // the limit of the years used
	from, through model.Day // from is began, or first if that is later
	days          []marketDay
}

// marketDay is the market's stocks at the end of a day, and its sums up to then.
type marketDay struct {
	stock, opened        pair
	jobDays, separations float64
}

// newSeries returns the market's last years up to a day. It reads no later one.
func newSeries(l *ledger.Ledger, through model.Day, years int) *series {
	market := l.Market()
	for len(market) > 0 && market[len(market)-1].Day > through {
		market = market[:len(market)-1]
	}
	limit := yearsBefore(through, years)
	s := &series{years: years, began: recordsBegin(market, limit, through), first: limit, through: through}
	s.from = max(s.began, limit)
	s.days = make([]marketDay, 0, through-s.from+1)
	var sum marketDay
	for day := s.from; day <= through; day++ {
		for ; len(market) > 0 && market[0].Day <= day; market = market[1:] {
			flows, net := &market[0].Flows, market[0].Net()
			sum.stock[employed] += float64(net.Employed)
			sum.stock[unemployed] += float64(net.Unemployed)
			sum.opened[employed] += float64(flows.Hires + flows.Listed)
			sum.separations += float64(flows.Separations)
			sum.opened[unemployed] += float64(flows.SearchStarts)
		}
		s.days = append(s.days, sum)
		sum.jobDays += sum.stock[employed]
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

// at returns the sums up to a day. Days before the series count as its first.
func (s *series) at(day model.Day) *marketDay { return &s.days[s.index(day)] }

// index returns a day's position in the series.
func (s *series) index(day model.Day) int { return int(max(0, day-s.from)) }
