package forecast

import "math"

// The proposed changes in a firm's stock. Each is what the agent equations, or
// the calendar, expect over the horizon; the weights say how much of it comes true.
const (
	network    = iota // arrivals of the workers that its neighbours hold beyond their norms
	toNorm            // return to its norm over all years, at its own rate
	toLately          // return to its norm over the last year
	toDate            // return to its stock on this date in earlier years
	season            // its own seasonal change, beyond the market's
	smallness         // the pull of very small firms toward the usual size
	ownLeavers        // unemployed: the searches that its excess staff will start
	fromAfar          // employed: the part of a gap to its norm that chance cannot explain
	features
)

// vector is one number for each proposed change.
type vector [features]float64

func (v *vector) dot(w *vector) (sum float64) {
	for i := range v {
		sum += v[i] * w[i]
	}
	return sum
}

// statedWeights hold until the register's own past says otherwise. Where real
// firms may drift, they are well below the 1 that the model implies.
var statedWeights = [stocks]vector{
	employed:   {network: 0.6, toNorm: 0.35, toLately: 0.25, season: 0.7, smallness: 0.3},
	unemployed: {network: 1, toNorm: 0.7, toLately: 0.2, season: 0.5, smallness: 0.2, ownLeavers: 1},
}

// Firms are fitted and scored in classes by staff. Those that have shut have a
// class of their own, whose weights are not fitted: their searchers just find work.
const (
	closedClass = 5
	classes     = closedClass + 1
)

func sizeClass(staff float64) int {
	for class, limit := range [...]float64{5, 20, 100, 500} {
		if staff < limit {
			return class
		}
	}
	return closedClass - 1
}

// firm is what one firm's past says of it at an origin.
type firm struct {
	*past
	origin       *origin
	now          pair
	pace         pace
	norm, lately pair    // where each stock tends, over all years and over the last
	lifelong     float64 // the norm of the employed if no break is allowed for
	gap          float64 // from the employed to their norm, as far as chance explains it
	departures   float64 // moves and exits in the origin's link years
	age          int     // how many of the origin's years began with the firm in being
	basis        Basis
	idle         bool // it had no staff in the last year, nor has it searchers
}

// Priors, in events: how many of a firm's own weigh as much as the market's rate.
const (
	rateEvents   = 2
	shareEvents  = 5
	recentEvents = 8
	thinEvents   = 10
)

func (f *firm) read(p *past, o *origin) {
	now := &p.full[o.cut]
	*f = firm{past: p, origin: o, now: pair{float64(now.stock[employed]), float64(now.stock[unemployed])}}
	f.pace, f.norm, f.lately, f.basis = o.pace, f.now, f.now, New
	if len(o.years) == 0 {
		f.norm[unemployed] = o.pace.unemployment(f.now[employed]) * o.slack
		return
	}
	oldest, last := &o.years[len(o.years)-1], &o.years[0]
	f.pace = f.paceSince(oldest, o.pace, rateEvents)
	f.departures = float64(now.departures - f.opening(o.linkYears-1).departures)
	for y := range o.years {
		if p.full[o.years[y].cut].stock[employed] > 0 {
			f.age = y + 1
		} else if f.jobDays(y) > 0 {
			f.age = y
		}
	}
	stable := f.stableYears()
	f.norm[employed], f.lately[employed], f.lifelong = f.size(stable), f.size(min(1, stable)), f.size(f.age)
	f.judge()
	f.gap = f.explained(f.norm[employed] - f.now[employed])
	staff := f.now[employed] + f.gap
	f.norm[unemployed] = f.pace.unemployment(staff) * o.slack
	f.lately[unemployed] = f.paceSince(last, o.recent, recentEvents).unemployment(staff) * o.recentSlack
}

// paceSince returns the firm's rates from the start of a year, shrunk toward the
// market's. An inherited history is approximate, and its sums may fall.
func (f *firm) paceSince(y *year, market pace, prior float64) pace {
	then, now := &f.full[y.cut], &f.full[f.origin.cut]
	days := func(stock int) float64 { return max(0, now.exposure(stock, f.origin.day)-then.exposure(stock, y.from)) }
	separations := float64(max(0, now.separations-then.separations))
	return pace{
		separation: (separations + prior) / (days(employed) + prior/market.separation),
		finding:    (float64(now.searchEnds-then.searchEnds) + prior) / (days(unemployed) + prior/market.finding),
		searching:  (float64(max(0, now.searchStarts-then.searchStarts)) + shareEvents*market.searching) / (separations + shareEvents),
	}
}

