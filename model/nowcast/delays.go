package nowcast

import (
	"math"
	"slices"

	"github.com/laborflow/laborflow/model"
)

// shares is a fraction for each stream.
type shares [streams]float64

// calendarLags is the lags, from −longestLead on, at which the calendar can matter.
const calendarLags = longestLead + 124

// delays gives F(j | k), the share of a day's final events that is known j days later,
// if reports came on that later day, k:
//
//	F(j | k) = F(j) + W(j, weekday of k) + M(j, day of the month of k)
//
// F is the chain ladder's estimate, and W and M are the mean residuals of past days like
// k. Each is made of net counts, so F can pass 1 where reports are often taken back.
type delays struct {
	*triangle
	base    [lags]shares
	effects [len(calendars)][][calendarLags]shares
	// memory is the days from which the short delays are learnt. It is less than the
	// triangle's if they have changed.
	memory int
	// runIn ends the register's first year. It sees only the searches that began since it
	// did, so at first they are all young, end sooner, and more often wait for the report
	// of their start.
	runIn model.Day
	// monthly, from 0 to 1, is how much the day of the month matters.
	monthly float64
}

// calendar sorts days into classes.
type calendar struct {
	classes int
	of      func(model.Day) int
}

const monthly = 1 // its position in calendars

var calendars = [...]calendar{
	{7, func(day model.Day) int { return int(day % 7) }},
	monthly: {31, func(day model.Day) int { return day.Time().Day() - 1 }},
}

const runInDays = 365

// learnDelays takes the triangle of a register whose events begin on start.
func learnDelays(t *triangle, start model.Day) *delays {
	d := &delays{triangle: t, memory: steadyDays(t), runIn: start + runInDays}
	d.fitBase()
	for c := range calendars {
		d.fitCalendar(c)
	}
	return d
}

// origins returns the past reporting days that teach about a lag. A long delay is rare,
// and so needs a long memory whatever has changed.
func (d *delays) origins(lag int) []model.Day {
	from := max(d.known-model.Day(max(d.memory, 3*lag)), d.first+model.Day(lag))
	lo, _ := slices.BinarySearch(d.open, from)
	hi, _ := slices.BinarySearch(d.open, d.known+model.Day(lag)+1)
	return d.open[lo:max(lo, hi)]
}

// passesOver reports whether a day's ends of searches teach nothing. Until a whole year has
// followed the run-in, its days mislead less than doing without them would.
func (d *delays) passesOver(day model.Day) bool { return day < d.runIn && d.known >= d.runIn+runInDays }

// taught returns the streams, from the first, that a day teaches about.
func (d *delays) taught(day model.Day) stream {
	if d.passesOver(day) {
		return searchEnds
	}
	return streams
}

// maturity returns F as it stands for a past day.
func (d *delays) maturity(day model.Day) *shares {
	return &d.base[longestLead+min(int(d.known-day), longestLag)]
}

// fitBase goes from the longest lag to the shortest, since a day that is still
// incomplete teaches in proportion to its own F:
//
//	F(j) = Σ C(k−j, k)·F(K−k+j) / Σ C(k−j, K), over the reporting days k before K
func (d *delays) fitBase() {
	d.base[lags-1] = shares{1, 1, 1, 1}
	for lag := longestLag - 1; lag >= -longestLead; lag-- {
		var then, now shares
		for _, k := range d.origins(lag) {
			day := k - model.Day(lag)
			early, late, weight := d.at(day, k), d.at(day, d.known), d.maturity(day)
			for s := range d.taught(day) {
				then[s] += float64(early[s]) * weight[s]
				now[s] += float64(late[s])
			}
		}
		for s := range streams {
			d.base[longestLead+lag][s] = d.base[longestLead+lag+1][s]
			if now[s] > 0 {
				d.base[longestLead+lag][s] = max(0, then[s]/now[s])
			}
		}
	}
}

// fitCalendar finds what one calendar adds to the terms fitted so far.
func (d *delays) fitCalendar(c int) {
	classes := calendars[c].classes
	residual, events := make([][calendarLags]shares, classes), make([][calendarLags]shares, classes)
	var tests [streams]variation
	origins, seen := d.origins(0), make([]float64, classes)
	for _, k := range origins {
		class, fitted := calendars[c].of(k), d.from(k)
		var total shares
		for j := max(0, longestLead-int(d.known-k)); j < calendarLags && k+longestLead-model.Day(j) >= d.first; j++ {
			day := k + longestLead - model.Day(j)
			early, late, weight := d.at(day, k), d.at(day, d.known), d.maturity(day)
			for s := range d.taught(day) {
				gap := float64(early[s])*weight[s] - float64(late[s])*fitted.complete(s, day)
				residual[class][j][s] += gap
				events[class][j][s] += float64(late[s])
				total[s] += gap
			}
		}
		seen[class]++
		for s := range streams {
			tests[s].add(class, total[s], 1)
		}
	}
	for s := range streams {
		// Neighbouring days share most of their backlog, which hides the weekdays from
		// the test, and for the same reason leaves little noise in their differences.
		trust := 1.0
		if c == monthly {
			trust = tests[s].trust()
		}
		for class := range residual {
			for j := range calendarLags {
				residual[class][j][s] *= trust * seen[class] / (seen[class] + 0.5) /
					(max(0, events[class][j][s]) + priorEvents)
			}
		}
		if c == monthly {
			d.monthly = max(d.monthly, trust)
		}
	}
	d.effects[c] = residual
}

