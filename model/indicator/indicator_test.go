package indicator

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
)

func TestAWorkedCase(t *testing.T) {
	totals := []ledger.Totals{
		{
			Stock: ledger.Stock{Employed: 12, Unemployed: 1}, JobDays: 1461,
			Flows: ledger.Flows{Hires: 6, Separations: 2, DirectMoves: 1, Recalls: 2, SearchStarts: 1, SearchEnds: 2},
		},
		{
			Stock: ledger.Stock{Employed: 3, Unemployed: 4}, JobDays: 1461,
			Flows: ledger.Flows{Hires: 2, Listed: 1, Separations: 4, SearchStarts: 4},
		},
		{},
	}
	want := Counts{
		Firms: 2, StartEmployed: 12, Hires: 8, Listed: 1, Separations: 6, Employed: 15, StartUnemployed: 2,
		SearchStarts: 5, SearchEnds: 2,
		Unemployed: 5, JobToJob: 1, Recalls: 2, JobsCreated: 4, JobsDestroyed: 2, JobDays: 2922,
	}
	if got := Of(totals...); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	r := want.Rates() // 8 job-years, and a mean stock of 14
	got := []float64{*r.Hire, *r.Separation, *r.JobToJob, *r.JobCreation, *r.JobDestruction, *r.Recall, *r.Unemployment}
	if want := []float64{1, 0.75, 0.125, 4.0 / 14, 2.0 / 14, 0.25, 0.25}; !slices.Equal(got, want) {
		t.Errorf("rates are %v, want %v", got, want)
	}
	if bands := By(directory.BySize(totals), totals); bands[1] != Of(totals[1]) || bands[2] != Of(totals[0]) ||
		bands[0].Rates() != (Rates{}) {
		t.Errorf("by size: %+v", bands)
	}
}

func TestQuartersEqualWindowsOfTheirOwn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	asOf, _ := model.Date(2024, 5, 17)
	effects := []ledger.Effect{
		ledger.NewEffect(ledger.Hire, 0), ledger.NewEffect(ledger.Listed, 0), ledger.NewEffect(ledger.SearchEnd, 0),
		ledger.NewEffect(ledger.DirectMove, 1),
		ledger.Closing{Outcome: ledger.Searches}.Effect(ledger.Separation), ledger.Closing{}.Effect(ledger.Unmatched),
	}
	var days []ledger.DayEntries
	for range 3000 {
		entry := ledger.Entry{Firm: ledger.Firm(rng.IntN(3)), Effect: effects[rng.IntN(len(effects))], Count: 1}
		days = append(days,
			ledger.DayEntries{Day: asOf + 20 - model.Day(rng.IntN(500)), Entries: []ledger.Entry{entry}})
	}
	batch := ledger.NewBatch(ledger.Names{})
	if err := batch.Add([]string{"a", "b", "c"}, days); err != nil {
		t.Fatal(err)
	}
	l := new(ledger.Ledger).Apply(batch.Take())
	window := func(asOf model.Day, length int) *ledger.Window {
		w, err := l.Window(asOf, length)
		if err != nil {
			t.Fatal(err)
		}
		return w
	}
	var periods []string
	bands := directory.BySize(window(asOf, 300).Totals)
	pieces, counts := QuartersBy(l, window(asOf, 300), []*directory.Grouping{bands})
	Quarters(l, window(asOf, 300), func(p Period, totals []ledger.Totals) {
		if at := len(periods); pieces[at] != p || !slices.Equal(counts[0][at], By(bands, totals)) {
			t.Errorf("%v: QuartersBy has %v with %+v", p, pieces[at], counts[0][at])
		}
		periods = append(periods, p.Quarter()+" "+p.From.String()+" "+p.To.String())
		if want := window(p.To, int(p.To-p.From+1)).Totals; !slices.Equal(totals, want) {
			t.Errorf("%v: got %+v, want %+v", p, totals, want)
		}
	})
	want := []string{
		"2024-Q2 2024-04-01 2024-05-17", "2024-Q1 2024-01-01 2024-03-31", "2023-Q4 2023-10-01 2023-12-31",
		"2023-Q3 2023-07-23 2023-09-30",
	}
	if !slices.Equal(periods, want) {
		t.Errorf("got %q, want %q", periods, want)
	}
}
