package forecast

import "math"

// The terms x of a firm's change in a stock. The first is the cohort model's, the next
// three try other rates in it, and the rest are what it does not know.
const (
	turnover   = iota // arrivals, less the spells that end
	marketPace        // more survivors, were m 1
	marketRate        // more arrivals, at the market's rate for each job
	formerSize        // more arrivals, were the firm of its recent size
	toLevel           // the return to its long-run share of the market
	trend             // its recent growth goes on
	decline           // the same, if that is negative
	youth             // young firms grow, or shrink
	smallness         // very small firms grow toward the usual size
	season            // its typical change in this span, beyond the market's
	announced         // announced starts and ends, beyond the usual
	network           // the surplus of other firms reaches it
	terms
)

// vector is one number for each term.
type vector [terms]float64

func (v *vector) dot(w *vector) (sum float64) {
	for i := range v {
		sum += v[i] * w[i]
	}
	return sum
}

// statedWeights hold until the register's own past says otherwise. Searches do end and
// expire as the cohort model says. But a firm replaces most leavers, whatever its past
// rate of hiring, so for the employed most of the weight is on no change.
var statedWeights = [stocks]vector{
	employed:   {turnover: 0.2, formerSize: 0.2, toLevel: 0.5, season: 0.6, announced: 0.8, network: 0.5},
	unemployed: {turnover: 1, marketPace: 0.2, marketRate: 0.2, toLevel: 0.2, season: 0.2, announced: 0.8},
}

// In standard deviations of a count, √(N + 1): how far a gap to a firm's level can be
// chance, and the most that any of its guessed terms may be.
const (
	chanceGap = 4
	mostGuess = 6
)

// survivors returns how many of today's spells will not expire, and how many of those
// will still be running at the market's pace and at the firm's.
func (f *firm) survivors(p *prospect, h *holding) (eligible, pooled, own float64) {
	o := f.origin
	for _, e := range h.running {
		if int(e.start) >= p.oldest {
			eligible += float64(e.n)
			pooled += float64(e.n) * p.survival[o.month[e.start]]
		}
	}
	eligible, pooled = p.revise(eligible, pooled, h.now-h.revised, h.revised, o.today)
	if pooled > 0 {
		own = eligible * math.Exp(h.pace*math.Log(pooled/eligible))
	}
	return eligible, pooled, own
}

// propose returns the terms of both stocks, and their drafts before any term is weighed.
// due is the firm's announced change in staff. The network's term is for one arrival.
func (f *firm) propose(l *lead, due announcement) (x [stocks]vector, drafts [stocks]draft) {
	o, jobs := f.origin, &f.stocks[employed]
	allJobs := max(1, o.stock[employed])
	var separations float64 // of today's staff and of those who replace them
	for stock := range x {
		h, p, t, d := &f.stocks[stock], &l.stocks[stock], &x[stock], &drafts[stock]
		eligible, pooled, survivors := f.survivors(p, h)
		t[turnover], t[marketPace] = survivors-eligible, pooled-survivors
		d.now, d.expiring = float32(h.now), float32(h.now-eligible)
		d.variance = float32(survivors * (eligible - survivors) / max(1, eligible))
		if f.basis == Closed {
			continue
		}
		// Its own rate of openings is set beside the market's over the same days.
		perJob, stay := p.arrivals/allJobs, staying(h.pace*p.hazard)
		kept := stay / p.stay
		usual := float64(o.sums[o.today].opened[stock]-o.sums[f.since].opened[stock]) * jobs.level[lately] / allJobs
		rate := perJob * kept * (h.opened + priorEvents/2*jobs.pace) / (max(0, usual) + priorEvents/2)
		arrivals, gone := rate*jobs.now, decay(h.pace*p.season*p.hazard)
		gap := byChance(h.level[always], h.now)
		if stock == employed {
			leavers := h.now - survivors
			separations = leavers / kept
			gone = (leavers + gone) / (h.now + 1)
			t[network], d.share = stay, d.now
		} else { // searches begin with the leavers
			share := jobs.now / allJobs
			if all := l.stocks[employed].ending; all > 0 {
				share = min(1, separations/all)
			}
			arrivals = p.arrivals * kept * share * relative(h.opened, jobs.closed*o.searching)
			d.share = float32(arrivals)
			gap = byChance(h.level[always]*(p.survivors+p.arrivals)/max(1, o.stock[stock]), survivors+arrivals)
		}
		t[turnover] += arrivals
		t[marketRate], t[formerSize] = perJob*jobs.now-arrivals, rate*jobs.level[lately]-arrivals
		// A mean over T days of spells that end at rate λ rests on λT/2 independent days.
		seen := h.pace * o.tables[stock].summed(12) * float64(o.today-f.since) / yearDays / 2
		t[toLevel], t[smallness] = gone*gap*seen/(seen+1), gone
		d.variance += float32(arrivals + max(0, t[formerSize])/2)
		f.recur(l, stock, t, d)
	}
	if f.basis == Closed {
		x[employed], drafts[employed].variance = vector{}, drafts[employed].now
		return x, drafts
	}
	f.grow(l, &x[employed])
	x[unemployed][smallness] = l.stocks[unemployed].arrivals / allJobs / (1 + jobs.level[always])
	if due != (announcement{}) {
		due.addTo(o.searching*l.stocks[unemployed].stay, &x, &drafts)
	}
	return x, drafts
}

