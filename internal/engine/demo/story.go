package demo

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

const (
	closureDay = 8  // after the history, when the plant closes
	shockGap   = 45 // days between the shocks that follow
	// Shocks strike among so many of the largest firms, but not the very largest,
	// through which too much of the economy flows.
	largeFirms, sparedFirms = 40, 3
)

// story is the shocks that make the economy worth watching.
type story struct {
	shocks map[model.Day]sim.Shock
	struck map[int]bool // by the firm's node
}

func newStory(today, days model.Day) *story {
	layoff, freeze := sim.Shock{Kind: sim.Layoff, Size: 0.45}, sim.Shock{Kind: sim.Freeze, Days: 240}
	takeover, churn := sim.Shock{Kind: sim.IDChange}, sim.Shock{Kind: sim.Scale, Size: 2.5, Days: 150}
	s := &story{struck: map[int]bool{}, shocks: map[model.Day]sim.Shock{
		today - 260: layoff, today - 210: takeover, today - 170: freeze, today - 110: layoff, today - 100: churn,
		today + closureDay: {Kind: sim.Closure},
	}}
	later := []sim.Shock{layoff, freeze, takeover, churn}
	for n := 1; closureDay+n*shockGap < int(days); n++ {
		s.shocks[today+model.Day(closureDay+n*shockGap)] = later[(n-1)%len(later)]
	}
	return s
}

// tell plants the day's shock, if it has one, at a firm that has had none.
func (s *story) tell(economy *sim.Economy, day model.Day, random *rand.Rand) error {
	shock, due := s.shocks[day]
	if !due {
		return nil
	}
	large := economy.Firms()
	slices.SortStableFunc(large, func(a, b sim.Firm) int { return cmp.Compare(b.Employed, a.Employed) })
	large = slices.DeleteFunc(large[sparedFirms:largeFirms], func(f sim.Firm) bool { return s.struck[f.Node] })
	firm := large[random.IntN(len(large))]
	if shock.Kind == sim.Closure {
		firm = large[max(0, slices.IndexFunc(large, func(f sim.Firm) bool { return f.Sector == "Manufacturing" }))]
	}
	s.struck[firm.Node], shock.Firm, shock.Day = true, firm.ID, day
	return economy.Plant(shock)
}
