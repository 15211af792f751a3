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
const calibrationVersion = 3

// Calibrate returns the calibration for an as-of day. It reads nothing dated
// after the last month that ended 14 days or more before it.
//
// previous, which may be nil, is returned itself if it still holds: if it is for
// the same month and options, and the days that it saw have not changed. For a
// ledger of over two million entries, they may have changed by 0.2%.
func Calibrate(
	ctx context.Context, l *ledger.Ledger, asOf model.Day, options Options, previous *Calibration,
) (*Calibration, error) {
	c, s, err := newCalibration(l, asOf, options)
	if err != nil || len(options.Horizons) == 0 {
		return c, err
	}
	if previous != nil && previous.standsFor(c) {
		return previous, nil
	}
	all, err := c.fit(ctx, l, s, nil)
	if err != nil {
		return nil, err
	}
	overall, _ := summarise(all)
	for _, f := range overall {
		c.Record = append(c.Record, f.Score)
	}
	return c, nil
}

// newCalibration returns one that is yet to be fitted, and the days that it may see.
func newCalibration(l *ledger.Ledger, asOf model.Day, options Options) (*Calibration, *series, error) {
	c := &Calibration{Version: calibrationVersion, Options: options, Through: anchor(asOf), Record: []Score{}}
	if err := options.Validate(); err != nil || len(options.Horizons) == 0 {
		return c, nil, err
	}
	if err := remembers(l, c.Through, options.Years); err != nil {
		return nil, nil, err
	}
	s := newSeries(l, c.Through, options.Years)
	c.Evidence = newEvidence(l, s, c.Through)
	return c, s, nil
}

// fit sets the fits, and returns the cards of the track record. Those are of the last four
// years, less the register's first, or its first half if it is under two years old. known
// gives their steady states, unless it is nil.
func (c *Calibration) fit(
	ctx context.Context, l *ledger.Ledger, s *series, known func(model.Day) (Known, error),
) ([]scored, error) {
	const recordYears = 4
	trials := newCohorts(l, s).trials(c.Options.Horizons)
	sampled := slices.DeleteFunc(slices.Clone(trials), func(t *trial) bool { return !t.sampled })
	if err := gather(ctx, l, s, sampled); err != nil {
		return nil, err
	}
	first := max(yearsBefore(c.Through, recordYears), s.began+min(yearDays, (c.Through-s.began)/2))
	for _, t := range sampled {
		if known != nil && t.day >= first {
			then, err := known(t.day)
			if err != nil {
				return nil, err
			}
			t.compareWith(&then)
		}
	}
	c.Fits = make([]fit, len(c.Options.Horizons))
	record := make([][]scored, len(c.Fits))
	parallel.Chunks(len(c.Fits), 1, func(h, _ int) {
		learner := &learner{horizon: h, days: c.Options.Horizons[h]}
		for _, t := range trials {
			if t.day+model.Day(learner.days) > c.Through {
				break
			}
			if scores := learner.try(t); t.sampled && t.day >= first {
				record[h] = append(record[h], scored{t.day, learner.days, scores})
			}
		}
		c.Fits[h] = learner.learn(c.Through)
	})
	return slices.Concat(record...), nil
}

func remembers(l *ledger.Ledger, day model.Day, years int) error {
	if from := yearsBefore(day, years); from < l.Floor() {
		return fmt.Errorf("forecast from the days after %s: the ledger starts after %s", from, l.Floor())
	}
	return nil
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
		e.Sums = append(e.Sums, to.opened[employed]-from.opened[employed], to.separations-from.separations)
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
