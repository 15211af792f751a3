package alert_test

import (
	"encoding/json"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/reorganisation"
)

var (
	opening = date("2023-01-10")
	shock   = date("2024-03-12")
)

// town has a mill of 100 workers, some of whose leavers once went to the shop and
// the farm, and a depot of 1,000 that replaces one worker a day.
func town(more ...[]model.Event) *register {
	events := slices.Concat(
		staff(model.Roster, "mill", 0, 108, "mill", opening), staff(model.Roster, "depot", 0, 1000, "depot", opening),
		staff(model.Separation, "mill", 100, 108, "mill", opening+50),
		staff(model.Hire, "mill", 100, 106, "shop", opening+60),
		staff(model.Hire, "mill", 106, 108, "farm", opening+60))
	for n := range 1000 {
		day := opening + 1 + model.Day(n)
		events = append(events, staff(model.Separation, "depot", n, n+1, "depot", day)[0],
			staff(model.Hire, "new", n, n+1, "depot", day)[0])
	}
	return newRegister(slices.Concat(events, slices.Concat(more...)))
}

func layoff(workers int, day model.Day) []model.Event {
	return staff(model.Separation, "mill", 0, workers, "mill", day)
}

func only(alerts []alert.Alert, kind alert.Kind) []alert.Alert {
	return slices.DeleteFunc(slices.Clone(alerts), func(a alert.Alert) bool { return a.Kind != kind })
}

func ofFirms(alerts []alert.Alert) []alert.Alert {
	return slices.DeleteFunc(slices.Clone(alerts), func(a alert.Alert) bool { return a.Firm() == "" })
}

