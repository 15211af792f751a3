package alert

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

// marketSeries returns the whole market's history.
func marketSeries(l *ledger.Ledger, asOf model.Day) *series {
	s := &series{}
	for _, day := range l.Market() {
		if day.Day > asOf {
			break
		}
		s.employed += day.Net().Employed
		if day.Day > asOf-History {
			s.add(day.Day, tally{
				hires: day.Hires, listed: day.Listed, separations: day.Separations, unmatched: day.Unmatched,
				terms: day.TermEnds,
			})
		}
	}
	return s
}

// groupDays remembers each day's flows by group. The ledger shares the entries
// of a day until it changes, so their address tells whether the sums still hold.
type groupDays struct {
	directory *directory.Directory
	days      map[model.Day]groupDay
}

type groupDay struct {
	first  *ledger.Entry
	length int
	groups []groupTally // those with any flow
}

type groupTally struct {
	group int32
	tally
}

// series returns the history of each group, without its stock, and with the
// corrections for transfers added.
func (c *groupDays) series(
	d *directory.Directory, g *directory.Grouping, days []ledger.DayEntries,
	corrections map[ledger.Firm]map[model.Day]tally,
) []series {
	if c.directory != d {
		c.directory, c.days = d, nil
	}
	sums := make([]groupDay, len(days))
	parallel.Chunks(len(days), 16, func(lo, hi int) {
		for i, day := range days[lo:hi] {
			sum := c.days[day.Day]
			if sum.first != &day.Entries[0] || sum.length != len(day.Entries) {
				sum = sumGroups(g, day.Entries)
			}
			sums[lo+i] = sum
		}
	})
	type groupOn struct {
		group int32
		day   model.Day
	}
	byGroup := map[groupOn]tally{}
	for firm, byDay := range corrections {
		for day, t := range byDay {
			key := groupOn{g.Of[firm], day}
			byGroup[key] = byGroup[key].plus(t, 1)
		}
	}
	c.days = make(map[model.Day]groupDay, len(days))
	all := make([]series, len(g.Names))
	for group := range all {
		all[group] = series{days: make([]model.Day, 0, len(days)), sums: make([]tally, 0, len(days))}
	}
	for i, day := range days {
		c.days[day.Day] = sums[i]
		for _, sum := range sums[i].groups {
			all[sum.group].add(day.Day, sum.plus(byGroup[groupOn{sum.group, day.Day}], 1))
		}
	}
	return all
}

func sumGroups(g *directory.Grouping, entries []ledger.Entry) groupDay {
	byKind := make([][ledger.Renewed + 1]int32, len(g.Names))
	for _, entry := range entries {
		byKind[g.Of[entry.Firm]][entry.Effect.Kind()] += entry.Count
	}
	sum := groupDay{first: &entries[0], length: len(entries)}
	for group, n := range byKind {
		t := tally{
			hires: n[ledger.Hire], listed: n[ledger.Listed], separations: n[ledger.Separation],
			unmatched: n[ledger.Unmatched],
		}
		if t != (tally{}) {
			sum.groups = append(sum.groups, groupTally{int32(group), t})
		}
	}
	return sum
}

// MostGroups is the number of sectors, or of regions, beyond which they get no
// alerts and serve as nobody's peers.
const MostGroups = 4000

func (s *survey) groupings() []*directory.Grouping {
	return slices.DeleteFunc(s.Index.Groupings(), func(g *directory.Grouping) bool { return len(g.Names) > MostGroups })
}

// checkMarket tests the whole market, and then each sector and region for more
// than its part in whatever the market is doing.
func (s *survey) checkMarket(market *series, cache map[directory.Dimension]*groupDays) {
	groupings, tests := s.groupings(), len(s.spans)
	for _, g := range groupings {
		tests += len(s.spans) * (len(g.Names) - 1)
	}
	level := min(s.loosestLevel(), s.FalseDiscovery/float64(tests))
	reviews := map[string]*Alert{}
	for _, a := range s.reviews {
		reviews[a.ID] = a
	}
	check := func(a Alert, label string, history *series, steady float64) {
		if old := reviews[a.ID]; old != nil {
			s.unfounded[a.ID] = !s.founded(old, history)
		}
		var tested [2]balance
		for i, over := range s.spans {
			tested[i] = s.weigh(history, over, s.asPeers(market, history, over))
		}
		if b := clearer(tested[0], tested[1]); b.p <= s.holdingLevel() {
			s.note(finding{s.groupAlert(a, b, label, history, steady), b.p <= level})
		}
	}
	check(newAlert(MarketImbalance, MarketScope, ""), "The market", market, floats.Sum(s.Steady))
	days := s.Ledger.Days(s.Window.AsOf-History, s.Window.AsOf)
	for _, g := range groupings {
		histories := cache[g.Dimension].series(s.Index.Directory, g, days, s.transfers.corrections)
		steady, habits := make([]float64, len(g.Names)), s.Nowcast.GroupReporters(g)
		for firm, group := range g.Of {
			histories[group].employed += s.Window.Totals[firm].Employed
			steady[group] += s.Steady[firm]
		}
		for group, name := range g.Names[:len(g.Names)-1] { // the last is Unknown
			a, label := newGroupAlert(MarketImbalance, g.Dimension, name)
			histories[group].habits = habits[group]
			check(a, label, &histories[group], steady[group])
		}
	}
}

// mainCause returns, of the group's firms that have an alert, the one with the
// greatest net flow in the direction of an imbalance, and that flow.
func (s *survey) mainCause(group *Alert, b balance) (cause string, net float64) {
	for id, firm := range s.alerting {
		if group.Sector != "" && firm.sector != group.Sector || group.Region != "" && firm.region != group.Region {
			continue
		}
		own := firm.nets[slices.Index(s.spans[:], b.span)]
		if own*b.net() > net*b.net() || own == net && id < cause {
			cause, net = id, own
		}
	}
	return cause, net
}

// asPeers returns the lean of the rest of the market, if it is beyond chance.
func (s *survey) asPeers(market, own *series, over span) peers {
	p, all, mine := peers{dispersion: 1}, market.over(over), own.over(over)
	rest := all.plus(mine, -1)
	net := rest.net() - lateLean(market.habits, over)*all.events() + lateLean(own.habits, over)*mine.events()
	if rest.events() > 0 && chance(rest.events(), math.Abs(net), 0, 1) <= s.holdingLevel() {
		p.rise, p.fall = max(0, net/rest.events()), max(0, -net/rest.events())
	}
	return p
}

func (s *survey) groupAlert(a Alert, b balance, label string, history *series, steady float64) Alert {
	const criticalLoss, criticalWorkers = 0.05, 250
	a = b.imbalance(a, history, label, steady)
	switch {
	case b.net() > 0, b.years == 0 && b.loss(history) < criticalLoss:
		a.Severity = Info
	case b.years > 0 && b.loss(history) >= criticalLoss && math.Abs(b.net()) >= criticalWorkers:
		a.Severity = Critical
	default:
		a.Severity = Warning
	}
	if firm, net := s.mainCause(&a, b); 2*math.Abs(net) > math.Abs(b.net()) {
		a.Severity = Info // the firm's own alert asks for attention
		a.Message += fmt.Sprintf(" %s alone accounts for %.0f of the gap.",
			s.Index.Directory.Label(firm), min(math.Abs(net), math.Abs(b.net())))
	}
	if b.years == 0 {
		a.Message += " There is no earlier year to show whether this is seasonal."
	}
	return a
}
