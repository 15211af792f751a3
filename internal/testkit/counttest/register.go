package counttest

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
)

// FirstDay, 2021-07-29, is when a random register starts.
const FirstDay model.Day = 738000

// Days is how long a random register lasts.
const Days = 120

// Rules returns limits short enough for a random register to meet them often.
func Rules() history.Rules { return history.Rules{SearchLimit: 12, Overlap: 6, Version: 2, Bridge: 1} }

// AnyRules returns such limits under either version, with any of its settings.
func AnyRules(random *rand.Rand) history.Rules {
	rules := Rules()
	if random.IntN(4) == 0 {
		rules.Version, rules.Bridge = 1, 0
	} else {
		rules.Bridge, rules.LastDay = []int{0, 1, 1, 3, 12}[random.IntN(5)], random.IntN(3) == 0
	}
	return rules
}

// Register returns valid events for so many workers and firms. They are crowded
// onto few days, so that every rule meets every other: second jobs, renewals,
// fixed terms, spells, named contracts, copies, corrections and cancellations.
func Register(random *rand.Rand, workers, firms int) []model.Event {
	var events []model.Event
	for worker := range workers {
		spacing, home, reach := 1+random.IntN(6), random.IntN(firms), 1+random.IntN(4)
		start := random.IntN(Days / 2)
		day := func() model.Day { return FirstDay + model.Day(start+spacing*random.IntN(10)) }
		for range 1 + random.IntN(16) {
			e := model.Event{
				Worker: fmt.Sprint("worker-", worker), Firm: fmt.Sprint("f", (home+random.IntN(reach))%firms),
				Date: day(),
			}
			e.Type = []model.Type{
				model.Hire, model.Hire, model.Hire, model.Separation, model.Separation, model.Separation, model.Roster,
			}[random.IntN(7)]
			if e.Type == model.Separation {
				e.Reason = model.Reason(random.IntN(int(model.Death) + 1))
			} else if random.IntN(3) == 0 {
				e.End = max(e.Date, day())
			}
			if random.IntN(3) == 0 {
				e.ID, e.Revision = fmt.Sprint(random.IntN(4)), random.Uint32N(3)
			}
			if worker%3 != 2 {
				addContract(random, &e, day)
			}
			events = append(events, e)
			if e.Spell && e.Type == model.Hire && random.IntN(3) == 0 { // exported again
				e.End, e.Reason, e.Reported = max(e.Date, day())*model.Day(random.IntN(2)), 0, day()
				e.Unversioned = false
				events = append(events, e)
			}
			if random.IntN(5) == 0 && !e.Unversioned {
				e.Cancelled, e.Revision = random.IntN(2) == 0, random.Uint32N(3)
				events = append(events, e)
			}
		}
	}
	return events
}

// addContract gives an event some of what only counting rules 2 know.
func addContract(random *rand.Rand, e *model.Event, day func() model.Day) {
	e.Contract = []string{"", "", "a", "b"}[random.IntN(4)]
	if random.IntN(3) == 0 {
		e.Reported = day()
	}
	if random.IntN(20) == 0 {
		e.LongRevision = random.Uint64N(3) << 40
	}
	e.Spell = random.IntN(3) == 0
	if !e.Spell {
		return
	}
	e.Unversioned = e.Reported == 0 && e.FullRevision() == 0 && random.IntN(2) == 0
	if e.End != 0 {
		e.Reason = model.Reason(random.IntN(int(model.Death) + 1))
	} else if e.Type == model.Roster && random.IntN(3) == 0 {
		e.Date = 0
	}
}

// Of returns the answer that a window holds.
func Of(window *ledger.Window, names ledger.Names) Answer {
	answer := Answer{Firms: map[string]Totals{}, Moves: map[[2]string]int{}}
	for i, t := range window.Totals {
		firm := ledger.Firm(i)
		if t.TakesPart() {
			answer.Firms[names.ID(firm)] = Totals{
				int(t.Employed), int(t.Unemployed), int(t.Hires), int(t.Separations), int(t.Unmatched),
				int(t.SearchStarts), int(t.SearchEnds), int(t.Exits),
				int(t.JobDays), int(t.SearchDays), int(t.EndedJobDays), int(t.EndedSearchDays),
			}
		}
		for move := range window.Links.From(firm) {
			answer.Moves[[2]string{names.ID(firm), names.ID(move.To)}] = int(move.Count)
		}
	}
	return answer
}

// Compare returns an error that names the first difference between two answers.
func Compare(got, want Answer) error {
	for _, firm := range slices.Concat(slices.Sorted(maps.Keys(want.Firms)), slices.Sorted(maps.Keys(got.Firms))) {
		if got.Firms[firm] != want.Firms[firm] {
			return fmt.Errorf("firm %s:\n got %+v\nwant %+v", firm, got.Firms[firm], want.Firms[firm])
		}
	}
	if !maps.Equal(got.Moves, want.Moves) {
		return fmt.Errorf("moves:\n got %v\nwant %v", got.Moves, want.Moves)
	}
	return nil
}
