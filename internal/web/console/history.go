package console

import (
	"slices"
	"sync"
	"weak"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// period is the flows of some days, and the stocks at the end of the last.
type period struct {
	From        model.Day `json:"from"`
	To          model.Day `json:"to"`
	Partial     bool      `json:"partial"` // it is only part of its week or month
	Employed    int64     `json:"employed"`
	Unemployed  int64     `json:"unemployed"`
	Hires       int64     `json:"hires"`
	Listed      int64     `json:"listed"`
	Separations int64     `json:"separations"`
	Unmatched   int64     `json:"unmatched"`
}

const (
	defaultHistoryDays = 730
	longestHistoryDays = 36500
)

func (c *Console) history(q *request) (any, error) {
	s, err := q.subject()
	if err != nil {
		return nil, err
	}
	step := q.choice("step", "month", "week", "day")
	all := q.Ledger.Market()
	if len(all) == 0 {
		return tableOf[period]("history", nil), nil
	}
	wanted, _ := bounds(q.AsOf-model.Day(q.number("days", defaultHistoryDays, 1, longestHistoryDays))+1, step)
	first := max(wanted, all[0].Day)
	now, days := ledger.Stock{Employed: int32(q.Market.Employed), Unemployed: int32(q.Market.Unemployed)}, all
	if s.dimension != directory.Market {
		first = max(first, q.Ledger.Floor()+1)
		now, days = c.daysOf(q.run, s, first-1)
	}
	return tableOf("history", periods(days, now, first, q.AsOf, step)), nil
}

// daysOf returns a firm's or a group's stock, and its flows after a day.
func (c *Console) daysOf(r *run, s subject, after model.Day) (now ledger.Stock, days []ledger.MarketDay) {
	if s.dimension == firmDimension {
		for day, entry := range r.Ledger.FirmEntries(s.firm, after, r.AsOf) {
			if len(days) == 0 || days[len(days)-1].Day != day {
				days = append(days, ledger.MarketDay{Day: day})
			}
			days[len(days)-1].Add(entry)
		}
		return r.Window.Totals[s.firm].Stock, days
	}
	grouping := r.grouping(s.dimension)
	for firm, group := range grouping.Of {
		if group == s.group {
			now.Employed += r.Window.Totals[firm].Employed
			now.Unemployed += r.Window.Totals[firm].Unemployed
		}
	}
	return now, c.groupDays.of(r, grouping, s.group, after)
}

// bounds returns the first and last days of a day's calendar month, week from Monday, or day.
func bounds(day model.Day, step string) (first, last model.Day) {
	switch date := day.Time(); step {
	case "month":
		first = day - model.Day(date.Day()-1)
		return first, model.DayOf(first.Time().AddDate(0, 1, -1))
	case "week":
		first = day - model.Day((date.Weekday()+6)%7)
		return first, first + 6
	}
	return day, day
}

// periods cuts the days [first, last] into steps, working back from the stock at the end of last.
func periods(days []ledger.MarketDay, now ledger.Stock, first, last model.Day, step string) []period {
	var all []period
	employed, unemployed := int64(now.Employed), int64(now.Unemployed)
	for to := last; to >= first; to = all[len(all)-1].From - 1 {
		start, end := bounds(to, step)
		p := period{From: max(start, first), To: to, Partial: start < first ||
			end > to, Employed: employed, Unemployed: unemployed}
		for ; len(days) > 0 && days[len(days)-1].Day >= p.From; days = days[:len(days)-1] {
			if day := &days[len(days)-1]; day.Day <= last {
				p.Hires += int64(day.Hires)
				p.Listed += int64(day.Listed)
				p.Separations += int64(day.Separations)
				p.Unmatched += int64(day.Unmatched)
				employed -= int64(day.Net().Employed)
				unemployed -= int64(day.Net().Unemployed)
			}
		}
		all = append(all, p)
	}
	slices.Reverse(all)
	return all
}

// groupDaysCache keeps each day's flows by sector and by region. Successive
// ledgers share the entries of the days that did not change, so after the first
// request only a few days of each run are summed.
type groupDaysCache struct {
	mu        sync.Mutex
	directory weak.Pointer[directory.Directory]
	days      map[groupDay]groupFlows
}

type groupDay struct {
	dimension directory.Dimension
	day       model.Day
}

type groupFlows struct {
	// Entries never change, so where they lie and how many they are identifies them.
	first   weak.Pointer[ledger.Entry]
	entries int
	flows   []ledger.Flows // by group
}

func (c *groupDaysCache) of(r *run, grouping *directory.Grouping, group int32, after model.Day) []ledger.MarketDay {
	c.mu.Lock()
	defer c.mu.Unlock()
	if current := weak.Make(r.Index.Directory); c.days == nil || c.directory != current {
		c.directory, c.days = current, map[groupDay]groupFlows{}
	}
	for key := range c.days {
		if key.day <= r.Ledger.Floor() {
			delete(c.days, key)
		}
	}
	var days []ledger.MarketDay
	for _, day := range r.Ledger.Days(after, r.AsOf) {
		key := groupDay{grouping.Dimension, day.Day}
		sums := c.days[key]
		if sums.first.Value() != &day.Entries[0] || sums.entries != len(day.Entries) {
			sums = groupFlows{weak.Make(&day.Entries[0]), len(day.Entries), make([]ledger.Flows, len(grouping.Names))}
			for _, entry := range day.Entries {
				sums.flows[grouping.Of[entry.Firm]].Add(entry)
			}
			c.days[key] = sums
		}
		days = append(days, ledger.MarketDay{Day: day.Day, Flows: sums.flows[group]})
	}
	return days
}
