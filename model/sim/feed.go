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
	dirt  Dirt
	rng   *rand.Rand
	today model.Day
	emit  func(model.Event)
	held  map[model.Day][]model.Event
	ids   uint64
}

func newFeed(dirt Dirt, rng *rand.Rand) *feed {
	return &feed{dirt: dirt, rng: rng, held: map[model.Day][]model.Event{}}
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
	if event.Type == model.Roster {
		f.emit(event)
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
		f.emit(event)
	}
}

func (f *feed) sendFalse(beside model.Event) {
	event := model.Event{Worker: beside.Worker, Firm: beside.Firm, ID: f.newID(), Date: beside.Date, Type: model.Hire}
	if beside.Type == model.Hire {
		event.Type = model.Separation
	}
	f.emit(event)
	event.Revision, event.Cancelled = 1, true
	f.hold(event)
}

func (f *feed) chance(share float64) bool { return share > 0 && f.rng.Float64() < share }

func (f *feed) hold(event model.Event) {
	due := f.today + model.Day(1+f.rng.IntN(f.dirt.MaxDelay))
	f.held[due] = append(f.held[due], event)
}

func (f *feed) newID() string {
	f.ids++
	return "e" + strconv.FormatUint(f.ids, 10)
}
