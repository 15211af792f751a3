package forecast

import (
	"math"
	"slices"
)

// seasonYears bounds the earlier years that say what is typical of a span of the
// calendar. Seasons drift, so each of them counts for less than the one after it.
const (
	seasonYears = 5
	recency     = 0.75
)

// typical returns what some years agree on. The latest is first, and usual is what
// would be expected without them. The highest and the lowest year have no say, so a
// one-off never comes back as a season, and what is left of the departure from usual
// is believed as far as the years are alike. noise is the variance that chance gives a
// year, which is the least by which they are taken to differ.
func typical(years []float64, usual, noise float64) float64 {
	var room [seasonYears]float64
	values := append(room[:0], years...)
	switch len(years) {
	case 0:
		return usual
	case 1: // one year cannot tell a season from a one-off
		return usual + believed(years[0]-usual, noise)/2
	case 2:
		values = append(values, usual)
	}
	centre := middle(values)
	for i, value := range values {
		values[i] = math.Abs(value - centre)
	}
	const deviations = 1.5 // of a normal distribution, for each median absolute deviation
	variance := max(noise, square(deviations*middle(values)))
	// If the last two years both lie far to one side, the season has moved.
	reach := math.Sqrt(variance)
	centre = max(min(years[0], years[1])-reach, min(centre, max(years[0], years[1])+reach))
	return usual + believed(centre-usual, variance/float64(len(years)))
}

// middle returns a mean of three or more years in which the two extremes count as their neighbours.
func middle(years []float64) float64 {
	var room [seasonYears]float64
	sorted := append(room[:0], years...)
	slices.Sort(sorted)
	sum, weights, weight := 0.0, 0.0, 1.0
	for _, value := range years {
		sum += weight * max(sorted[1], min(value, sorted[len(sorted)-2]))
		weights, weight = weights+weight, weight*recency
	}
	return sum / weights
}

// believed shrinks a change that was measured with noise of the given variance: by
// half at one standard deviation, and hardly at all beyond three.
func believed(change, noise float64) float64 {
	if change == 0 {
		return 0
	}
	return change * square(change) / (square(change) + noise)
}

// agreed returns the value nearest to zero if all have one sign, and otherwise zero.
func agreed(values ...float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return max(0, slices.Min(values)) + min(0, slices.Max(values))
}

func square(x float64) float64 { return x * x }
