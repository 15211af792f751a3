package sim_test

import (
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/sim"
)

func TestContractsAndDelaysLeaveTheCountsAsTheyAre(t *testing.T) {
	const days = 300
	plain := build(t, eventful()).Run(days)
	config := eventful()
	config.Contracts, config.Delays = sim.Contracts{FixedTerm: 0.4, Second: 0.2, TermDays: 60}, sim.WithPayroll
	economy := build(t, config)
	recorded := economy.Run(days)
	economy.Flush(func(e model.Event) { recorded = append(recorded, e) })
	if len(recorded) < 3*len(plain)/2 {
		t.Fatalf("%d events of contracts for %d of jobs", len(recorded), len(plain))
	}
	want, _ := ledgertest.Learn(t, plain)
	got, _ := ledgertest.Learn(t, recorded)
	counts := func(l *ledger.Ledger) (days []ledger.DayEntries) { // without what only contracts announce
		for _, day := range l.Days(0, economy.Today()) {
			day.Entries = slices.DeleteFunc(slices.Clone(day.Entries), func(e ledger.Entry) bool {
				return e.Effect.Kind() >= ledger.Announced
			})
			if len(day.Entries) > 0 {
				days = append(days, day)
			}
		}
		return days
	}
	if !reflect.DeepEqual(counts(got), counts(want)) {
		t.Error("contracts count differently from the jobs that they record")
	}
}

func TestEachEventArrivesOnItsReportedDay(t *testing.T) {
	for delays, medians := range map[sim.Delays][2][2]model.Day{
		sim.WithinDays: {{2, 3}, {3, 6}}, sim.WithinWeeks: {{7, 12}, {16, 26}}, sim.WithPayroll: {{8, 22}, {8, 22}},
	} {
		config := small()
		config.Delays = delays
		economy := build(t, config)
		var lags [model.Roster + 1][]model.Day
		for range 700 {
			economy.Step(func(e model.Event) {
				if weekday := e.Reported.Time().Weekday(); e.Reported != economy.Today() || e.Reported < e.Date ||
					weekday == time.Saturday || weekday == time.Sunday {
					t.Fatalf("%s: on %s came %+v", delays, economy.Today(), e)
				}
				lags[e.Type] = append(lags[e.Type], e.Reported-e.Date)
			})
		}
		for i, kind := range []model.Type{model.Hire, model.Separation} {
			slices.Sort(lags[kind])
			if median := lags[kind][len(lags[kind])/2]; median < medians[i][0] || median > medians[i][1] {
				t.Errorf("%s: the median delay of a %s is %d days, want %d", delays, kind, median, medians[i])
			}
		}
	}
}