// view is the delays as seen from one reporting day.
type view struct {
	known   model.Day
	base    *[lags]shares
	effects [len(calendars)]*[calendarLags]shares // nil until fitted
}

func (d *delays) from(known model.Day) *view {
	v := &view{known: known, base: &d.base}
	for c, effects := range d.effects {
		if effects != nil {
			v.effects[c] = &effects[calendars[c].of(known)]
		}
	}
	return v
}

// complete returns the share of a day's events that should be known. Days too far
// before or after the reporting day are taken as counted.
func (v *view) complete(s stream, day model.Day) float64 {
	j := longestLead + int(v.known-day)
	if j < 0 || j >= lags {
		return 1
	}
	share := v.base[j][s]
	for _, effect := range v.effects {
		if effect != nil && j < calendarLags {
			share += effect[j][s]
		}
	}
	return max(0, share)
}

// settledLag returns the lag from which on hires and separations are within a margin of complete.
func (d *delays) settledLag(margin float64) int {
	for lag := longestLag; lag >= 0; lag-- {
		if f := &d.base[longestLead+lag]; max(math.Abs(1-f[openings]), math.Abs(1-f[closings])) > margin {
			return lag + 1
		}
	}
	return 0
}

// steadyDays returns for how long the delays have been as they are now. It looks for
// a step in how promptly each month's events were reported in their first month.
func steadyDays(t *triangle) int {
	const month, leastScore = 30, 5
	var prompt, weights []float64 // the latest month first
	for last := t.known - month; last-month >= t.first; last -= month {
		var early, all float64
		for day := last - month + 1; day <= last; day++ {
			for k := day; k < day+month; k++ {
				early += float64(t.at(day, k)[openings] + t.at(day, k)[closings])
			}
			all += float64(t.at(day, day+month)[openings] + t.at(day, day+month)[closings])
		}
		prompt, weights = append(prompt, early/max(1, all)), append(weights, max(1, all))
	}
	var noise, sum, weight float64
	for i := range prompt {
		sum, weight = sum+prompt[i]*weights[i], weight+weights[i]
		if i > 0 {
			step := prompt[i] - prompt[i-1]
			noise += step * step / (1/weights[i] + 1/weights[i-1]) / float64(len(prompt)-1)
		}
	}
	days, best := t.days(), leastScore*leastScore*noise
	var recentSum, recentWeight float64
	for i := 0; i < len(prompt)-2; i++ {
		recentSum, recentWeight = recentSum+prompt[i]*weights[i], recentWeight+weights[i]
		step := recentSum/recentWeight - (sum-recentSum)/(weight-recentWeight)
		if score := step * step / (1/recentWeight + 1/(weight-recentWeight)); score > best {
			days, best = (i+1)*month+month/2, score
		}
	}
	return days
}

// variation is a one-way analysis of variance.
type variation struct {
	sums, weights     [31]float64 // by class
	squares, observed float64
}

// add takes a value whose variance is in inverse proportion to its weight.
func (v *variation) add(class int, value, weight float64) {
	v.sums[class] += value * weight
	v.weights[class] += weight
	v.squares += value * value * weight
	v.observed++
}

// trust returns the share of the differences between the classes' means that is real.
// It is zero unless they are twice what chance gives.
func (v *variation) trust() float64 {
	var explained, sum, weight, classes float64
	for class, w := range v.weights {
		if w > 0 {
			explained += v.sums[class] * v.sums[class] / w
			sum, weight, classes = sum+v.sums[class], weight+w, classes+1
		}
	}
	if classes < 2 || v.observed < 1.5*classes {
		return 0
	}
	between, within := (explained-sum*sum/weight)/(classes-1), max(0, v.squares-explained)/(v.observed-classes)
	if between <= 2*within {
		return 0
	}
	return 1 - within/between
}

// unseenTail returns the relative variance that comes of delays longer than the register
// has listened. The later half of the delays that it has seen stands in for them.
func (d *delays) unseenTail(s stream) float64 {
	var all, later float64
	for lag := range min(d.days(), longestLag) {
		missing := math.Abs(1 - d.base[longestLead+lag][s])
		all += missing
		if 2*lag >= d.days() {
			later += missing
		}
	}
	return math.Pow(2*later/max(all, 1), 2)
}