func TestMassSeparationFiresOnceAndResolves(t *testing.T) {
	r := town(layoff(40, shock))
	r.directory = directory.New(
		[]directory.Entry{{Firm: "mill", Name: "The Mill", Sector: "Textiles"}, {Firm: "shop", Name: "The Shop"}})
	var story []string
	for day := shock - 5; day < shock+200; day++ {
		for _, a := range ofFirms(r.cycle(day)) {
			story = append(story, fmt.Sprint(int(day-shock), " ", a.Status, " ", a.Kind))
		}
		if day == shock+3 {
			got, _ := json.MarshalIndent(only(r.alerts, alert.MassSeparation), "", "\t")
			// The sentence is for people, and its wording is no part of the format.
			want := regexp.MustCompile(`Past moves .*\.`).ReplaceAll(must(os.ReadFile("testdata/alert.v1.json")),
				[]byte("Judging by earlier leavers, they are likeliest to go to The Shop (72%) and farm (28%)."))
			if string(got)+"\n" != string(want) {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
		}
	}
	want := []string{
		"0 firing mass_separation", "0 firing imbalance", "37 resolved mass_separation", "188 resolved imbalance",
	}
	if !slices.Equal(story, want) {
		t.Errorf("got %q, want %q", story, want)
	}
}

func TestARunAgreesWithDailyCycles(t *testing.T) {
	r := town(layoff(40, shock))
	for day := shock - 2; day < shock+180; day++ {
		r.cycle(day)
		fresh := ofFirms(r.look(day))
		kept := slices.DeleteFunc(ofFirms(r.alerts), func(a alert.Alert) bool { return a.Status != alert.Firing })
		if !slices.EqualFunc(fresh, kept, func(a, b alert.Alert) bool {
			return a.ID == b.ID && a.Since == b.Since && a.Message == b.Message && a.Severity == b.Severity
		}) {
			t.Fatalf("day %d: a fresh look gives %+v, and daily cycles %+v", day-shock, fresh, kept)
		}
	}
}

func TestARestartChangesNothing(t *testing.T) {
	steady, restarted := town(layoff(40, shock)), town(layoff(40, shock))
	for day := shock - 1; day < shock+50; day += 3 {
		steady.cycle(day)
		stored := must(json.Marshal(restarted.alerts))
		restarted.monitor, restarted.alerts = nil, nil
		if err := json.Unmarshal(stored, &restarted.alerts); err != nil {
			t.Fatal(err)
		}
		restarted.cycle(day)
		expect(t, "the same day again", restarted.cycle(day))
		if !reflect.DeepEqual(steady.alerts, restarted.alerts) {
			t.Fatalf("day %d: got %+v, want %+v", day-shock, restarted.alerts, steady.alerts)
		}
	}
}

func TestACorrectionRetracts(t *testing.T) {
	for _, after := range []model.Day{0, 10, 60} { // by day 60 the mass separation has resolved
		r := town(layoff(40, shock))
		r.cycle(shock)
		r.cycle(shock + after)
		r.report(cancelled(layoff(40, shock)))
		expect(t, fmt.Sprint("cancelled on day ", int(after)), ofFirms(r.cycle(shock+after)),
			"retracted mass_separation mill", "retracted imbalance mill")
		expect(t, "a day later", ofFirms(r.cycle(shock+after+1)))
	}
	r := town(layoff(40, shock))
	r.cycle(shock)
	r.report(cancelled(layoff(15, shock)))
	expect(t, "25 of 100 remain", only(r.cycle(shock+1), alert.MassSeparation), "retracted mass_separation mill")
}

func TestALossNearTheThresholdDoesNotFlap(t *testing.T) {
	r := town(layoff(29, shock))
	expect(t, "29%", only(r.cycle(shock), alert.MassSeparation))
	var news []alert.Alert
	for revision := range uint32(10) { // the thirtieth leaver is reported and withdrawn in turn
		r.report([]model.Event{
			{
				Type: model.Separation, Worker: "mill50", Firm: "mill", Date: shock, Revision: revision,
				Cancelled: revision%2 == 1,
			},
		})
		news = append(news, r.cycle(shock+model.Day(revision))...)
	}
	expect(t, "between 29% and 30%", only(news, alert.MassSeparation), "firing mass_separation mill")
}

func TestOneFirmsLayoffPagesOnce(t *testing.T) {
	r := town(layoff(70, shock))
	r.directory = directory.New([]directory.Entry{{Firm: "mill", Sector: "Textiles", Region: "North"}})
	alerts := r.look(shock)
	expect(t, "above info", slices.DeleteFunc(slices.Clone(alerts), func(a alert.Alert) bool {
		return a.Severity == alert.Info
	}), "firing mass_separation mill")
	if a, _ := find(alerts, alert.MarketImbalance, "Textiles"); !strings.Contains(a.Message,
		"mill alone accounts for 70") {
		t.Errorf("the sector's message is %q", a.Message)
	}
}

func TestSinceIsNotAnEarlierOrdinaryLeaver(t *testing.T) {
	r := town(staff(model.Separation, "mill", 99, 100, "mill", shock-9), layoff(90, shock))
	if a, _ := find(r.look(shock+5), alert.MassSeparation, "mill"); a.Since != shock {
		t.Errorf("since %s, want %s", a.Since, shock)
	}
}

func TestSeverityOnlyRises(t *testing.T) {
	r := town(layoff(40, shock), staff(model.Separation, "mill", 40, 80, "mill", shock+5))
	var severities []alert.Severity
	for day := shock; day < shock+60; day++ {
		for _, a := range only(r.cycle(day), alert.MassSeparation) {
			severities = append(severities, a.Severity)
			if a.Since != shock || a.Raised != shock {
				t.Errorf("day %d: since %s and raised %s, want %s", day-shock, a.Since, a.Raised, shock)
			}
		}
	}
	if want := []alert.Severity{alert.Warning, alert.Critical, alert.Critical}; !slices.Equal(severities, want) {
		t.Errorf("got %v, want %v", severities, want)
	}
}

func TestASuccessorReplacesBothFirmsAlerts(t *testing.T) {
	moves := staff(model.Hire, "mill", 0, 90, "mill2", shock+20)
	r := town(layoff(100, shock), moves)
	expect(t, "before anyone arrives", ofFirms(r.cycle(shock)), "firing mass_separation mill", "firing imbalance mill")
	expect(t, "on arrival", ofFirms(r.cycle(shock+20)), "firing successor mill", "retracted mass_separation mill",
		"retracted imbalance mill")
	if a, _ := find(r.alerts, alert.Successor, "mill"); !strings.Contains(a.Message,
		"90 of the 100 workers at mill (90%) moved to mill2") {
		t.Error(a.Message)
	}
	kept := r.alerts
	var news []alert.Alert
	for day := shock + 21; day < shock+300; day++ {
		news = append(news, r.cycle(day)...)
	}
	expect(t, "afterwards", ofFirms(news), "resolved successor mill")

	r.alerts = kept
	r.report(cancelled(moves))
	expect(t, "the hires cancelled", ofFirms(r.cycle(shock+21)), "retracted successor mill",
		"firing mass_separation mill", "firing imbalance mill")
}

func TestWhatCountsAsAReorganisation(t *testing.T) {
	moveTo := func(firm string, from, to int, left, arrived model.Day) []model.Event {
		return slices.Concat(staff(model.Separation, "mill", from, to, "mill", left),
			staff(model.Hire, "mill", from, to, firm, arrived))
	}
	move := func(from, to int, day model.Day) []model.Event { return moveTo("depot", from, to, day, day) }
	var oneByOne []model.Event
	for n := range 40 {
		oneByOne = append(oneByOne, moveTo("depot", n, n+1, shock-25, shock-model.Day(n/3))...)
	}
	for name, c := range map[string]struct {
		events []model.Event
		kind   reorganisation.Kind
		layoff int64
	}{
		"all to a new firm": {moveTo("new", 0, 100, shock, shock), reorganisation.IDChange, 0},
		"81 to the depot":   {move(0, 81, shock), reorganisation.Merger, 0},
		"80 to the depot":   {move(0, 80, shock), reorganisation.Outsourcing, 0},
		"in three steps": {
			slices.Concat(move(0, 30, shock-80), move(30, 60, shock-40), move(60, 90, shock)), reorganisation.Merger, 0,
		},
		"40 to a new firm":         {moveTo("new", 0, 40, shock, shock), reorganisation.SpinOff, 0},
		"40 after a fortnight":     {moveTo("new", 0, 40, shock-14, shock), reorganisation.SpinOff, 0},
		"40 who start there early": {moveTo("new", 0, 40, shock, shock-20), reorganisation.SpinOff, 0},
		"50 each to two": {
			slices.Concat(moveTo("new", 0, 50, shock-1, shock), move(50, 100, shock)), reorganisation.Split, 0,
		},
		"a spin-off and a layoff": {
			slices.Concat(layoff(35, shock), moveTo("new", 35, 75, shock, shock)), reorganisation.SpinOff, 35,
		},
		"the last 6 of a closure":      {slices.Concat(layoff(94, shock-10), move(94, 100, shock)), "", 100},
		"laid off, and hired in weeks": {oneByOne, "", 40},
		"after a long search":          {moveTo("depot", 0, 100, shock-120, shock), "", 0},
	} {
		alerts := town(c.events).look(shock)
		moved, _ := find(alerts, alert.Successor, "mill")
		mass, _ := find(alerts, alert.MassSeparation, "mill")
		if moved.Reorganisation != c.kind || mass.Evidence.Count != c.layoff {
			t.Errorf("%s: got %q and a layoff of %d, want %q and %d",
				name, moved.Reorganisation, mass.Evidence.Count, c.kind, c.layoff)
		}
		if c.kind != "" && c.layoff == 0 {
			expect(t, name, alerts, "firing successor mill")
		}
	}

	late := town(layoff(40, shock))
	expect(t, "before the hires are reported", only(late.cycle(shock), alert.MassSeparation),
		"firing mass_separation mill")
	hires := staff(model.Hire, "mill", 0, 40, "new", shock)
	late.report(hires)
	expect(t, "with them", ofFirms(late.cycle(shock+1)), "firing successor mill", "retracted mass_separation mill",
		"retracted imbalance mill")
	late.report(cancelled(hires))
	expect(t, "with them cancelled", only(late.cycle(shock+2), alert.Successor), "retracted successor mill")

	r := town(move(0, 100, shock), staff(model.Separation, "depot", 500, 1000, "depot", shock+2))
	expect(t, "the buyer lays off", only(r.look(shock+2), alert.MassSeparation), "firing mass_separation depot")
}

func TestRulesForMassSeparation(t *testing.T) {
	for _, c := range []struct {
		rule         alert.Rule
		staff, least int
	}{
		{alert.ShareRule, 50, 15}, {alert.ShareRule, 49, 0}, {alert.ShareRule, 1000, 300},
		{alert.WARNRule, 99, 0}, {alert.WARNRule, 100, 50}, {alert.WARNRule, 301, 100}, {alert.WARNRule, 2000, 500},
		{alert.EURule, 20, 0}, {alert.EURule, 21, 10}, {alert.EURule, 155, 16}, {alert.EURule, 900, 30},
		{alert.EU90Rule, 20, 20}, {alert.EU90Rule, 900, 20},
	} {
		fires := func(leavers int, reason model.Reason) bool {
			events := staff(model.Separation, "w", 0, leavers, "works", shock)
			for i := range events {
				events[i].Reason = reason
			}
			r := town(staff(model.Roster, "w", 0, c.staff, "works", opening), events)
			r.settings.MassRule = c.rule
			_, found := find(r.look(shock+29), alert.MassSeparation, "works")
			return found
		}
		switch {
		case c.least == 0 && fires(c.staff, model.Layoff):
			t.Errorf("%+v: fired for a firm that the rule does not cover", c)
		case c.least > 0 && (fires(c.least-1, model.Layoff) || !fires(c.least, model.Layoff) ||
			!fires(c.least, model.NoReason)):
			t.Errorf("%+v: did not begin to fire there", c)
		case c.least > 0 && c.rule != alert.ShareRule && fires(c.least, model.Quit):
			t.Errorf("%+v: counted resignations as dismissals", c)
		}
	}
	r := town()
	r.settings.MassRule = alert.EU90Rule
	expect(t, "90 leavers, all replaced", r.look(shock))
}

func TestAYearlyLayoffIsTheSeason(t *testing.T) {
	var events []model.Event
	for _, day := range []model.Day{shock - 365, shock + 3} {
		events = slices.Concat(events, layoff(40, day), staff(model.Hire, "mill", 0, 40, "mill", day+100))
	}
	r := town(events)
	expect(t, "the first year", only(r.look(shock-360), alert.MassSeparation), "firing mass_separation mill")
	expect(t, "the second", r.look(shock+5))
	r.report(layoff(70, shock+3))
	expect(t, "a worse second", only(r.look(shock+5), alert.MassSeparation), "firing mass_separation mill")

	r = town(layoff(40, shock-365), staff(model.Separation, "mill", 40, 65, "mill", shock))
	expect(t, "no recovery between", only(r.look(shock), alert.MassSeparation), "firing mass_separation mill")
}

func TestABackfillIsHistory(t *testing.T) {
	r := town(layoff(40, shock))
	r.today = shock + 120
	if a, ok := find(r.cycle(shock), alert.Imbalance, "mill"); !ok || !a.Historical {
		t.Errorf("120 days behind: %+v", a)
	}
	if a, ok := find(r.cycle(shock+119), alert.Imbalance, "mill"); !ok || a.Historical || a.Raised != shock {
		t.Errorf("caught up: %+v", a)
	}
	expect(t, "a workforce loaded as hires on one day",
		newRegister(staff(model.Hire, "w", 0, 500, "works", shock)).look(shock+5))
	expect(t, "an empty register", newRegister(nil).look(shock))
}

func TestALeapOfTheClockDoesNotJoinTwoLayoffs(t *testing.T) {
	r := town(layoff(40, shock), staff(model.Separation, "mill", 40, 80, "mill", shock+200))
	r.cycle(shock)
	if a, _ := find(r.cycle(shock+201), alert.MassSeparation, "mill"); a.Since != shock+200 || a.Raised != shock+201 {
		t.Errorf("got %+v, want a new episode", a)
	}
}

func TestHistoryIsBounded(t *testing.T) {
	r := town()
	for n := range 1500 {
		r.alerts = append(r.alerts,
			alert.Alert{ID: fmt.Sprint(n), Kind: alert.Imbalance, Status: alert.Firing, Seen: shock - 30})
	}
	for _, step := range []struct {
		day  model.Day
		want int
	}{{shock, 1500}, {shock + 1, 1000}, {shock + 401, 0}} {
		r.cycle(step.day)
		if len(r.alerts) != step.want {
			t.Errorf("day %d: %d alerts kept, want %d", step.day-shock, len(r.alerts), step.want)
		}
	}
}

func TestSettingsAreChecked(t *testing.T) {
	for want, change := range map[string]func(*alert.Settings){
		"one of share, eu, eu-90, warn": func(s *alert.Settings) { s.MassRule = "uk" },
		"mass-separation-size":          func(s *alert.Settings) { s.MassSize = 0 },
		"0.3 for 30%":                   func(s *alert.Settings) { s.MassShare = 30 },
		"its own thresholds":            func(s *alert.Settings) { s.MassRule, s.MassSize = alert.EURule, 10 },
		"alert-false-discovery":         func(s *alert.Settings) { s.FalseDiscovery = 0 },
		"alert-reporting-delay":         func(s *alert.Settings) { s.ReportingDelay = -1 },
	} {
		settings := alert.DefaultSettings()
		change(&settings)
		if _, err := alert.NewMonitor(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
