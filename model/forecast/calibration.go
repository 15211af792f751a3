package forecast

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/base/parallel"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Calibration is the weights, intervals and track record that a register's own
// past gives. It never changes. Its JSON form can be stored, for use with later
// states of the same ledger; its fields are not otherwise part of the API.
type Calibration struct {
	Version  int       `json:"version"`
	Options  Options   `json:"options"`
	Through  model.Day `json:"through"` // the last day that it saw
	Evidence evidence  `json:"evidence"`
	Fits     []fit     `json:"fits"` // by horizon
	Record   []Score   `json:"track_record"`
}

// calibrationVersion changes whenever the stored form, or the method, does.
const calibrationVersion = 2

// Calibrate returns the calibration for an as-of day. It reads nothing dated
// after the last month that ended 14 days or more before it.
//
// previous, which may be nil, is returned itself if it still holds: if it is for
// the same month and options, and the days that it saw have not changed. For a
// ledger of over two million entries, they may have changed by 0.2%.
func Calibrate(ctx context.Context, l *ledger.Ledger, asOf model.Day, options Options, previous *Calibration) (*Calibration, error) {
	c := &Calibration{Version: calibrationVersion, Options: options, Through: anchor(asOf), Record: []Score{}}
	if err := options.Validate(); err != nil || len(options.Horizons) == 0 {
		return c, err
	}
	s := newSeries(l, c.Through, options.Years)
	if err := remembers(l, c.Through, options.Years); err != nil {
		return nil, err
	}
	c.Evidence = newEvidence(l, s, c.Through)
	if previous != nil && previous.standsFor(c) {
		return previous, nil
	}
	origins, sampled := c.origins(s)
	trials, err := gather(ctx, l, s, sampled, c.Through)
	if err != nil {
		return nil, err
	}
	c.Fits = make([]fit, len(options.Horizons))
	cards := make([]card, len(c.Fits))
	parallel.Chunks(len(c.Fits), 1, func(h, _ int) {
		learner := &learner{series: s, horizon: h, days: options.Horizons[h]}
		for _, o := range origins {
			if o.day+model.Day(learner.days) > c.Through {
				break
			}
			if at := slices.Index(sampled, o); at >= 0 {
				learner.try(o, &trials[at])
			} else {
				learner.try(o, nil)
			}
		}
		c.Fits[h], cards[h] = learner.learn(c.Through), learner.card
	})
	for h, days := range options.Horizons {
		cards[h].each(days, func(score Score, _ *tally) { c.Record = append(c.Record, score) })
	}
	return c, nil
}

func remembers(l *ledger.Ledger, day model.Day, years int) error {
	if from := yearsBefore(day, years); from < l.Floor() {
		return fmt.Errorf("forecast from the days after %s: the ledger starts after %s", from, l.Floor())
	}
	return nil
}

// origins returns the month ends from which the market's totals are tried, in
// order, and those of them from which firms are too. A large register gives as
// much evidence from fewer, and each costs more.
func (c *Calibration) origins(s *series) (all, sampled []*origin) {
	const leastHistory = 60 // days
	months, stride := 48, 1
	if s.at(c.Through).stock[employed] > largeMarket {
		months, stride = 36, 3
	}
	for ago := 12 * s.years; ago > 0; ago-- {
		day := monthEnd(c.Through, -ago)
		// Unless the register is younger, an origin has a whole year behind it.
		if day < s.began+leastHistory || day < s.from+yearDays && s.from > s.began && s.years > 2 || day < s.from+leastHistory {
			continue
		}
		all = append(all, s.origin(day, c.Options.Horizons))
		if ago <= months && int(day.Time().Month())%stride == 0 && day+model.Day(c.Options.Horizons[0]) <= c.Through {
			sampled = append(sampled, all[len(all)-1])
		}
	}
	return all, sampled
}

// standsFor reports whether c may be used in place of one that is yet to be fitted.
func (c *Calibration) standsFor(next *Calibration) bool {
	return c.Version == next.Version && c.Through == next.Through && c.Options.Years == next.Options.Years &&
		slices.Equal(c.Options.Horizons, next.Options.Horizons) && len(c.Fits) == len(c.Options.Horizons) &&
		c.Evidence.near(&next.Evidence)
}

// evidence sums up the days that a calibration saw.
type evidence struct {
	// Digest is a hash of every entry, if there are few enough that a change to
	// any of them is worth a new fit.
	Digest uint64 `json:"digest,string"`
	// Sums holds the opening stocks, then each month's hires and separations.
	Sums []float64 `json:"sums"`
}

const (
	exactEntries = 2 << 20
	mostDrift    = 0.002
)

func newEvidence(l *ledger.Ledger, s *series, through model.Day) evidence {
	opening := s.at(s.from).stock
	e := evidence{Sums: opening[:]}
	for ago := range 12 * s.years {
		from, to := s.at(monthEnd(through, -ago-1)), s.at(monthEnd(through, -ago))
		e.Sums = append(e.Sums, to.hires-from.hires+to.listed-from.listed, to.separations-from.separations)
	}
	days, entries := l.Days(s.from, through), 0
	for _, day := range days {
		entries += len(day.Entries)
	}
	if entries > exactEntries {
		return e
	}
	mix := func(a, b uint32) {
		e.Digest = (e.Digest ^ uint64(a)<<32 ^ uint64(b)) * 0x9e3779b97f4a7c15
		e.Digest ^= e.Digest >> 29
	}
	mix(uint32(s.began), 1)
	for firm, stock := range l.Stocks(s.from) {
		if stock != (ledger.Stock{}) {
			mix(uint32(firm), uint32(stock.Employed))
			mix(uint32(firm), uint32(stock.Unemployed))
		}
	}
	for _, day := range days {
		for _, entry := range day.Entries {
			mix(uint32(entry.Firm), uint32(entry.Effect))
			mix(uint32(day.Day), uint32(entry.Count))
		}
	}
	return e
}

func (e *evidence) near(other *evidence) bool {
	if e.Digest != other.Digest || len(e.Sums) != len(other.Sums) {
		return false
	}
	var drift, all float64
	for i, sum := range e.Sums {
		drift, all = drift+math.Abs(sum-other.Sums[i]), all+sum
	}
	return drift <= mostDrift*all
}