// byChance returns the part of the gap from a stock to its level that is likely to be
// chance, and so to close. If the gap is much wider, the firm has changed instead.
func byChance(level, now float64) float64 {
	gap := level - now
	return gap / (1 + square(square(gap)/(chanceGap*chanceGap*(level+now+1)/2)))
}

// grow sets the terms of a firm's growth, and bounds those that are guesses. The market's
// own change is taken out of them first, as it is added later.
func (f *firm) grow(l *lead, t *vector) {
	o, jobs, p := f.origin, &f.stocks[employed], &l.stocks[employed]
	t[turnover] -= (p.arrivals - p.ending) / max(1, o.stock[employed]) * jobs.now
	t[trend] = l.years() * (jobs.now - jobs.level[lately])
	t[decline] = min(0, t[trend])
	if f.born > 0 {
		const youthDays = 2 * yearDays
		t[youth] = l.years() * math.Sqrt(jobs.now) * math.Exp(float64(f.born-o.today)/youthDays)
	}
	most := mostGuess * math.Sqrt(jobs.now+1)
	for i := range t[:season] {
		t[i] = max(-most, min(t[i], most))
	}
}

// recur sets the term of a firm's own season, and widens its variance if its changes in
// the echoes were more restless than chance.
func (f *firm) recur(l *lead, stock int, t *vector, d *draft) {
	o, h := f.origin, &f.stocks[stock]
	share := h.level[always] / max(1, o.stock[stock])
	var room [seasonYears]float64
	changes := room[:0]
	for _, e := range l.echoes {
		if first := o.marks[e.first]; first >= f.since {
			market := o.days[o.marks[e.last]].stock[stock] - o.days[first].stock[stock]
			changes = append(changes, float64(h.marks[e.last]-h.marks[e.first])-share*market)
		}
	}
	noise, years := float64(d.variance)+leastVariance, float64(len(changes))
	// Few firms have a season, so it must show in both of the last years, and stand out twice
	// as far as the market's.
	if l.days < yearDays && square(agreed(changes[:min(2, len(changes))]...)) > noise {
		t[season] = typical(changes, 0, 4*noise)
		if years == 1 { // growth and a layoff are not undone by the rest of their year
			t[season] = agreed(t[season], float64(h.marks[l.echoes[0].last])-h.now)
		}
	}
	const calmYears, allowance = 3, 1.5 // the prior; and the ratio that chance alone often gives
	restless := float64(calmYears)
	for _, change := range changes {
		restless += min(square(change-t[season])/noise, f.stocks[employed].now+1)
	}
	d.variance *= float32(o.unrest * max(1, restless/(years+calmYears)/allowance))
}
