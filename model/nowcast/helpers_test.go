package nowcast_test

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/internal/ledgertest"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/sim"
)

const start = sim.DefaultStart

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

type history []model.Event

func economy(config sim.Config) *sim.Economy {
	config.Seed, config.Firms = cmp.Or(config.Seed, 1), cmp.Or(config.Firms, 100)
	config.Workers, config.Tenure = cmp.Or(config.Workers, 8000), cmp.Or(config.Tenure, 300)
	return must(sim.New(config))
}

// run returns the events of so many days, however late they are reported.
func run(e *sim.Economy, days int) history {
	events := e.Run(days)
	e.Flush(func(event model.Event) { events = append(events, event) })
	return events
}

func simulate(t *testing.T, config sim.Config, days int) history {
	t.Helper()
	return run(economy(config), days)
}

// reportedOn returns a copy with other reporting days.
func (h history) reportedOn(day func(model.Event) model.Day) history {
	changed := append(history{}, h...)
	for i := range changed {
		changed[i].Reported = day(changed[i])
	}
	return changed
}

// with adds one event for each of so many new workers.
func (h history) with(workers int, event model.Event) history {
	h = slices.Clip(h)
	for n := range workers {
		event.Worker = fmt.Sprint("new", n)
		h = append(h, event)
	}
	return h
}

type register struct {
	ledger   *ledger.Ledger
	vintages ledger.Vintages
}

func (h history) learn(t *testing.T) (r register) {
	r.ledger, r.vintages = ledgertest.Learn(t, h)
	return r
}

func (r register) knownOn(day model.Day) register {
	l, v, err := r.ledger.KnownOn(r.vintages, day)
	return register{must(l, err), v}
}

func (r register) asOf(day model.Day) *nowcast.Nowcast {
	return nowcast.Make(nowcast.Input{Ledger: r.ledger, Vintages: r.vintages, Window: must(r.ledger.Window(day, 730))})
}

// on returns the nowcast of a day, as it was known then.
func (r register) on(day model.Day) *nowcast.Nowcast { return r.knownOn(day).asOf(day) }

// final returns the counts of a day, with all reports in.
func (r register) final(day model.Day) *nowcast.Nowcast { return register{ledger: r.ledger}.asOf(day) }

func (r register) firm(id string) ledger.Firm {
	firm, _ := r.ledger.Names().Find(id)
	return firm
}
