package publish

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/record"
)

const (
	// smallStock is the number of people below which a change is measured against
	// that number, and not against the estimate itself.
	smallStock = 10
	// The estimates of a digest are its rates, its steady stocks, and then a mean
	// and two bounds for each stock at each horizon.
	rateEstimates, steadyEstimates, horizonEstimates = 3, 2, 6
	// foreignFacts marks a record that is not ours. No hash equals it, or zero.
	foreignFacts = 1
)

// digest is enough of a published record to tell whether a new one is news. The
// zero value stands for no record.
type digest struct {
	mark
	estimates []float32
}

type mark struct {
	facts uint64 // a hash, which also covers the list of horizons
	stock ledger.Stock
	sum   uint32 // the CRC-32 of the record as it was written
}

// judge tells what is news.
type judge struct {
	change float64
	seed   maphash.Seed
}

func (j *judge) digest(r *record.Forecast, room []float32) digest {
	d := digest{
		mark{facts: j.hash(&r.Facts), stock: ledger.Stock{Employed: r.Employed, Unemployed: r.Unemployed}},
		slices.Grow(room[:0], width(len(r.Forecasts))),
	}
	d.estimates = append(d.estimates, float32(r.Lambda), float32(r.Xi), float32(r.SearchShare),
		float32(r.SteadyEmployed), float32(r.SteadyUnemployed))
	for i := range r.Forecasts {
		h := &r.Forecasts[i]
		d.facts = d.facts*31 + uint64(h.Days)
		if h.Calibrated {
			d.facts = ^d.facts
		}
		d.estimates = append(d.estimates, float32(h.Employed), float32(h.EmployedLo), float32(h.EmployedHi),
			float32(h.Unemployed), float32(h.UnemployedLo), float32(h.UnemployedHi))
	}
	if r.NowcastBasis != "" {
		for _, figure := range r.NowcastFigures() {
			d.facts = d.facts*31 + uint64(*figure[0]) + 1
			if j.change == 0 { // otherwise a bound, which flips at the slightest change, can wait
				d.facts = (d.facts*31+uint64(*figure[1]))*31 + uint64(*figure[2])
			}
		}
	}
	d.facts = max(d.facts, foreignFacts+1)
	return d
}

// hash takes the numbers in one piece, as hashing each field alone is slow.
func (j *judge) hash(f *record.Facts) uint64 {
	sum := maphash.Comparable(j.seed, struct {
		counts [8]int32
		days   [4]int64
		flags  [8]bool
	}{
		[...]int32{
			f.Employed, f.Unemployed, f.Hires, f.Separations, f.Unmatched, f.SearchStarts, f.SearchEnds, f.Exits,
		},
		[...]int64{f.JobDays, f.SearchDays, int64(f.AsOf), int64(f.WindowDays)},
		[8]bool{f.RatesAssumed, f.Interim},
	})
	for _, text := range [...]string{f.Firm, f.Name, f.Sector, f.Region, f.Market, f.Basis} {
		sum *= 31
		if text != "" {
			sum += maphash.String(j.seed, text)
		}
	}
	return sum
}

// width returns the number of estimates in a record with so many horizons.
func width(horizons int) int { return rateEstimates + steadyEstimates + horizonEstimates*horizons }

// news reports whether now differs materially from what was published.
func (j *judge) news(published, now digest) bool {
	if published.facts != now.facts || len(published.estimates) != len(now.estimates) {
		return true
	}
	for i, old := range published.estimates {
		if old == now.estimates[i] {
			continue
		}
		allowed := j.change * max(float64(old), smallStock)
		switch dated := i - rateEstimates - steadyEstimates; {
		case i < rateEstimates:
			allowed = j.change * float64(old)
		case dated >= 0 && dated%3 == 0:
			allowed = max(allowed, 0.001+float64(old)*1e-6) // a mean is published rounded
		case dated >= 0 && j.change > 0:
			allowed = max(allowed, 1) // a bound is whole, and flips at the slightest change
		}
		if math.Abs(float64(now.estimates[i]-old)) > allowed {
			return true
		}
	}
	return false
}

// digests holds one for each firm, in two arrays that the collector need not scan.
// Different firms' may be set at once.
type digests struct {
	marks     []mark
	estimates []float32
	width     int
}

// grow makes room for so many firms. The number of horizons is always the same.
func (t *digests) grow(firms, horizons int) {
	t.width = width(horizons)
	t.marks = append(t.marks, make([]mark, firms-len(t.marks))...)
	t.estimates = append(t.estimates, make([]float32, firms*t.width-len(t.estimates))...)
}

func (t *digests) of(firm ledger.Firm) digest {
	return digest{t.marks[firm], t.estimates[int(firm)*t.width:][:t.width]}
}

// set may lose estimates of a record with other horizons, which is news whatever they are.
func (t *digests) set(firm ledger.Firm, d digest) {
	t.marks[firm] = d.mark
	copy(t.of(firm).estimates, d.estimates)
}
