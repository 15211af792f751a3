package demo

import (
	"errors"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/nowcast"
)

func TestAPlantClosesAndTheEconomyStartsAfresh(t *testing.T) {
	if testing.Short() {
		t.Skip("simulates two economies")
	}
	const days = closureDay + 4
	temporary := t.TempDir()
	t.Setenv("TMPDIR", temporary)
	today, _ := model.ParseDay("2026-03-02")
	var results []*cycle.Result
	enough := errors.New("enough")
	wait := func() error {
		if len(results) > days+1 {
			return enough
		}
		return nil
	}
	options := Options{Engine: engine.DefaultOptions(), Seed: 1, Today: today, Days: days}
	if err := Run(t.Context(), options, wait,
		func(r *cycle.Result) { results = append(results, r) }); !errors.Is(err, enough) {
		t.Fatal(err)
	}
	closure := func(r *cycle.Result) bool {
		return slices.ContainsFunc(r.Firing(), func(a alert.Alert) bool {
			return a.Kind == alert.MassSeparation && a.Sector == "Manufacturing"
		})
	}
	first, again := results[0], results[days+1]
	if at := slices.IndexFunc(results, closure); at < closureDay {
		t.Errorf("the closure's alert came on day %d, want it within four days of day %d", at, closureDay)
	}
	if first.AsOf != today || len(first.Warnings) > 0 || len(first.Alerts) == len(first.Firing()) ||
		len(first.Forecast.Record) == 0 {
		t.Errorf("the first result, as of %s, has warnings %q, %d alerts of which %d fire, and %d scores",
			first.AsOf, first.Warnings, len(first.Alerts), len(first.Firing()), len(first.Forecast.Record))
	}
	// The reports that have come since bear out the first nowcast, more than its count.
	last := results[days].Nowcast
	then, now := first.Nowcast.Market.Separations, 0.0
	for _, day := range last.Days {
		if day.Day > today-nowcast.RecentDays && day.Day <= today {
			now += float64(day.Separations.Counted)
		}
	}
	if !(math.Abs(then.Mean-now) < (now-float64(then.Counted))/2) {
		t.Errorf("the first day's separations were %+v, and %d days later %.0f", then, days, now)
	}
	if again.AsOf != today || again.Market == first.Market {
		t.Errorf("after the last day came %s, with %+v", again.AsOf, again.Market)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}
