package nowcast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
)

const (
	year        = 365.25
	seasonYears = 3 // earlier years that give a day its season
	seasonReach = 3 // days on either side of its date
)

// profile returns how busy each day usually is, by its weekday, its day of the month and
// its season. counted[i] is the events of day first+i, of which complete[i] is the share
// that should be known. So a late report never passes for a quiet season.
func profile(first model.Day, counted, complete []float64) []float64 {
	usual, expected := make([]float64, len(counted)), make([]float64, len(counted))
	events, exposure := running(counted), running(complete)
	for i := range expected {
		lo := max(0, min(i-182, len(counted)-365))
		hi := min(len(counted), lo+365)
		usual[i], expected[i] = 1, complete[i]*(events[hi]-events[lo])/max(1, exposure[hi]-exposure[lo])
	}
	apply := func(effects []float64) {
		for i, effect := range effects {
			const least = 1e-3 // so that an event is never impossible
			usual[i] *= max(least, effect)
			expected[i] *= max(least, effect)
		}
	}
	for _, c := range calendars {
		apply(calendarEffects(c, first, counted, expected))
	}
	apply(seasonEffects(counted, expected))
	return usual
}

// running returns the sums of the first 0, 1, 2, … values.
func running(values []float64) []float64 {
	sums := make([]float64, len(values)+1)
	for i, value := range values {
		sums[i+1] = sums[i] + value
	}
	return sums
}

func calendarEffects(c calendar, first model.Day, counted, expected []float64) []float64 {
	var ratios variation
	classes := make([]int, len(counted))
	for i := range counted {
		classes[i] = c.of(first + model.Day(i))
		if expected[i] > 0 {
			ratios.add(classes[i], counted[i]/expected[i]-1, expected[i])
		}
	}
	effects, trust := make([]float64, len(counted)), ratios.trust()
	for i, class := range classes {
		effects[i] = 1 + trust*ratios.sums[class]/(ratios.weights[class]+1)
	}
	return effects
}

// seasonEffects gives each day the median of the same week in earlier years, so far as
// that has foretold the days since. A single shock therefore makes no season.
func seasonEffects(counted, expected []float64) []float64 {
	const week, leastScore, mostTrust = 2*seasonReach + 1, 3, 0.95
	events, exposure := running(counted), running(expected)
	around := func(i int) (excess, weight float64) {
		lo, hi := max(0, i-seasonReach), min(len(counted), i+seasonReach+1)
		weight = exposure[hi] - exposure[lo] + 1
		return (events[hi]-events[lo]+1)/weight - 1, weight
	}
	effects := make([]float64, len(counted))
	var xx, xy, yy, weeks float64
	for i := range effects {
		var earlier [seasonYears]float64
		n := 0
		for ; n < seasonYears && i >= int(year*float64(n+1)); n++ {
			earlier[n], _ = around(i - int(year*float64(n+1)))
		}
		if n == 0 {
			continue
		}
		slices.Sort(earlier[:n])
		effects[i] = (earlier[(n-1)/2] + earlier[n/2]) / 2
		outcome, weight := around(i)
		xx, xy, yy = xx+weight*effects[i]*effects[i], xy+weight*effects[i]*outcome, yy+weight*outcome*outcome
		weeks += 1.0 / week
	}
	trust := 0.0
	if xy > leastScore*math.Sqrt(xx*yy/max(1, weeks)) {
		trust = min(xy/xx, mostTrust)
	}
	for i := range effects {
		effects[i] = 1 + trust*effects[i]
	}
	return effects
}
