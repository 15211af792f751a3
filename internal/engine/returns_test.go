package engine

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/counttest"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
)

const periods = 9

func period(n int) model.Day { return counttest.FirstDay + model.Day(10*n) }

// lists is each firm's staff in each period.
type lists map[string]*[periods][]string

func staff(firm string, from, to int) (workers []string) {
	for i := from; i < to; i++ {
		workers = append(workers, fmt.Sprint(firm, i))
	}
	return workers
}

func (l lists) rows(n int, revision uint32) (rows []model.Event) {
	for _, firm := range slices.Sorted(maps.Keys(l)) {
		for _, worker := range l[firm][n] {
			rows = append(rows, model.Event{
				Worker: worker, Firm: firm, Type: model.Roster, Spell: true, Date: period(n), Period: period(n),
				Revision: revision,
			})
		}
	}
	return rows
}

// events returns what complete lists mean.
func (l lists) events() (events []model.Event) {
	for firm, all := range l {
		var before []string
		for n, now := range all {
			for _, worker := range slices.Concat(before, now) {
				e := model.Event{Worker: worker, Firm: firm, Date: period(n), Type: model.Separation}
				if n == 0 {
					e.Type = model.Roster
				} else if !slices.Contains(before, worker) {
					e.Type = model.Hire
				} else if slices.Contains(now, worker) {
					continue
				}
				events = append(events, e)
			}
			before = now
		}
	}
	return events
}

// randomLists has a worker who stays at each firm, so that every firm always files.
func randomLists(random *rand.Rand) lists {
	l, at := lists{}, map[string]string{}
	for _, firm := range staff("f", 0, 6) {
		l[firm] = new([periods][]string)
	}
	for n := range periods {
		for firm := range l {
			l[firm][n] = []string{"owner of " + firm}
		}
		for _, worker := range staff("w", 0, 60) {
			if n == 0 || random.IntN(4) == 0 {
				at[worker] = fmt.Sprint("f", random.IntN(8))
			}
			if firm := l[at[worker]]; firm != nil {
				firm[n] = append(firm[n], worker)
			}
		}
	}
	return l
}

func returnsOptions(data string) Options {
	options := testOptions(data)
	options.Solve.AsOf, options.Solve.Window, options.Solve.Forecast.Horizons = 0, 200, nil
	return options
}

func TestReturnsInAnyOrderAndFiledAgainGiveTheFinalLists(t *testing.T) {
	for seed := range seeds(2) {
		random := rand.New(rand.NewPCG(seed, 20))
		final, replaced := randomLists(random), randomLists(random)
		var files [][]model.Event
		for n := range periods {
			rows := final.rows(n, 1)
			files = append(files, rows[:len(rows)/2], rows[len(rows)/2:], replaced.rows(n, 0)[:random.IntN(40)])
		}
		random.Shuffle(len(files), func(i, j int) { files[i], files[j] = files[j], files[i] })
		options := returnsOptions(t.TempDir())
		options.Count.MemoryMiB = int(seed % 2)
		e := open(t, options)
		for i, file := range files {
			stage(t, e, file)
			if i%3 == 0 {
				must(t, e.Commit(t.Context(), today, Observer{}))
			}
			if i == 12 {
				must(t, e.Close())
				e = open(t, options)
			}
		}
		if r := load(t, e, nil, final.events()); r.AsOf != period(periods-1) {
			t.Errorf("seed %d: as of %s", seed, r.AsOf)
		}
		must(t, e.Close())
	}
}

func TestAFirmThatListsNobody(t *testing.T) {
	filed, meant := lists{}, lists{}
	add := func(firm string, silent []int, missing bool, staffIn func(n int) []string) {
		filed[firm], meant[firm] = new([periods][]string), new([periods][]string)
		for n := range periods {
			if !slices.Contains(silent, n) {
				filed[firm][n], meant[firm][n] = staffIn(n), staffIn(n)
			} else if missing {
				meant[firm][n] = meant[firm][n-1]
			}
		}
	}
	same := func(firm string, size int) func(int) []string {
		return func(int) []string { return staff(firm, 0, size) }
	}
	for _, firm := range staff("steady", 0, 8) {
		add(firm, nil, false, same(firm+"-", 3))
	}
	add("missing", []int{3}, true, func(n int) []string { return staff("m", n, n+10) })
	add("large", []int{3, 4}, true, func(n int) []string { return staff("l", 20*n, 20*n+600) })
	add("late", []int{8}, true, same("t", 2))
	add("tiny", []int{3}, false, same("y", 4))
	add("replaced", []int{3}, false, func(n int) []string { return staff("r", n/3*5, n/3*5+10) })
	add("closed", []int{6, 7, 8}, false, same("c", 10))

	options := returnsOptions(t.TempDir())
	e := open(t, options)
	for n := range periods {
		must(t, e.router.SetDelivery(fmt.Sprint("period ", n)))
		stage(t, e, filed.rows(n, 0))
	}
	// One firm files early, and another files a list again without saying that it replaces the first.
	must(t, e.router.SetDelivery("afterwards"))
	early := filed.rows(periods-1, 0)[0]
	early.Date, early.Period = period(periods), period(periods)
	r := load(t, e, []model.Event{early, filed.rows(0, 0)[0]}, meant.events())
	var alerted []string
	for _, a := range r.Alerts {
		if a.Kind == alert.Feed && a.Scope == alert.FirmScope {
			alerted = append(alerted, a.Subject)
		}
	}
	slices.Sort(alerted)
	if !slices.Equal(alerted, []string{"large", "late", "missing"}) || r.AsOf >= period(periods) {
		t.Errorf("as of %s, feed alerts fire for %v", r.AsOf, alerted)
	}
	for _, want := range []string{"Most firms have not filed", "keep their staff (1)", "were merged (1)"} {
		if !strings.Contains(strings.Join(r.Warnings, " "), want) {
			t.Errorf("the warnings lack %q: %q", want, r.Warnings)
		}
	}
	must(t, e.Close())

	// Without a period, nobody has left in it.
	d, err := OpenDirectory(options)
	must(t, err)
	err = d.Amend(t.Context(), route.Undoing(route.Selection{Delivery: "period 7"}, "period 7"), today, Observer{},
		func(Effect) error { return nil })
	must(t, err)
	must(t, d.Close())
	for _, firm := range meant {
		firm[7] = firm[6]
	}
	meant["late"][8] = meant["late"][6]
	e = open(t, options)
	load(t, e, nil, meant.events())
	must(t, e.Close())
}
