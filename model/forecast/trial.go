package forecast

import (
	"context"
	"hash/fnv"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// trial is a past origin, with a sample of its firms and what came of them.
type trial struct {
	*origin
	samples  [][]sample // by horizon; none if the outcome is not yet known
	newFirms []pair     // by horizon: the stocks then at firms that were shut or unknown
}

// sample is one firm at one origin and horizon.
type sample struct {
	firm     int32
	class    int8
	stands   float32 // for so many firms
	arrivals float32
	outcome  level
	drafts   [stocks]draft
	x        [stocks][features]float32
}

func (s *sample) proposals(stock int) (x vector) {
	for i, value := range s.x[stock] {
		x[i] = float64(value)
	}
	return x
}

// sampleSize is about the most firms that are sampled at an origin.
const sampleSize = 6000

// gather returns the trials of some origins, whose outcomes are known through a day.
//
// A firm is sampled with a chance in proportion to its size, by a hash of its id
// and the day: neither its number nor the order of arrival plays a part.
func gather(ctx context.Context, l *ledger.Ledger, s *series, origins []*origin, known model.Day) ([]trial, error) {
	names := l.Names()
	chunks := make([][]trial, (names.Len()+sweepChunk-1)/sweepChunk)
	shed := make([][]float32, len(origins))
	for i, o := range origins {
		shed[i] = make([]float32, names.Len()*len(o.leads))
	}
	err := newSweep(l, s.from, known, origins...).run(ctx, func(number int, p *past) {
		if number%sweepChunk == 0 {
			chunks[number/sweepChunk] = newTrials(origins)
		}
		id := fnv.New64a()
		_, _ = id.Write([]byte(names.ID(ledger.Firm(number)))) // a hash cannot fail
		var f firm
		for i, o := range origins {
			f.read(p, o)
			chance := (f.now[employed] + f.now[unemployed] + 1) * sampleSize / (o.stock[employed] + o.stock[unemployed] + 1)
			if f.idle || uniform(id.Sum64(), o.day) >= chance {
				chance = 0
			}
			chunks[number/sweepChunk][i].add(&f, number, min(1, chance), known, shed[i][number*len(o.leads):])
		}
	})
	if err != nil {
		return nil, err
	}
	trials := newTrials(origins)
	parallel.Chunks(len(trials), 1, func(i, _ int) {
		if ctx.Err() == nil {
			trials[i].join(chunks, i)
			trials[i].receive(l, shed[i])
		}
	})
	return trials, ctx.Err()
}

func newTrials(origins []*origin) []trial {
	trials := make([]trial, len(origins))
	for i, o := range origins {
		trials[i] = trial{o, make([][]sample, len(o.leads)), make([]pair, len(o.leads))}
	}
	return trials
}

// uniform returns a number in [0, 1), by the finaliser of SplitMix64.
func uniform(hash uint64, day model.Day) float64 {
	x := hash + uint64(day)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return float64((x^x>>31)>>11) / (1 << 53)
}

// add notes what a firm sheds, and samples it unless its chance was zero.
func (t *trial) add(f *firm, number int, chance float64, known model.Day, shed []float32) {
	for h := range t.leads {
		lead := &t.leads[h]
		if t.day+model.Day(lead.days) > known {
			return
		}
		outcome := f.stocks[lead.cut]
		if f.basis == Closed {
			t.newFirms[h][employed] += max(0, float64(outcome[employed])-f.now[employed])
		}
		if f.idle {
			t.newFirms[h][unemployed] += float64(outcome[unemployed])
			continue
		}
		r := f.respond(lead)
		shed[h] = f.shed(r)
		if chance == 0 {
			continue
		}
		s := sample{firm: int32(number), class: int8(f.class()), stands: float32(1 / chance), outcome: outcome}
		restlessness := f.restlessness()
		for stock, x := range f.propose(lead, r) {
			s.drafts[stock] = f.draft(lead, r, stock, restlessness)
			for i, value := range x {
				s.x[stock][i] = float32(value)
			}
		}
		t.samples[h] = append(t.samples[h], s)
	}
}

// join takes over the ith trial of every chunk of firms.
func (t *trial) join(chunks [][]trial, i int) {
	for h := range t.leads {
		parts := make([][]sample, len(chunks))
		for c, chunk := range chunks {
			parts[c], chunk[i].samples[h] = chunk[i].samples[h], nil
			t.newFirms[h][employed] += chunk[i].newFirms[h][employed]
			t.newFirms[h][unemployed] += chunk[i].newFirms[h][unemployed]
		}
		t.samples[h] = slices.Concat(parts...)
	}
}

// receive gives the samples their arrivals. Every horizon has the same firms.
func (t *trial) receive(l *ledger.Ledger, shed []float32) {
	sampled := make([]bool, l.Names().Len())
	for k := range t.samples[0] {
		sampled[t.samples[0][k].firm] = true
	}
	arriving := arrivals(l, t.origin, shed, sampled)
	for h := range t.leads {
		for k := range t.samples[h] {
			s := &t.samples[h][k]
			s.arrivals = float32(arriving[int(s.firm)*len(t.leads)+h])
		}
	}
}
