package sim

import (
	"fmt"
	"hash/fnv"
	"math"
	"math/rand/v2"
	"time"

	"github.com/laborflow/laborflow/model"
)

// Delays names how long a register waits for its reports. With any but the zero value,
// each event arrives on its Reported day.
//
// Every firm keeps a pace of its own, separations come later than hires, nothing is filed
// at weekends, and one report in fifty comes months late.
type Delays string

// The kinds of delay.
const (
	WithinDays  Delays = "days"    // half of the hires come within 2 days, and of the separations within 4
	WithinWeeks Delays = "weeks"   // the same within 9 and 20 days
	WithPayroll Delays = "payroll" // six firms in ten file monthly, by the 15th; the others WithinDays
)

func (d Delays) validate() error {
	if d != "" && d != WithinDays && d != WithinWeeks && d != WithPayroll {
		return fmt.Errorf("the delays are %q: give %s, %s or %s", string(d), WithinDays, WithinWeeks, WithPayroll)
	}
	return nil
}

// Apply gives events, such as those of a real history, their Reported days.
func (d Delays) Apply(events []model.Event, seed uint64) error {
	f := newFeed(&Config{Seed: seed, Delays: d})
	for i := range events {
		f.today = events[i].Date
		events[i].Reported = f.filingDay(&events[i])
	}
	return d.validate()
}

// habit is how one firm files.
type habit struct {
	pace float64 // the factor on its delays
	due  int     // the day of the next month on which it files; zero if it files as it goes
}

func (d Delays) habitOf(firm string, seed uint64) habit {
	const paceSpread, monthlyShare, firstDue, lastDue = 0.5, 0.6, 3, 15
	hash := fnv.New64a()
	hash.Write([]byte(firm))
	rng := newRand(seed, hash.Sum64())
	h := habit{pace: math.Exp(paceSpread * rng.NormFloat64())}
	if d == WithPayroll && rng.Float64() < monthlyShare {
		h.due = firstDue + rng.IntN(lastDue-firstDue+1)
	}
	return h
}

// filingDay returns when a firm reports an event that happened today.
func (d Delays) filingDay(kind model.Type, today model.Day, h habit, rng *rand.Rand) model.Day {
	const spread, forgottenShare, forgottenDays, forgottenSpread = 0.7, 0.02, 90, 0.8
	medians := [...]float64{model.Hire: 2, model.Separation: 4}
	if d == WithinWeeks {
		medians = [...]float64{model.Hire: 9, model.Separation: 20}
	}
	day := today + model.Day(medians[kind]*h.pace*math.Exp(spread*rng.NormFloat64()))
	if h.due != 0 {
		year, month, _ := today.Time().Date()
		day = model.DayOf(time.Date(year, month+1, h.due, 0, 0, 0, 0, time.UTC))
	}
	if rng.Float64() < forgottenShare {
		day += model.Day(forgottenDays * math.Exp(forgottenSpread*rng.NormFloat64()))
	}
	for day.Time().Weekday() == time.Saturday || day.Time().Weekday() == time.Sunday {
		day++
	}
	return min(day, model.MaxDay)
}
