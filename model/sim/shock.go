package sim

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/laborflow/laborflow/model"
)

// ShockKind says what befalls a firm.
type ShockKind string

// The kinds of shock.
const (
	Closure  ShockKind = "closure"   // everyone is laid off, and the firm never hires again
	Layoff   ShockKind = "layoff"    // the share Size of the staff is laid off on one day
	Freeze   ShockKind = "freeze"    // the firm hires nobody for Days
	Scale    ShockKind = "scale"     // its separation rate is multiplied by Size for Days
	IDChange ShockKind = "id-change" // all staff move on one day to a new id for the same firm
)

// Shock is something planted for a detector or a forecast to meet.
type Shock struct {
	Kind ShockKind
	Firm string    // any id that the firm has had
	Day  model.Day // when it strikes; zero means as soon as possible
	Days int       // how long a Freeze or Scale lasts; zero means for ever
	Size float64   // for a Layoff or Scale
}

const never = model.Day(math.MaxInt32)

// scaling is a Scale shock in force.
type scaling struct {
	site   int32
	from   model.Day
	until  model.Day // the first day without it
	factor float64
}

// Plant schedules a shock for a day after both the start and today.
func (e *Economy) Plant(s Shock) error {
	soonest := max(e.today, e.config.Start) + 1
	s.Day = cmp.Or(s.Day, soonest)
	if err := e.check(s, soonest); err != nil {
		return fmt.Errorf("plant %s at %q: %w", s.Kind, s.Firm, err)
	}
	if s.Kind == Scale {
		e.scaled = append(e.scaled, scaling{site: e.siteOf[s.Firm], from: s.Day, until: s.end(), factor: s.Size})
	} else {
		e.planted = append(e.planted, s)
	}
	return nil
}

func (e *Economy) check(s Shock, soonest model.Day) error {
	if _, known := e.siteOf[s.Firm]; !known {
		return fmt.Errorf("no such firm: give an id such as %q", e.sites[0].id)
	}
	if s.Day < soonest {
		return fmt.Errorf("%s is too early: give %s or later", s.Day, soonest)
	}
	switch s.Kind {
	case Closure, IDChange, Freeze:
	case Layoff:
		if !(s.Size > 0 && s.Size <= 1) {
			return fmt.Errorf("the share laid off is %v: give more than 0 and at most 1", s.Size)
		}
	case Scale:
		if err := within("the factor", s.Size, 0, 1e6); err != nil {
			return err
		}
	default:
		return fmt.Errorf("unknown kind: give %s, %s, %s, %s or %s", Closure, Layoff, Freeze, Scale, IDChange)
	}
	return within("the number of days", float64(s.Days), 0, float64(model.MaxDay-model.MinDay))
}

func (s Shock) end() model.Day {
	if s.Days == 0 {
		return never
	}
	return s.Day + model.Day(s.Days)
}

// rescale sets the hazards that Scale shocks touch. Those that overlap multiply.
func (e *Economy) rescale() {
	rates := make(map[int32]float64, len(e.scaled))
	for _, s := range e.scaled {
		rates[s.site] = e.params.Separation[s.site]
	}
	e.scaled = slices.DeleteFunc(e.scaled, func(s scaling) bool { return s.until <= e.today })
	for _, s := range e.scaled {
		if s.from <= e.today {
			rates[s.site] *= s.factor
		}
	}
	for at, rate := range rates {
		e.hazard[at] = hazard(min(1, rate))
	}
}

// strike applies today's shocks, in the order of planting.
func (e *Economy) strike() {
	for _, s := range e.planted {
		if s.Day != e.today {
			continue
		}
		switch at := e.siteOf[s.Firm]; s.Kind {
		case Closure:
			e.layOff(at, 1)
			e.sites[at].hiringOn = never
		case Layoff:
			e.layOff(at, s.Size)
		case Freeze:
			e.sites[at].hiringOn = max(e.sites[at].hiringOn, s.end())
		case IDChange:
			e.changeID(at)
		}
	}
	e.planted = slices.DeleteFunc(e.planted, func(s Shock) bool { return s.Day == e.today })
}

func (e *Economy) layOff(at int32, share float64) {
	for range int(math.Round(share * float64(len(e.staff[at])))) {
		e.dismiss(at, e.rng.IntN(len(e.staff[at])), model.Layoff)
	}
}

func (e *Economy) changeID(at int32) {
	for _, worker := range e.staff[at] {
		e.report(model.Separation, worker, at, model.NoReason)
	}
	e.register(at, e.freshID(at), e.firms[e.sites[at].firm].name)
	for _, worker := range e.staff[at] {
		e.report(model.Hire, worker, at, model.NoReason)
	}
}

// replaceFirms closes the day's share of firms and founds one in each place.
func (e *Economy) replaceFirms() {
	if e.config.FirmTurnover == 0 {
		return
	}
	each := e.config.FirmTurnover / 365
	for n := e.nextDown(len(e.sites), each); n >= 0; n = e.nextDown(n, each) {
		if at := int32(n); e.sites[at].hiringOn != never {
			e.layOff(at, 1)
			e.register(at, e.freshID(at), len(e.firms))
		}
	}
}

// freshID returns the site's first id followed by -2, or -3 and so on.
func (e *Economy) freshID(at int32) string {
	for n := 2; ; n++ {
		id := e.firms[at].id + "-" + strconv.Itoa(n)
		if _, taken := e.siteOf[id]; !taken {
			return id
		}
	}
}
