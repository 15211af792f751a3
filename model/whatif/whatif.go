// Package whatif plays shocks to firms through the labour flow network.
//
// It steps the agent equations forward from today's stocks twice, without and
// with the shocks:
//
//	leaving = ξU + (1 − a)λL    L' = (1 − λ)L + P·leaving    U' = (1 − ξ)U + aλL
//
// Those laid off are a cohort that finds work by the age of its search, as in package
// forecast, and leaves the register at the search limit. Nobody replaces a worker who
// leaves it because of a shock. The results are expected values. Wages, demand and
// vacancies do not respond.
package whatif

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
)

// Market is where a scenario starts. The stocks are those of the network's totals.
type Market struct {
	Network *steady.Network
	Rates   *rates.Rates
	Shut    []ledger.Firm // firms that have closed already, and hire in neither path
	// Searches says how those laid off find work. Without it they do as the firm's other
	// searchers: at the rate ξ, with its share of exits.
	Searches Searches
}

// A path takes as many steps as keep steps × (firms + links) within the budget,
// but no fewer than leastSteps.
const (
	workBudget = 100_000_000
	leastSteps = 24
)

// Play answers a scenario. It fails only if the scenario is not valid or the
// context ends. Its cost is bounded: a large network gets longer steps.
func Play(ctx context.Context, market Market, scenario Scenario) (*Outcome, error) {
	firms := len(market.Network.Weight)
	if err := scenario.Validate(firms); err != nil {
		return nil, err
	}
	scenario.Days = cmp.Or(scenario.Days, DefaultDays)
	scenario.Top = cmp.Or(scenario.Top, DefaultTop)
	scenario.Opening = cmp.Or(scenario.Opening, DefaultOpening)
	steps := max(leastSteps, workBudget/(firms+2*market.Network.Links.Len()))
	return play(ctx, market, scenario, (scenario.Days+steps-1)/steps)
}

func play(ctx context.Context, market Market, scenario Scenario, longest int) (*Outcome, error) {
	baseline, shocked := newPath(market, scenario.Opening, nil), newPath(market, scenario.Opening, scenario.Shocks)
	outcome := &Outcome{Path: []Point{newPoint(0, baseline, shocked)}, unplaced: []float64{0}}
	impacts := make([]Impact, len(market.Network.Weight))
	for day := 0; day < scenario.Days; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		days := scenario.stride(day, longest)
		if c := shocked.laidOff; c != nil && c.age < market.Searches.SearchLimit() {
			days = min(days, market.Searches.SearchLimit()-c.age)
		}
		baseline.advance(day, days)
		shocked.entrants = baseline.entrants
		shocked.advance(day, days)
		if day == 0 {
			outcome.LaidOff = shocked.layOff()
		}
		day += days
		outcome.Step = max(outcome.Step, days)
		outcome.Path = append(outcome.Path, newPoint(day, baseline, shocked))
		if c := shocked.laidOff; c != nil {
			outcome.unplaced = append(outcome.unplaced, outcome.LaidOff-floats.Sum(c.hired))
		}
		compare(impacts, baseline, shocked, day)
	}
	outcome.summarise()
	outcome.Affected = mostAffected(impacts, scenario)
	return outcome, nil
}

func newPoint(day int, baseline, shocked *path) Point {
	b, s := baseline.total(), shocked.total()
	p := Point{Day: day, Baseline: b, Shocked: s}
	if left := b.Employed - s.Employed - p.Excess(); math.Abs(left) > negligible {
		p.Left = left
	}
	return p
}

// stride returns the length of the step that follows a day. Steps are short
// after a shock begins or ends, when the stocks move fastest, and span neither.
func (s *Scenario) stride(day, longest int) int {
	days := min(longest, s.Days-day, max(1, day))
	for _, shock := range s.Shocks {
		if shock.Days > day {
			days = min(days, shock.Days-day)
		} else {
			days = min(days, max(1, day-shock.Days))
		}
	}
	return days
}

func compare(impacts []Impact, baseline, shocked *path, day int) {
	parallel.Chunks(len(impacts), chunk, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			impact := &impacts[i]
			impact.Final = Stocks{
				shocked.employed[i] - baseline.employed[i], shocked.searching(i) - baseline.unemployed[i],
			}
			if shocked.laidOff != nil {
				impact.Hired = shocked.laidOff.hired[i]
			}
			if math.Abs(impact.Final.Employed) > math.Abs(impact.Largest.Employed) {
				impact.Largest.Employed, impact.LargestDay = impact.Final.Employed, day
			}
			if math.Abs(impact.Final.Unemployed) > math.Abs(impact.Largest.Unemployed) {
				impact.Largest.Unemployed = impact.Final.Unemployed
			}
		}
	})
}

// negligible is a number of workers too small to report as an effect.
const negligible = 0.005

func mostAffected(impacts []Impact, scenario Scenario) []Impact {
	for _, shock := range scenario.Shocks {
		for _, firm := range shock.Firms {
			impacts[firm].Struck = true
		}
	}
	size := func(i Impact) float64 { return max(math.Abs(i.Largest.Employed), math.Abs(i.Largest.Unemployed)) }
	for firm := range impacts {
		impacts[firm].Firm = ledger.Firm(firm)
	}
	impacts = slices.DeleteFunc(impacts, func(i Impact) bool { return size(i) < negligible })
	slices.SortFunc(impacts, func(a, b Impact) int {
		return cmp.Or(cmp.Compare(size(b), size(a)), cmp.Compare(a.Firm, b.Firm))
	})
	return append([]Impact{}, impacts[:min(len(impacts), scenario.Top)]...)
}

func (o *Outcome) summarise() {
	var most float64
	for i, point := range o.Path {
		if excess := point.Excess(); math.Abs(excess) > max(math.Abs(o.Peak), negligible) {
			o.Peak, o.PeakDay = excess, point.Day
		}
		if jobless := o.jobless(i); math.Abs(jobless) > max(math.Abs(most), negligible) {
			most = jobless
		}
	}
	o.HalfDay, o.AbsorbedDay = o.settles(0.5, most), o.settles(0.1, most)
}

// jobless returns how many the shocks keep out of work at a point, whether or not they still
// search. Entrants may refill the lost jobs, but that finds no work for those laid off.
func (o *Outcome) jobless(at int) float64 {
	jobless := o.Path[at].Excess() + o.Path[at].Left
	if at < len(o.unplaced) {
		return max(jobless, o.unplaced[at])
	}
	return jobless
}

// settles returns the day from which no more than a share of the most who were out of work
// still are, interpolating along a long step, or zero if there is none. A number that has
// changed its sign counts as gone: workers may end up in steadier jobs.
func (o *Outcome) settles(share, most float64) int {
	for i := len(o.Path) - 1; i > 0 && most != 0; i-- {
		before, after := o.Path[i-1], o.Path[i]
		over, under := o.jobless(i-1)/most, o.jobless(i)/most
		if under > share {
			break
		}
		if over > share {
			return before.Day + int(math.Ceil(float64(after.Day-before.Day)*(over-share)/(over-under)))
		}
	}
	return 0
}
