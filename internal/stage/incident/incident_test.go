package incident

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/wire"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

const closingDay = sim.DefaultStart + 900

// closure shuts the largest firm of a calm economy. It returns the results so many days later, and all events.
func closure(
	t *testing.T, seed uint64, days ...model.Day,
) (closed string, results []*cycle.Result, events []model.Event) {
	economy, err := sim.New(sim.Config{Seed: seed, Firms: 80, Workers: 5000})
	check(t, err)
	listing := "firm,sector,region\n"
	for _, firm := range economy.Firms() {
		listing += fmt.Sprintf("%s,%s,%s\n", firm.ID, firm.Sector, firm.Region)
	}
	closed = slices.MaxFunc(economy.Firms(), func(a, b sim.Firm) int { return a.Employed - b.Employed }).ID
	check(t, economy.Plant(sim.Shock{Kind: sim.Closure, Firm: closed, Day: closingDay}))
	options := engine.DefaultOptions()
	options.Solve.Forecast.Horizons = nil
	options.Solve.Alerts.DirectoryFile = filepath.Join(t.TempDir(), "firms.csv")
	check(t, os.WriteFile(options.Solve.Alerts.DirectoryFile, []byte(listing), 0o600))
	register, err := engine.Open(options)
	check(t, err)
	defer func() { check(t, register.Close()) }()
	for _, day := range days {
		for economy.Today() < closingDay+day {
			economy.Step(func(event model.Event) {
				events = append(events, event)
				check(t, register.Add(&event, wire.Origin{}, economy.Today()))
			})
		}
		check(t, register.Commit(t.Context(), economy.Today(), engine.Observer{}))
		result, err := register.Cycle(t.Context(), economy.Today())
		check(t, err)
		results = append(results, result)
	}
	return closed, results, events
}

func TestAClosureIsOneIncidentAndItsLeaversAreFollowed(t *testing.T) {
	closed, results, events := closure(t, 1, 3, 25, 60)
	var ids []string
	var last Incident
	for _, r := range results {
		incidents := Find(r.Alerts, r.Ledger, r.Index)
		for _, i := range incidents[1:] {
			t.Errorf("on %s, apart from the closure: %s", r.AsOf, i.Cause().Message)
		}
		last = incidents[0]
		if len(last.Alerts) < 4 || last.Cause().Kind != alert.MassSeparation || last.Cause().Subject != closed {
			t.Fatalf("on %s the incident is %+v", r.AsOf, last)
		}
		ids = append(ids, last.ID)
	}
	if len(slices.Compact(ids)) > 1 {
		t.Errorf("its id changed: %v", ids)
	}

	// The truth follows each worker by name.
	got := Follow(results[2], &last)
	left, searching, hiredBy := 0, map[string]bool{}, map[string]float64{}
	for _, e := range events {
		if e.Type == model.Separation && e.Firm == closed && e.Date >= got.From && e.Date <= got.To {
			left, searching[e.Worker] = left+1, true
		} else if e.Type == model.Hire && searching[e.Worker] {
			hiredBy[e.Firm]++
			delete(searching, e.Worker)
		}
	}
	if got.From != closingDay || int(got.Left) != left || int(got.OutOfWork+got.Gone) != len(searching) ||
		int(got.FoundWork+got.MovedDirectly) != left-len(searching) || got.FoundWork == 0 {
		t.Errorf("got %+v; %d left, of whom %d have no job", got, left, len(searching))
	}
	for _, employer := range got.Employers {
		if want := hiredBy[employer.Firm]; !(math.Abs(employer.Hired-want) <= 2) {
			t.Errorf("%s hired %v, want %v", employer.Firm, employer.Hired, want)
		}
	}
	if e, found := got.Expected, float64(got.FoundWork); found < e.Lo || found > e.Hi || e.Hi-e.Lo > e.Mean/2 {
		t.Errorf("%v found work, and %+v were expected to", found, e)
	}
}

func TestOnlyAlertsWithOneCauseAreJoined(t *testing.T) {
	_, results, _ := closure(t, 1, 3)
	r := results[0]
	other := r.Ledger.Names().ID(r.Ledger.Names().Sorted()[40])
	feed := func(scope alert.Scope, subject, region string) alert.Alert {
		return alert.Alert{ID: "feed-" + subject, Kind: alert.Feed, Scope: scope, Subject: subject, Region: region}
	}
	gap := alert.Evidence{From: closingDay - 30, To: r.AsOf, Hires: 60, Count: 60}
	alerts := append(slices.Clone(r.Alerts),
		alert.Alert{ID: "imbalance-x", Kind: alert.Imbalance, Scope: alert.FirmScope, Subject: other, Evidence: gap},
		feed(alert.FirmScope, "mill", "North"), feed(alert.FirmScope, "shop", "South"),
		feed(alert.RegionScope, "North", ""), feed(alert.FeedScope, "rejected", ""))
	sizes := map[string]int{}
	for _, i := range Find(alerts, r.Ledger, r.Index)[1:] {
		sizes[i.ID] = len(i.Alerts)
	}
	if got := fmt.Sprint(sizes); got != "map[feed-North:2 feed-rejected:1 feed-shop:1 jobs-x:1]" {
		t.Errorf("got %s", got)
	}
}

func TestNotesOutlastTheProcessButNotTheEpisode(t *testing.T) {
	dir, now := t.TempDir(), time.Date(2025, 1, 6, 9, 0, 0, 0, time.UTC)
	stored, err := os.ReadFile("testdata/notes-1.jsonl")
	check(t, err)
	check(t, os.WriteFile(filepath.Join(dir, NotesFile), stored, 0o600))
	since, _ := model.Date(2024, 12, 20)
	mill := Incident{
		ID: "jobs-mill", Since: since, Severity: alert.Warning,
		Alerts: []alert.Alert{{ID: "imbalance-mill", Kind: alert.Imbalance}},
	}
	first, err := OpenNotebook(dir)
	check(t, err)
	note := NewNote(&mill, since+17, "new")
	note.Time, note.By, note.Action = now, "ana", Acknowledge
	check(t, first.Add(t.Context(), note))

	second, err := OpenNotebook(dir)
	check(t, err)
	second.Learn(note)
	worse, next := mill, mill
	worse.Severity, next.Since = alert.Critical, since+200
	for want, h := range map[string]Handling{
		"ana silenced 2": second.Handling(&mill, model.MaxDay, now),
		"ana 2":          second.Handling(&mill, model.MaxDay, now.AddDate(0, 0, 7)),
		"silenced 2":     second.Handling(&worse, model.MaxDay, now),
		"silenced 1":     second.Handling(&mill, since+16, now),
		"0":              second.Handling(&next, model.MaxDay, now),
	} {
		silenced := map[bool]string{true: " silenced"}[h.SilencedUntil != nil]
		if got := strings.TrimSpace(fmt.Sprint(h.AcknowledgedBy, silenced, " ", len(h.Notes))); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	check(t, os.WriteFile(filepath.Join(dir, NotesFile), append(stored, `{"format":2}`...), 0o600))
	if _, err := OpenNotebook(dir); err == nil || !strings.Contains(err.Error(), "line 2: the note has format 2") {
		t.Errorf("a newer format gave %v", err)
	}
}
