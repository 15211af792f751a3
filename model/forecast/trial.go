package forecast

import (
	"context"
	"hash/fnv"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// trial is a past origin and, if it is sampled, some of its firms and what came of them.
type trial struct {
	*origin
	sampled bool
	due     []announcements // by horizon
	steady  pair            // the market's steady state, if it is to be scored
	findings
}

// findings are by horizon, for those whose outcome is known.
type findings struct {
	samples  [][]sample
	newFirms []pair // the stocks then at firms that were dormant or unknown
}

// sample is one firm at one origin and horizon.
type sample struct {
	firm    int32
	class   int8
	stands  float32 // for so many firms
	outcome level
	steady  [stocks]float32
	drafts  [stocks]draft
	x       [stocks][terms]float32
}

func (s *sample) terms(stock int) (x vector) {
	for i, value := range s.x[stock] {
		x[i] = float64(value)
	}
	return x
}

// sampleSize returns about the most firms that are sampled at an origin. A sample takes
// 170 bytes for each horizon, and memory is dearest in a large market.
func (o *origin) sampleSize() float64 {
	if o.stock[employed] > largeMarket {
		return 3500
	}
	return 6000
}

// trials returns the month ends from which the market's totals are tried, in order. The
// later ones are sampled: fewer in a larger register, where each gives more evidence and
// costs more.
func (c *cohorts) trials(horizons []int) []*trial {
	const leastHistory = 60 // days
	months, stride := 60, 1
	if jobs := c.at(c.through).stock[employed]; jobs > largeMarket {
		months, stride = 36, 3
	} else if jobs > largeMarket/3 {
		stride = 2
	}
	var trials []*trial
	var ends []int
	for month, day := range c.ends {
		// Unless the register is younger, an origin has a whole year behind it.
		short := day < c.from+leastHistory || day < c.from+yearDays && c.from > c.began && c.years > 2
		if !short && day+model.Day(horizons[0]) <= c.through {
			sampled := len(c.ends)-1-month <= months && int(day.Time().Month())%stride == 0
			trials, ends = append(trials, &trial{sampled: sampled, due: make([]announcements, len(horizons))}),
				append(ends, month)
		}
	}
	parallel.Chunks(len(trials), 1, func(i, _ int) { trials[i].origin = c.originAt(ends[i], horizons) })
	return trials
}

// gather fills the findings of some trials.
//
// A firm is sampled with a chance in proportion to its size, by a hash of its id
// and the day: neither its number nor the order of arrival plays a part.
func gather(ctx context.Context, l *ledger.Ledger, s *series, trials []*trial) error {
	names := l.Names()
	chunks, surplus := make([][]findings, (names.Len()+firmChunk-1)/firmChunk), make([][][stocks]float32, len(trials))
	parallel.Chunks(len(trials), 1, func(i, _ int) {
		surplus[i] = make([][stocks]float32, names.Len())
		trials[i].due, _ = trials[i].announce(l, false)
	})
	err := eachPast(ctx, l, s, nil, func(number int, p past, r *reader) {
		if number%firmChunk == 0 {
			for _, t := range trials {
				chunks[number/firmChunk] = append(chunks[number/firmChunk], t.newFindings())
			}
		}
		id := fnv.New64a()
		_, _ = id.Write([]byte(names.ID(ledger.Firm(number)))) // a hash cannot fail
		var known past
		var size int32
		for i, t := range trials {
			for stock, events := range p {
				for n := len(known[stock]); n < len(events) && int(events[n].day) <= t.today; n++ {
					known[stock], size = events[:n+1], size+events[n].n
				}
			}
			surplus[i][number] = t.surplus(known)
			found, chance := &chunks[number/firmChunk][i], float64(size+1)*t.sampleSize()/t.workforce()
			if size == 0 && t.dormant(known) {
				t.addDormant(found, p, known)
			} else if uniform(id.Sum64(), t.day) < chance {
				t.addSamples(found, p, known, r.read(known, t.origin, 0, pair{}), number, min(1, chance))
			}
		}
	})
	if err != nil {
		return err
	}
	parallel.Chunks(len(trials), 1, func(i, _ int) {
		if ctx.Err() == nil {
			trials[i].join(chunks, i)
			trials[i].receive(l, surplus[i])
		}
	})
	return ctx.Err()
}

func (t *trial) newFindings() findings {
	known := 0
	for known < len(t.leads) && t.day+model.Day(t.leads[known].days) <= t.through {
		known++
	}
	return findings{make([][]sample, known), make([]pair, known)}
}

// uniform returns a number in [0, 1), by the finaliser of SplitMix64.
func uniform(hash uint64, day model.Day) float64 {
	x := hash + uint64(day)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64((x^x>>31)>>11) / (1 << 53)
}

// change returns how a firm's stocks changed over a horizon. known is the start of p.
func (t *trial) change(p, known past, horizon int) (change level) {
	for stock, events := range p {
		for _, e := range events[len(known[stock]):] {
			if int(e.day) > t.today+t.leads[horizon].days {
				break
			}
			change[stock] += e.n
		}
	}
	return change
}

func (t *trial) addDormant(found *findings, p, known past) {
	for h := range found.newFirms {
		for stock, n := range t.change(p, known, h) {
			found.newFirms[h][stock] += float64(n)
		}
	}
}

func (t *trial) addSamples(found *findings, p, known past, f *firm, number int, chance float64) {
	for h := range found.samples {
		x, drafts := f.propose(&t.leads[h], t.due[h].of(number))
		s := sample{
			firm: int32(number), class: f.class(), stands: float32(1 / chance), outcome: t.change(p, known, h),
			drafts: drafts,
		}
		for stock := range x {
			s.outcome[stock] += int32(f.stocks[stock].now)
			for i, value := range x[stock] {
				s.x[stock][i] = float32(value)
			}
		}
		found.samples[h] = append(found.samples[h], s)
	}
}

// join takes over the ith findings of every chunk of firms.
func (t *trial) join(chunks [][]findings, i int) {
	t.findings = t.newFindings()
	for h := range t.samples {
		parts := make([][]sample, len(chunks))
		for c, chunk := range chunks {
			parts[c], chunk[i].samples[h] = chunk[i].samples[h], nil
			t.newFirms[h][employed] += chunk[i].newFirms[h][employed]
			t.newFirms[h][unemployed] += chunk[i].newFirms[h][unemployed]
		}
		t.samples[h], t.due[h].byFirm = slices.Concat(parts...), nil
	}
}

// receive gives the samples their arrivals. Every horizon has the same firms.
func (t *trial) receive(l *ledger.Ledger, surplus [][stocks]float32) {
	sampled := make([]bool, l.Names().Len())
	for k := range t.samples[0] {
		sampled[t.samples[0][k].firm] = true
	}
	inflow := t.inflow(l, surplus, sampled)
	for h, samples := range t.samples {
		for k := range samples {
			samples[k].x[employed][network] *= t.arriving(&t.leads[h], inflow[samples[k].firm])
		}
	}
}

// compareWith gives a trial the steady state of its origin.
func (t *trial) compareWith(known *Known) {
	for stock, byFirm := range known.steady() {
		for _, value := range byFirm {
			t.steady[stock] += value
		}
		for _, samples := range t.samples {
			for k := range samples {
				if firm := int(samples[k].firm); firm < len(byFirm) {
					samples[k].steady[stock] = float32(byFirm[firm])
				}
			}
		}
	}
}
