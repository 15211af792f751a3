package alert_test

import (
	"fmt"
	"hash/fnv"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/history"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/sim"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func date(text string) model.Day { return must(model.ParseDay(text)) }

// register counts events as the pipeline does, and watches the result.
type register struct {
	settings  alert.Settings
	directory *directory.Directory
	quality   []quality.Day
	today     model.Day
	alerts    []alert.Alert

	workers map[string]*history.History
	ledger  *ledger.Ledger
	window  *ledger.Window
	index   *directory.Index
	monitor *alert.Monitor
}

func newRegister(events []model.Event) *register {
	r := &register{settings: alert.DefaultSettings(), workers: map[string]*history.History{}, ledger: &ledger.Ledger{}}
	r.report(events)
	return r
}

func (r *register) report(events []model.Event) {
	counter := history.Counter{Rules: history.DefaultRules()}
	before := map[string][]history.Dated{}
	for _, e := range events {
		h := r.workers[e.Worker]
		if h == nil {
			h = new(history.History)
			r.workers[e.Worker] = h
		}
		if _, seen := before[e.Worker]; !seen {
			before[e.Worker] = counter.Effects(h, nil)
		}
		fact := history.Fact{
			Date: e.Date, End: e.End, Revision: e.Revision, Type: e.Type, Reason: e.Reason, Cancelled: e.Cancelled,
		}
		if e.ID != "" {
			id := fnv.New64a()
			id.Write([]byte(e.ID))
			fact.ID = id.Sum64()
		}
		h.Add(e.Firm, fact)
	}
	batch := ledger.NewBatch(r.ledger.Names())
	for worker, old := range before {
		var days []ledger.DayEntries
		for _, d := range history.Diff(nil, old, counter.Effects(r.workers[worker], nil)) {
			days = append(days, ledger.DayEntries{Day: d.Day, Entries: []ledger.Entry{d.Entry}})
		}
		if err := batch.Add(r.workers[worker].Firms(), days); err != nil {
			panic(err)
		}
	}
	r.ledger, r.window = r.ledger.Apply(batch.Take()), nil
}

func (r *register) input(day model.Day) alert.Input {
	if r.window == nil {
		r.window = must(r.ledger.Window(day, 730))
	}
	r.window = must(r.window.Update(r.ledger, nil, day))
	r.index = r.directory.Index(r.ledger.Names(), r.index)
	if r.monitor == nil {
		r.monitor = must(alert.NewMonitor(r.settings))
	}
	return alert.Input{
		Ledger: r.ledger, Window: r.window, Steady: make([]float64, len(r.window.Totals)), Index: r.index,
		Quality: r.quality, Today: r.today,
	}
}

// look returns what fires on a day for somebody with no earlier alerts.
func (r *register) look(day model.Day) []alert.Alert {
	in := r.input(day)
	return r.monitor.Update(in, nil)
}

// cycle moves the alerts' lives on to a day, and returns those that are news.
func (r *register) cycle(day model.Day) (news []alert.Alert) {
	in, old := r.input(day), r.alerts
	r.alerts = r.monitor.Update(in, old)
	for _, a := range r.alerts {
		if at := slices.IndexFunc(old, func(b alert.Alert) bool { return b.ID == a.ID }); at < 0 ||
			a.Differs(&old[at]) {
			news = append(news, a)
		}
	}
	return news
}

func (r *register) employed(firm string, day model.Day) int {
	number, _ := r.ledger.Names().Find(firm)
	return int(r.input(day).Window.Totals[number].Employed)
}

func find(alerts []alert.Alert, kind alert.Kind, subject string) (alert.Alert, bool) {
	for _, a := range alerts {
		if a.Kind == kind && a.Subject == subject {
			return a, true
		}
	}
	return alert.Alert{}, false
}

// brief returns "status kind subject" for each alert, sorted.
func brief(alerts []alert.Alert) []string {
	var lines []string
	for _, a := range alerts {
		lines = append(lines, fmt.Sprint(a.Status, " ", a.Kind, " ", a.Subject))
	}
	slices.Sort(lines)
	return lines
}

func expect(t *testing.T, when string, alerts []alert.Alert, want ...string) {
	t.Helper()
	slices.Sort(want)
	if got := brief(alerts); !slices.Equal(got, want) {
		t.Errorf("%s: got %q, want %q", when, got, want)
		for _, a := range alerts {
			t.Log(a.Message, a.Note)
		}
	}
}

// staff returns one event for each of the workers numbered [from, to) in a team.
func staff(kind model.Type, team string, from, to int, firm string, day model.Day) []model.Event {
	var events []model.Event
	for n := from; n < to; n++ {
		events = append(events, model.Event{Type: kind, Worker: fmt.Sprint(team, n), Firm: firm, Date: day})
	}
	return events
}

func cancelled(events []model.Event) []model.Event {
	events = slices.Clone(events)
	for i := range events {
		events[i].Cancelled = true
	}
	return events
}

func without(events []model.Event, drop func(model.Event) bool) []model.Event {
	return slices.DeleteFunc(slices.Clone(events), drop)
}

func listing(economy *sim.Economy) *directory.Directory {
	var entries []directory.Entry
	for _, f := range economy.Firms() {
		entries = append(entries, directory.Entry{Firm: f.ID, Name: f.Name, Sector: f.Sector, Region: f.Region})
	}
	return directory.New(entries)
}
