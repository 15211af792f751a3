package sim

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/laborflow/laborflow/model"
)

// Dirt makes the feed behave like a real one. Each share is a chance, from 0 to 1,
// that applies to every hire and separation. The roster is always clean.
type Dirt struct {
	Late      float64 // it arrives after its date
	Repeated  float64 // it arrives again, later
	Cancelled float64 // a false event of the other type comes with it, and is cancelled later
	Corrected float64 // it first bears a date up to two weeks early, and is revised later
	MaxDelay  int     // "later" is from 1 to this many days, all equally likely
}

// feed stands between what happens and what is reported.
type feed struct {
	dirt   Dirt
	delays Delays
	seed   uint64
	habits map[string]habit // by firm id
	rng    *rand.Rand
	today  model.Day
	filed  model.Day // when the event in hand is first reported
	emit   func(model.Event)
	held   map[model.Day][]model.Event
	ids    uint64
}

func newFeed(c *Config) *feed {
	return &feed{
		dirt: c.Dirt, delays: c.Delays, seed: c.Seed, habits: map[string]habit{},
		rng: newRand(c.Seed, feedStream), held: map[model.Day][]model.Event{},
	}
}

// begin opens a day, and delivers what was held back for it.
func (f *feed) begin(today model.Day, emit func(model.Event)) {
	f.today, f.emit = today, emit
	f.deliver(today, emit)
}

func (f *feed) flush(emit func(model.Event)) {
	for _, day := range slices.Sorted(maps.Keys(f.held)) {
		f.deliver(day, emit)
	}
}

func (f *feed) deliver(day model.Day, emit func(model.Event)) {
	for _, event := range f.held[day] {
		emit(event)
	}
	delete(f.held, day)
}

func (f *feed) send(event model.Event) {
	f.filed = f.filingDay(&event)
	if event.Type == model.Roster {
		f.arrive(event, f.filed)
		return
	}
	if f.chance(f.dirt.Cancelled) {
		f.sendFalse(event)
	}
	if f.chance(f.dirt.Corrected) {
		event.ID = f.newID()
		revised := event
		revised.Revision = 1
		f.hold(revised)
		event.Date = max(model.MinDay, event.Date-model.Day(1+f.rng.IntN(14)))
	}
	if f.chance(f.dirt.Repeated) {
		f.hold(event)
	}
	if f.chance(f.dirt.Late) {
		f.hold(event)
	} else {
		f.arrive(event, f.filed)
	}
}

func (f *feed) filingDay(event *model.Event) model.Day {
	if f.delays == "" || event.Type == model.Roster {
		return f.today
	}
	own, known := f.habits[event.Firm]
	if !known {
		own = f.delays.habitOf(event.Firm, f.seed)
		f.habits[event.Firm] = own
	}
	return f.delays.filingDay(event.Type, f.today, own, f.rng)
}

func (f *feed) arrive(event model.Event, day model.Day) {
	if f.delays != "" {
		event.Reported = min(day, model.MaxDay)
	}
	if day > f.today {
		f.held[day] = append(f.held[day], event)
	} else {
		f.emit(event)
	}
}

func (f *feed) sendFalse(beside model.Event) {
	event := model.Event{Worker: beside.Worker, Firm: beside.Firm, ID: f.newID(), Date: beside.Date, Type: model.Hire}
	if beside.Type == model.Hire {
		event.Type = model.Separation
	}
	f.arrive(event, f.filed)
	event.Revision, event.Cancelled = 1, true
	f.hold(event)
}

func (f *feed) chance(share float64) bool { return share > 0 && f.rng.Float64() < share }

func (f *feed) hold(event model.Event) {
	f.arrive(event, f.filed+model.Day(1+f.rng.IntN(f.dirt.MaxDelay)))
}

func (f *feed) newID() string {
	f.ids++
	return "e" + strconv.FormatUint(f.ids, 10)
}
