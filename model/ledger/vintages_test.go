package ledger

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
)

// register gathers reports at one firm. Days count from firstDay.
type register struct {
	t     *testing.T
	batch *Batch
}

func newRegister(t *testing.T) register { return register{t, NewBatch(Names{})} }

const never = -1 << 20 // a delay that stands for no reporting day

func (r register) add(kind Kind, from, through, each, delay int) register {
	for day := from; day <= through; day++ {
		days := []DayEntries{{firstDay + model.Day(day), []Entry{{0, NewEffect(kind, 0), int32(each)}}}}
		var vintages []Vintage
		if delay != never {
			vintages = []Vintage{{firstDay + model.Day(day+delay), true, days}}
		}
		if err := r.batch.AddLearnt([]string{"f"}, days, vintages); err != nil {
			r.t.Fatal(err)
		}
	}
	return r
}

func (r register) busy(delay int) register {
	return r.add(Listed, 0, 0, 20_000, never).add(Hire, 0, 399, 30, delay).add(Separation, 0, 399, 30, delay)
}

func (r register) take() (*Ledger, Vintages) {
	change := r.batch.Take()
	return new(Ledger).Apply(change), Vintages{}.Apply(change.Vintages)
}

func TestPlansDoNotMoveTheClock(t *testing.T) {
	for name, c := range map[string]struct {
		register
		want int
	}{
		"ends for a year ahead":     {newRegister(t).busy(never).add(Separation, 400, 760, 30, never), 399},
		"a third of the next ends":  {newRegister(t).busy(never).add(Separation, 400, 460, 10, never), 399},
		"all the next month's ends": {newRegister(t).busy(never).add(Separation, 400, 430, 30, never), 399},
		"hires missing for a month": {
			newRegister(t).busy(never).add(Separation, 400, 430, 28, never).add(Unmatched, 410, 430, 2, never), 430,
		},
		"announced hires and ends": {newRegister(t).busy(2).add(Hire, 400, 430, 30, -40), 399},
		"everything is announced":  {newRegister(t).busy(-3), 396},
	} {
		l, v := c.take()
		if got := int(l.ClockWith(v, firstDay+5000) - firstDay); got != c.want {
			t.Errorf("%s: the clock is at day %d, want %d", name, got, c.want)
		}
	}
}

func TestStrayDatesMoveNeitherTheStartNorTheLastReportingDay(t *testing.T) {
	l, v := newRegister(t).busy(2).add(Hire, -3650, -3650, 1, 3700).add(Hire, -20, -20, 1, 30).
		add(Hire, 300, 300, 1, 365).take()
	if start, latest := l.Start()-firstDay, v.Latest()-firstDay; start != 0 || latest != 401 {
		t.Errorf("the register starts on day %d and last learnt on day %d, want 0 and 401", start, latest)
	}
}

func TestKnownOnEqualsTheLedgerOfWhatWasLearntByThen(t *testing.T) {
	const cut, floor = firstDay + 60, firstDay + 20
	random, ids := rand.New(rand.NewPCG(4, 4)), []string{"a", "b", "c"}
	all, early := NewBatch(Names{}), NewBatch(Names{})
	l, v := new(Ledger).Forget(floor), Vintages{}.Forget(floor)
	for i := range 3000 {
		effect := NewEffect(Kind(1+random.IntN(int(DirectMove))), random.Uint32N(3))
		days := []DayEntries{{firstDay + model.Day(random.IntN(100)), []Entry{
			{Firm(random.IntN(3)), effect, random.Int32N(5) - 2},
		}}}
		vintages := []Vintage{{firstDay + model.Day(random.IntN(100)), random.IntN(2) == 0, days}}
		for _, batch := range []*Batch{all, early} {
			if batch == all || vintages[0].Known <= cut {
				if err := batch.AddLearnt(ids, days, vintages); err != nil {
					t.Fatal(err)
				}
			}
		}
		if i%100 == 99 {
			change := all.Take()
			l, v = l.Apply(change), v.Apply(change.Vintages)
		}
	}
	change := early.Take()
	want, wantVintages := new(Ledger).Forget(floor).Apply(change), Vintages{}.Apply(change.Vintages).Forget(floor)
	got, gotVintages, err := l.KnownOn(v, cut)
	if err != nil || !reflect.DeepEqual(got.Days(0, model.MaxDay), want.Days(0, model.MaxDay)) ||
		!slices.Equal(got.Market(), want.Market()) || !slices.Equal(got.Stocks(floor), want.Stocks(floor)) ||
		!reflect.DeepEqual(gotVintages, wantVintages) {
		t.Errorf("the ledger as known on %s differs from one that learnt nothing later (%v)", cut, err)
	}
	for _, day := range []model.Day{firstDay - 1, floor - 1} {
		if _, _, err := l.KnownOn(v, day); err == nil || v.Knows(day) {
			t.Errorf("a ledger was given for %s, which is not known", day)
		}
	}
}

func TestMostOfASmallRegisterIsNeverStray(t *testing.T) {
	for seed := range uint64(500) {
		random, r := rand.New(rand.NewPCG(seed, 5)), newRegister(t)
		for range 1 + random.IntN(40) { // in bursts, months apart
			day := 90*random.IntN(12) + random.IntN(3)
			r.add([]Kind{Hire, Separation}[random.IntN(2)], day, day, 1, never)
		}
		l, _ := r.take()
		start, clock, early, lateHires := l.Start(), l.Clock(model.MaxDay), 0, int32(0)
		for _, day := range l.Market() {
			if day.Day < start {
				early += day.Reported()
			} else if day.Day > clock {
				lateHires += day.Hires
			}
		}
		if start > clock || early > strayReports || lateHires > strayReports {
			t.Fatalf("seed %d: %s to %s passes over %d early reports and %d late hires",
				seed, start, clock, early, lateHires)
		}
	}
}
