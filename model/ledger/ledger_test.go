package ledger

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
)

const firstDay model.Day = 738000

// feed makes random changes, and takes back only entries that it gave before.
type feed struct {
	random *rand.Rand
	batch  *Batch
	ids    []string
	given  []DayEntries
}

func (f *feed) change(t *testing.T, entries, days int) Change {
	for range 40 {
		f.ids = append(f.ids, fmt.Sprint(f.random.Uint64()))
	}
	var added []DayEntries
	for range entries {
		if at := f.random.IntN(4*len(f.given) + 1); at < len(f.given) {
			entry := f.given[at].Entries[0]
			entry.Count = -entry.Count
			added = append(added, DayEntries{f.given[at].Day, []Entry{entry}})
			f.given = slices.Delete(f.given, at, at+1)
			continue
		}
		firm := func() Firm { return Firm(f.random.IntN(1 + f.random.IntN(len(f.ids)))) }
		effect := NewEffect(Kind(1+f.random.IntN(int(DirectMove))), uint32(firm()))
		day := DayEntries{firstDay + model.Day(f.random.IntN(days)), []Entry{{firm(), effect, 1 + f.random.Int32N(3)}}}
		added, f.given = append(added, day), append(f.given, day)
	}
	if err := f.batch.Add(f.ids, added); err != nil {
		t.Fatal(err)
	}
	return f.batch.Take()
}

func sameWindow(a, b *Window) bool {
	for firm := range Firm(len(b.Totals)) {
		sumsA, _ := a.Links.Sums(firm)
		sumsB, _ := b.Links.Sums(firm)
		x, y := a.Links.Row(firm), b.Links.Row(firm)
		if sumsA != sumsB || !slices.Equal(x.Peers, y.Peers) || !slices.Equal(x.In, y.In) ||
			!slices.Equal(x.Out, y.Out) {
			return false
		}
	}
	return slices.Equal(a.Totals, b.Totals)
}

func TestUpdatedWindowEqualsOneBuiltAfresh(t *testing.T) {
	for seed := range uint64(8) {
		f := &feed{random: rand.New(rand.NewPCG(seed, 2)), batch: NewBatch(Names{})}
		length, asOf := 1+f.random.IntN(40), firstDay
		whole, forgetful := new(Ledger), new(Ledger)
		window, err := forgetful.Window(asOf, length)
		for step := 0; step < 60 && err == nil; step++ {
			var change Change
			if step%3 != 0 { // otherwise the window only moves
				change = f.change(t, f.random.IntN(400), 100)
			}
			asOf += []model.Day{0, 1, 1, 1, 2, 9, -2}[f.random.IntN(7)]
			whole, forgetful = whole.Apply(change), forgetful.Apply(change).Forget(asOf-model.Day(length)-20)
			old, oldTotals := window, slices.Clone(window.Totals)
			if window, err = window.Update(forgetful, change.Days, asOf); err != nil {
				break
			}
			fresh, _ := whole.Window(asOf, length)
			if !sameWindow(window, fresh) || !slices.Equal(whole.Market(), forgetful.Market()) {
				t.Fatalf("seed %d, step %d: the updated window differs from a fresh one", seed, step)
			}
			if !slices.Equal(old.Totals, oldTotals) {
				t.Fatalf("seed %d, step %d: the update modified the old window", seed, step)
			}
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if _, err := forgetful.Window(forgetful.Floor(), length); err == nil {
			t.Errorf("seed %d: a window on forgotten days was given", seed)
		}
	}
}

func TestChangeIsSortedAndIndependentOfOrder(t *testing.T) {
	f := &feed{random: rand.New(rand.NewPCG(1, 3)), batch: NewBatch(Names{})}
	for i := range 3000 {
		f.ids = append(f.ids, fmt.Sprint(i))
	}
	change := f.change(t, 5000, 3)
	for _, day := range change.Days {
		if !slices.IsSortedFunc(day.Entries, compareEntries) ||
			len(net(slices.Clone(day.Entries))) != len(day.Entries) {
			t.Errorf("day %s is not sorted and netted", day.Day)
		}
	}
	again := NewBatch(Names{})
	slices.Reverse(f.given)
	if err := again.Add(f.ids, f.given); err != nil || !reflect.DeepEqual(again.Take(), change) {
		t.Errorf("the surviving entries, reversed, gave another change (%v)", err)
	}
	names := new(Ledger).Apply(change).Apply(f.change(t, 1, 1)).Names()
	for _, id := range f.ids {
		if firm, ok := names.Find(id); !ok || names.ID(firm) != id {
			t.Fatalf("firm %s is not found", id)
		}
	}
}

func TestClock(t *testing.T) {
	type run struct{ from, every, days, reports int }
	busy := run{0, 1, 200, 500}
	for name, c := range map[string]struct {
		runs []run
		want int
	}{
		"a roster alone":            {[]run{{0, 1, 1, 1000}}, 0},
		"three events":              {[]run{{0, 100, 3, 1}}, 200},
		"a day after a roster":      {[]run{{0, 1, 1, 90000}, {1, 1, 1, 30}}, 1},
		"a busy register":           {[]run{busy}, 199},
		"a quiet day":               {[]run{busy, {200, 1, 1, 60}}, 200},
		"early notices":             {[]run{busy, {203, 5, 6, 2}}, 199},
		"a mistyped year":           {[]run{busy, {564, 1, 1, 1}}, 199},
		"several mistyped years":    {[]run{busy, {564, 365, 4, 1}}, 199},
		"a mistyped batch":          {[]run{busy, {564, 1, 1, 100}}, 199},
		"stray in a sparse one":     {[]run{{0, 7, 30, 1}, {3000, 1, 1, 2}}, 203},
		"activity after a long gap": {[]run{busy, {900, 1, 3, 500}}, 902},
		"month-dated":               {[]run{{0, 30, 24, 900}}, 690},
		"year-dated":                {[]run{{0, 365, 8, 900}, {2920, 1, 1, 400}}, 2920},
		"a mistyped week":           {[]run{{0, 1, 200, 9}, {558, 1, 3, 9}}, 199},
		"typos all over next year":  {[]run{{0, 1, 200, 30}, {212, 13, 27, 1}}, 199},
		"one in fifty mistyped":     {[]run{{0, 1, 400, 1000}, {400, 1, 365, 20}}, 399},
		"a small one resumes":       {[]run{{0, 1, 200, 9}, {900, 1, 12, 9}}, 911},
		"the future":                {[]run{busy, {4999, 1, 10, 500}}, 5000},
	} {
		var change Change
		for _, r := range c.runs {
			for i := range r.days {
				change.Days = append(change.Days,
					DayEntries{
						firstDay + model.Day(r.from+i*r.every), []Entry{{0, NewEffect(Hire, 0), int32(r.reports)}},
					})
			}
		}
		unreported := []Entry{{0, Closing{Term: true}.Effect(Separation), 999}, {0, NewEffect(Expiry, 365), 999}}
		change.Firms = []string{"f"}
		change.Days = MergeDays(change.Days, []DayEntries{{firstDay + model.Day(c.want+1), unreported}})
		if got := int(new(Ledger).Apply(change).Clock(firstDay+5000) - firstDay); got != c.want {
			t.Errorf("%s: the clock is at day %d, want %d", name, got, c.want)
		}
	}
	if got := new(Ledger).Clock(firstDay); got != 0 {
		t.Errorf("an empty ledger's clock is %s", got)
	}
}
