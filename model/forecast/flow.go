package forecast

import "slices"

// flow is a count of the market's events in each month, beside the number that would
// be expected if all months were alike. Month 0 is before the series, and empty.
type flow struct {
	events, expected []float64
	regular          []float64 // the share of each month's events that was no one-off
}

func newFlow(latest int) *flow {
	return &flow{events: make([]float64, latest+1), expected: make([]float64, latest+1)}
}

// findOneOffs sets regular. A month has a one-off if it has half as many events again as
// its year's median month, and as the busiest month around that date in any other year.
// With no other year to compare it with, it may be a season, and stands.
func (f *flow) findOneOffs() {
	const oneOff = 1.5
	rates := make([]float64, len(f.events))
	for m, expected := range f.expected {
		if expected > 0 {
			rates[m] = max(0, f.events[m]) / expected
		}
	}
	f.regular = slices.Repeat([]float64{1}, len(rates))
	for m := 1; m < len(rates); m++ {
		usual, compared := 0.0, false
		for other := m % 12; other <= len(rates); other += 12 {
			if other != m {
				usual = max(usual, slices.Max(rates[max(0, other-1):min(len(rates), other+2)]))
				compared = compared || other > 1 && other < len(rates)
			}
		}
		if !compared || rates[m] <= oneOff*usual {
			continue
		}
		year := slices.Sorted(slices.Values(rates[max(1, m-6):min(len(rates), m+7)]))
		if due := max(usual, year[len(year)/2])*f.expected[m] + priorEvents; f.events[m] > oneOff*due {
			f.regular[m] = due / f.events[m]
		}
	}
}

// regularShare returns regular for any month. One that f does not cover has no known one-off.
func (f *flow) regularShare(month int) float64 {
	if month >= len(f.regular) {
		return 1
	}
	return f.regular[month]
}

// sums returns the events in the months after one and through another: all of them,
// the regular ones and the expected.
func (f *flow) sums(after, through int) (all, regular, expected float64) {
	for m := max(0, after) + 1; m <= through; m++ {
		all, regular, expected = all+f.events[m], regular+f.events[m]*f.regular[m], expected+f.expected[m]
	}
	return max(0, all), max(0, regular), max(0, expected)
}

// level returns the regular events over the expected in the year up to a month, or in
// the last year that f covers. What chance explains of its gap to all years is left out.
func (f *flow) level(month int) float64 {
	last := len(f.events) - 1
	_, regular, expected := f.sums(0, last)
	overall := (regular + 1) / (expected + 1)
	_, regular, expected = f.sums(min(month, last)-12, min(month, last))
	own := (regular + 1) / (overall*expected + 1)
	return overall * (1 + believed(own-1, 1/(overall*expected+1)))
}

// upheaval returns the one-off events of the last four months, and how many times the
// regular events there were in all. That is about how long a market takes to settle.
func (f *flow) upheaval() (events, factor float64) {
	all, regular, _ := f.sums(len(f.events)-5, len(f.events)-1)
	return max(0, all-regular), max(1, (all+1)/(regular+1))
}
