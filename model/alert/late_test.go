package alert_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/model/sim"
)

var regimes = []sim.Delays{sim.WithinDays, sim.WithinWeeks, sim.WithPayroll}

// lateRegister has reporting days, and is looked at as it was known on each day.
type lateRegister struct {
	ledger   *ledger.Ledger
	vintages ledger.Vintages
	index    *directory.Index
}

func newLateRegister(t *testing.T, events []model.Event, listed *directory.Directory) (r lateRegister) {
	r.ledger, r.vintages = ledgertest.Learn(t, events)
	r.index = listed.Index(r.ledger.Names(), nil)
	return r
}

func (r lateRegister) input(day model.Day) (in alert.Input) {
	in.Ledger, in.Index = r.ledger, r.index
	if r.vintages.Knows(day) {
		in.Ledger, in.Vintages, _ = r.ledger.KnownOn(r.vintages, day)
	}
	in.Window = must(in.Ledger.Window(day, 730))
	in.Steady = make([]float64, len(in.Window.Totals))
	in.Nowcast = nowcast.Make(
		nowcast.Input{Ledger: in.Ledger, Vintages: in.Vintages, Window: in.Window, Index: in.Index})
	return in
}

func firstLook(in alert.Input) []alert.Alert {
	return must(alert.NewMonitor(alert.DefaultSettings())).Update(in, nil)
}

func (r lateRegister) look(day model.Day) []alert.Alert { return firstLook(r.input(day)) }

func TestLateReportsAreNoFault(t *testing.T) {
	step := model.Day(53)
	if *fullFlag {
		step = 5
	}
	for _, delays := range regimes {
		e := economy(t, sim.Config{Delays: delays})
		r := newLateRegister(t, e.Run(500), listing(e))
		looks, economic := 0, 0
		for day := sim.DefaultStart + 20; day <= e.Today(); day += step {
			alerts := r.look(day)
			expect(t, string(delays)+" on "+day.String(), only(alerts, alert.Feed))
			if day > sim.DefaultStart+60 { // before that, the longer delays cannot be known
				looks, economic = looks+1, economic+len(alerts)
			}
			for _, a := range alerts {
				t.Log(delays, day, a.Message)
			}
		}
		t.Logf("%s: %d economic alerts in %d looks", delays, economic, looks)
		if 4*economic > looks {
			t.Error("want at most one in four looks")
		}
	}
}

func TestLayoffsAreFoundThoughReportedLate(t *testing.T) {
	const days, awaited = 400, 75
	step := model.Day(15)
	if *fullFlag {
		step = 1
	}
	for _, delays := range regimes {
		e, struck, planted := economy(t, sim.Config{Delays: delays}), sim.DefaultStart+days, map[string]bool{}
		events := e.Run(days)
		for i, firm := range e.Firms() {
			if firm.Employed >= 60 && i%4 == 0 {
				planted[firm.ID] = true
				if err := e.Plant(sim.Shock{Kind: sim.Layoff, Firm: firm.ID, Day: struck, Size: 0.5}); err != nil {
					t.Fatal(err)
				}
			}
		}
		r, all := newLateRegister(t, append(events, e.Run(awaited+1)...), listing(e)), len(planted)
		var waits []model.Day
		for wait := step; wait <= awaited && len(waits) < all; wait += step {
			for _, a := range only(r.look(struck+wait), alert.MassSeparation) {
				if waiting, known := planted[a.Subject]; !known {
					t.Errorf("%s: false after %d days: %s", delays, wait, a.Message)
				} else if waiting {
					planted[a.Subject], waits = false, append(waits, wait)
				}
			}
		}
		if 100*len(waits) < 90*all {
			t.Fatalf("%s: found %d of %d", delays, len(waits), all)
		}
		t.Logf("%s: found %d of %d, half within %d days and nine in ten within %d",
			delays, len(waits), all, waits[len(waits)/2], waits[len(waits)*9/10])
	}
}