// closing returns the counts at the end of one of the origin's years.
func (f *firm) closing(y int) *counts {
	if y == 0 {
		return &f.full[f.origin.cut]
	}
	return &f.full[f.origin.years[y-1].cut]
}

func (f *firm) opening(y int) *counts { return &f.full[f.origin.years[y].cut] }

func (f *firm) jobDays(y int) float64 {
	year := &f.origin.years[y]
	return max(0, f.closing(y).exposure(employed, year.through)-f.opening(y).exposure(employed, year.from))
}

// stableYears returns how many of the last years began with a share of the market
// that differs from today's by no more than chance. Before that, it was another firm.
func (f *firm) stableYears() int {
	const breakSquare = 3.5 * 3.5 // standard deviations
	o := f.origin
	for y := range f.age {
		then := float64(f.opening(y).stock[employed]) * o.stock[employed] / max(1, o.years[y].opening[employed])
		if square(then-f.now[employed]) > breakSquare*(then+f.now[employed]+1) {
			return y
		}
	}
	return f.age
}

// size returns the staff that the firm would have at its mean share of the
// market over the last years. For jobs that end at rate λ, the efficient
// estimate of a mean counts the first and last days as 1/λ days each.
func (f *firm) size(years int) float64 {
	if years == 0 {
		return f.now[employed]
	}
	o := f.origin
	own := f.now[employed] + float64(f.opening(years - 1).stock[employed])
	market := o.stock[employed] + o.years[years-1].opening[employed]
	for y := range years {
		own += f.pace.separation * f.jobDays(y)
		market += f.pace.separation * o.years[y].jobDays
	}
	return own / max(1, market) * o.stock[employed]
}

// judge sets the basis, and tells a firm that has shut from one that is empty by
// chance or for the season.
func (f *firm) judge() {
	const unlikelyStaff = 4 // a firm of this mean size is empty by chance under 2% of the time
	o := f.origin
	staff, yearAgo := f.now[employed], float64(f.opening(0).stock[employed])
	mean := f.jobDays(0) / float64(o.day-o.years[0].from)
	left := float64(f.closing(0).separations - f.opening(0).separations)
	seasonal := len(o.years) > 1 && yearAgo <= mean/4 && f.jobDays(1) > 0 && mean > 0
	lost := mean >= unlikelyStaff || yearAgo > unlikelyStaff+1 || f.age == 0 && left > unlikelyStaff
	oldest := f.opening(len(o.years) - 1)
	events := 2*float64(f.closing(0).separations-oldest.separations) + staff - float64(oldest.stock[employed])
	f.idle = staff == 0 && mean == 0 && f.now[unemployed] == 0
	switch {
	// A few may seem to stay on, because their leaving is reported late or never.
	case staff == 0 && mean == 0 || lost && !seasonal && staff < max(mean, yearAgo)/10:
		f.basis = Closed
	case f.age == 0 || !o.years[0].whole:
		f.basis = New
	case events < thinEvents:
		f.basis = Thin
	default:
		f.basis = Established
	}
	if f.basis == Closed {
		f.norm[employed], f.lately[employed] = staff, staff
	}
}

// explained returns the part of a gap in staff that is likely to be chance, and
// so to close. Beyond about four standard deviations the firm has changed instead.
func (f *firm) explained(gap float64) float64 {
	return gap / (1 + square(square(gap)/(16*(f.now[employed]+gap/2+0.5))))
}

// limited returns a change in staff, cut to six standard deviations.
func (f *firm) limited(change float64) float64 {
	limit := 6 * math.Sqrt(f.now[employed]+1)
	return max(-limit, min(change, limit))
}

func (f *firm) class() int {
	if f.basis == Closed {
		return closedClass
	}
	return sizeClass(f.now[employed])
}

// response is the solution of a firm's own equations over a horizon.
type response struct {
	gone    pair    // the share of each stock's excess that leaves it
	waiting float64 // the share of excess staff who are searching at the end
}

