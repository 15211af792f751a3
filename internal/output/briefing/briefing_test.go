package briefing

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/wire"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func day(text string) model.Day {
	d, _ := model.ParseDay(text)
	return d
}

func load(t *testing.T, events []model.Event, today model.Day, horizons ...int) *cycle.Result {
	options := engine.DefaultOptions()
	options.Solve.WholeHistory, options.Solve.Forecast.Horizons = true, horizons
	register, err := engine.Open(options)
	check(t, err)
	defer func() { check(t, register.Close()) }()
	for i := range events {
		check(t, register.Add(&events[i], wire.Origin{}, today))
	}
	check(t, register.Commit(t.Context(), today, engine.Observer{}))
	result, err := register.Cycle(t.Context(), today)
	check(t, err)
	return result
}

func brief(t *testing.T, r *cycle.Result, asOf, knownAt model.Day, period Period) *Briefing {
	r, err := r.At(t.Context(), asOf, knownAt)
	check(t, err)
	r, err = r.WithPastAlerts(t.Context(), period.Eve(asOf))
	check(t, err)
	nobody := func(*incident.Incident) (h incident.Handling) { return h }
	return Make(r, incident.Find(r.Alerts, r.Ledger, r.Index), nobody, period)
}

func (b *Briefing) items() (all []string) {
	for _, s := range b.Sections {
		for _, item := range s.Items {
			all = append(all, item.Label+" "+item.Firm)
		}
	}
	return all
}

// The resort takes on 80 every May and lets them go every October. The mill closes once.
func TestAClosureIsNewsAndASeasonIsNot(t *testing.T) {
	const mill = "<b>mill"
	var events []model.Event
	spell := func(firm string, n int, start, end model.Day) {
		for worker := range n {
			id := fmt.Sprint(firm, start, worker)
			events = append(events, model.Event{Worker: id, Firm: firm, Type: model.Hire, Date: start})
			if end != 0 {
				events = append(events, model.Event{Worker: id, Firm: firm, Type: model.Separation, Date: end})
			}
		}
	}
	spell(mill, 100, day("2020-01-01"), day("2023-10-02"))
	spell("resort", 200, day("2020-01-01"), 0)
	for year := 2020; year <= 2024; year++ {
		spell("resort", 80, day(fmt.Sprint(year, "-05-02")), day(fmt.Sprint(year, "-10-02")))
	}
	for d := day("2020-01-01"); d < day("2024-12-31"); d++ {
		spell("shop", 2, d, d+100)
	}
	r := load(t, events, day("2030-01-01"))
	for asOf, want := range map[string]string{
		"2023-08-05": "[]",
		"2023-10-05": "[New <b>mill Firm <b>mill Market ]",
		"2023-10-19": "[Still open <b>mill]",
		"2024-10-05": "[]", // neither the season, nor the want of last year's closure
	} {
		b := brief(t, r, day(asOf), 0, Week)
		if got := fmt.Sprint(b.items()); got != want || want == "[]" && !strings.HasPrefix(b.Summary, "Nothing") {
			t.Errorf("%s: got %s, want %s. %s", asOf, got, want, b.Summary)
		}
	}
	b := brief(t, r, day("2023-10-05"), 0, Week)
	var page strings.Builder
	check(t, b.WriteHTML(&page, []string{"<script>"}))
	text := page.String()
	if b.Employed.Change != -180 || !strings.Contains(text, "employment fell by 180") ||
		!strings.Contains(text, "typically fell by 80") || !strings.Contains(text, "&lt;b&gt;mill has lost all") ||
		strings.Contains(text, mill) || strings.Contains(text, "<script") || strings.Contains(text, "NaN") {
		t.Errorf("the page is:\n%s", text)
	}
	ended := false
	for asOf := day("2023-11-30"); asOf < day("2024-06-01") && !ended; asOf += 28 {
		ended = strings.Contains(fmt.Sprint(brief(t, r, asOf, 0, Month).items()), "Ended "+mill)
	}
	if !ended {
		t.Error("no briefing says that the incident ended")
	}
}

// The truth is the briefing that the reports of a week earlier give.
func TestChangeAndRevisionLeadFromLastWeeksFigure(t *testing.T) {
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 40, Workers: 6000})
	check(t, err)
	check(t, economy.Plant(sim.Shock{Kind: sim.Closure, Firm: economy.Firms()[0].ID, Day: sim.DefaultStart + 388}))
	all, random := economy.Run(400), rand.New(rand.NewPCG(1, 0))
	today := economy.Today()
	var events []model.Event
	for _, e := range all {
		e.Reported = e.Date
		if e.Type != model.Roster {
			e.Reported += model.Day(random.IntN(6))
		}
		if e.Firm == economy.Firms()[0].ID && e.Date == sim.DefaultStart+388 {
			e.Reported = today - 2 // the closure was not known a week ago
		}
		if e.Reported <= today {
			events = append(events, e)
		}
	}
	r := load(t, events, today)
	now, then := brief(t, r, today, 0, Week).Employed, brief(t, r, today-7, today-7, Week).Employed
	if now.Revision == nil || *now.Revision > -100 {
		t.Fatalf("the late closure is no revision: %+v", now)
	}
	if gap := now.Mean - then.Mean - float64(now.Change+*now.Revision); !(math.Abs(gap) < 15) {
		t.Errorf("from %v to %v is not a change of %d and a revision of %d",
			then.Mean, now.Mean, now.Change, *now.Revision)
	}
}

func TestALargeAnnouncedEndingIsListed(t *testing.T) {
	start, today := day("2024-01-01"), day("2024-09-30")
	var events []model.Event
	for n := range 100 {
		hire := model.Event{Worker: fmt.Sprint(n), Firm: "mill", Type: model.Hire, Date: start}
		if n < 80 {
			hire.End = today + 61
		}
		events = append(events, hire)
	}
	for d := start; d <= today; d++ {
		events = append(events, model.Event{Worker: d.String(), Firm: "shop", Type: model.Hire, Date: d, End: d + 5})
	}
	b := brief(t, load(t, events, today, 90), today, 0, Week)
	got := b.Sections[slices.IndexFunc(b.Sections, func(s Section) bool { return s.ID == "endings" })].Items
	if len(got) != 1 || got[0].Change > -40 || !strings.Contains(got[0].Text, "80 jobs are due to end on 30 November") {
		t.Errorf("got %+v", got)
	}
}

func TestCalmFirmsAreSeldomListed(t *testing.T) {
	const periods = 200
	source, listed := rand.NewPCG(1, 0), 0
	for range periods {
		firms := make([]turnover, 300)
		for i := range firms {
			mean := float64(1 + i)
			hires, late := distuv.Poisson{Lambda: mean, Src: source}, distuv.Poisson{Lambda: mean / 2, Src: source}
			firms[i] = turnover{int32(hires.Rand()), int32(late.Rand())}
		}
		listed += min(1, len(findMovers([][]turnover{firms}, nowcast.Shares{Hires: 1, Separations: 0.5})))
	}
	if listed > periods/20 {
		t.Errorf("%d of %d calm periods with late separations list a mover", listed, periods)
	}
}

func TestAMonthEndsWhereTheLastOneDid(t *testing.T) {
	for last, want := range map[string]string{
		"2024-03-31": "2024-02-29", "2024-03-30": "2024-02-29", "2024-04-30": "2024-03-31", "2024-01-15": "2023-12-15",
	} {
		if got := Month.Eve(day(last)); got != day(want) {
			t.Errorf("the month to %s follows %s, want %s", last, got, want)
		}
	}
}