func TestQuietReportersAreNamed(t *testing.T) {
	const days = 450
	for _, delays := range append([]sim.Delays{""}, regimes...) {
		if !*fullFlag && delays != "" && delays != sim.WithPayroll {
			continue
		}
		e := economy(t, sim.Config{Delays: delays, Tenure: 600})
		events, listed, rng := e.Run(days), listing(e), rand.New(rand.NewPCG(*seedFlag, 1))
		largest := slices.MaxFunc(e.Firms(), func(a, b sim.Firm) int { return a.Employed - b.Employed }).ID
		some := map[string]bool{}
		for _, firm := range e.Firms() {
			some[firm.ID] = rng.IntN(10) < 3
		}
		for subject, c := range map[string]struct {
			days model.Day
			lost func(model.Event) bool
		}{
			"North": {21, func(e model.Event) bool { return listed.Lookup(e.Firm).Region == "North" }},
			"South": {28, func(e model.Event) bool { // whose earlier events are still reported
				return listed.Lookup(e.Firm).Region == "South" && e.Date > sim.DefaultStart+days-28
			}},
			"Retail": {42, func(e model.Event) bool {
				return listed.Lookup(e.Firm).Sector == "Retail" && e.Type == model.Hire
			}},
			largest: {63, func(e model.Event) bool {
				return e.Firm == largest && e.Type == model.Separation
			}},
			"omitted_separations": {60, func(e model.Event) bool { return some[e.Firm] && e.Type == model.Separation }},
		} {
			r := newLateRegister(t, without(events, func(event model.Event) bool {
				return max(event.Date, event.Reported) > e.Today()-c.days && c.lost(event)
			}), listed)
			alerts := r.look(e.Today())
			if subject == "omitted_separations" { // the largest of them may be named as well
				alerts = slices.DeleteFunc(alerts, func(a alert.Alert) bool {
					return a.Kind == alert.Feed && some[a.Firm()]
				})
			}
			expect(t, string(delays), alerts, "firing feed "+subject)
			for wait := model.Day(7); *fullFlag && wait <= c.days; wait += 7 {
				if a, found := find(r.look(e.Today()-c.days+wait), alert.Feed, subject); found {
					t.Logf("%s: after %d days: %s", delays, wait, a.Message)
					break
				}
			}
		}
	}
}

func TestASeasonalShutdownOrAFreezeIsNoSilence(t *testing.T) {
	e := economy(t, sim.Config{Shocks: []sim.Shock{{Kind: sim.Freeze, Firm: "F0001", Day: sim.DefaultStart + 350}}})
	events, listed := e.Run(470), listing(e)
	events = without(events, func(event model.Event) bool {
		return listed.Lookup(event.Firm).Sector == "Education" && (e.Today()-event.Date)%364 < 21
	})
	expect(t, "in the second summer", only(newLateRegister(t, events, listed).look(e.Today()), alert.Feed))
}

func TestAFeedThatStopsAltogether(t *testing.T) {
	r := town(nil)
	friday := date("2024-03-01")
	for day := friday - 60; day <= friday; day++ {
		if (friday-day)%7 < 5 {
			r.quality = append(r.quality, quality.Day{Received: day, Counts: quality.Counts{Events: 100}})
		}
	}
	r.today = friday + 5
	expect(t, "after a long weekend", r.cycle(shock))
	r.today++
	news := r.cycle(shock)
	expect(t, "a day later", news, "firing feed silence")
	if !news[0].Stopped() ||
		!strings.Contains(news[0].Message, "6 days") {
		t.Errorf("%+v", news[0])
	}
	r.quality = append(r.quality, quality.Day{Received: r.today, Counts: quality.Counts{Events: 400}})
	expect(t, "once reports come", r.cycle(shock), "resolved feed silence")
}

func TestAStrayEarlyDateRaisesNothing(t *testing.T) {
	e := economy(t, sim.Config{})
	events := e.Run(120)
	for i := range events {
		if events[i].Type == model.Roster {
			events[i].Type = model.Hire
		}
	}
	r := newRegister(append(events, staff(model.Hire, "stray", 0, 1, "F0001", sim.DefaultStart-3650)...))
	expect(t, "ten years early", r.look(e.Today()))
}