func (f *firm) respond(l *lead) response {
	lambda, xi := f.pace.separation*l.busy, f.pace.finding*l.busy
	r := response{gone: pair{decay(lambda), decay(xi)}}
	if math.Abs(xi-lambda) > 1e-6 {
		r.waiting = f.pace.searching * lambda * (r.gone[unemployed] - r.gone[employed]) / (xi - lambda)
	} else {
		r.waiting = f.pace.searching * lambda * (1 - r.gone[employed])
	}
	return r
}

// shed returns how many more workers than usual will pass from the firm to
// others, for each of its departures.
func (f *firm) shed(r response) float32 {
	excess := r.gone[unemployed]*(f.now[unemployed]-f.norm[unemployed]) - (r.gone[employed]-r.waiting)*f.gap
	return float32(excess / (f.departures + 0.5))
}

// propose returns the proposed changes. That of the network is for one arrival.
func (f *firm) propose(l *lead, r response) (x [stocks]vector) {
	lambda, xi := f.pace.separation*l.busy, f.pace.finding*l.busy
	staff, e, u := f.now[employed], &x[employed], &x[unemployed]
	u[toNorm] = r.gone[unemployed] * (f.norm[unemployed] - f.now[unemployed])
	if f.basis == Closed {
		return x
	}
	e[network] = r.gone[employed] / lambda
	e[toNorm] = r.gone[employed] * f.gap
	e[toLately] = r.gone[employed] * f.explained(f.lately[employed]-staff)
	e[fromAfar] = r.gone[employed] * f.limited(f.lifelong-staff-f.gap)
	e[smallness] = r.gone[employed] / (1 + f.norm[employed])
	u[toLately] = r.gone[unemployed] * (f.lately[unemployed] - f.now[unemployed])
	u[network] = f.pace.searching * r.gone[employed] / 2 * r.gone[unemployed] / xi
	u[ownLeavers] = -r.waiting * f.gap
	// Where hardly anybody searches, neither do the leavers of small firms.
	searching := min(1, 10*f.origin.stock[unemployed]/max(1, f.origin.stock[employed]))
	u[smallness] = r.gone[unemployed] * searching / (1 + f.norm[employed])
	for stock := range x {
		seasonal, gap := f.calendar(l, stock, r.gone[stock])
		x[stock][season], x[stock][toDate] = seasonal, r.gone[stock]*gap
	}
	return x
}

// calendar returns a stock's mean seasonal change over the echoes, and the gap
// to its mean at their starts, both beyond the firm's share of the market's. The
// change is shrunk as far as chance could have produced it.
func (f *firm) calendar(l *lead, stock int, gone float64) (change, gap float64) {
	o := f.origin
	share := f.norm[stock] / max(1, o.stock[stock])
	var years float64
	for i := range l.echoes {
		e := &l.echoes[i]
		if e.year >= f.age || !e.counts(stock) {
			continue
		}
		first, middle, last := f.opening(e.year).stock[stock], f.stocks[e.cut][stock], f.closing(e.year).stock[stock]
		if l.days < yearDays {
			change += reversed(float64(middle-first)-share*e.span[stock], float64(last-middle)-share*e.rest[stock])
		}
		gap += float64(first) - f.now[stock] - share*(o.years[e.year].opening[stock]-o.stock[stock])
		years++
	}
	if years == 0 {
		return 0, 0
	}
	change /= years
	noise := 2 * gone * (f.norm[stock] + 1) / years
	return change * square(change) / (square(change) + 4*noise), f.limited(gap / years)
}

// restlessness returns how many times the model's variance the firm's yearly
// changes have had, shrunk toward 1 and never below it.
func (f *firm) restlessness() float64 {
	const prior, allowance = 3, 1.5 // years; and what chance alone often gives
	o := f.origin
	sum, years := float64(prior), float64(prior)
	gone := f.pace.separation * yearDays / (1 + f.pace.separation*yearDays/2)
	for y := range min(f.age+1, len(o.years), seasonYears) {
		first, last := float64(f.opening(y).stock[employed]), float64(f.closing(y).stock[employed])
		sum += min(square(last-first)/(min(1, gone)*(first+last)+1), f.now[employed]+1)
		years++
	}
	return max(1, sum/years/allowance)
}
