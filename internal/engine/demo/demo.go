// Package demo feeds a simulated economy through the real stages, faster than
// life, so that the console can be tried with nothing else installed.
//
// The simulated calendar reaches the real date when the history is filled, and
// then runs ahead of it. Workers' histories and the journal grow with every day,
// so after some years the economy starts afresh, and memory and disk stay bounded.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/wire"
)

const (
	firms       = 600
	workers     = 40_000
	historyDays = 6 * 365
	// The end of the history is solved in steps, so that alerts have a past.
	watchedDays = 250
	watchStep   = 50
	// One report in so many comes with a garbled copy, for the reader to reject.
	garbledOneIn = 400
)

// Options choose an economy.
type Options struct {
	Engine engine.Options // its data directory, as-of day and firm directory are not used
	Seed   uint64
	Today  model.Day // on which the history ends
	Days   model.Day // that one economy runs after its history; by default three years
}

// Run fills the history and publishes its result. It then simulates a day, and
// publishes, each time that wait returns. It ends when wait or ctx fails, with that error.
func Run(ctx context.Context, options Options, wait func() error, publish func(*cycle.Result)) error {
	options.Days = cmp.Or(options.Days, 3*365)
	for ; ; options.Seed++ {
		if err := runEconomy(ctx, options, wait, publish); err != nil {
			return err
		}
	}
}

func runEconomy(ctx context.Context, options Options, wait func() error, publish func(*cycle.Result)) (err error) {
	dir, err := os.MkdirTemp("", "laborflow-demo-")
	if err != nil {
		return fmt.Errorf("make a temporary directory: %w: set TMPDIR", err)
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	w, err := newWorld(options, filepath.Join(dir, "firms.csv"))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.engine.Close()) }()

	for day := options.Today - watchedDays; day < options.Today; day += watchStep {
		if _, err := w.advance(ctx, day); err != nil {
			return err
		}
	}
	for day := options.Today; day <= options.Today+options.Days; day++ {
		result, err := w.advance(ctx, day)
		if err != nil {
			return err
		}
		publish(result)
		if err := wait(); err != nil {
			return err
		}
	}
	return nil
}

// world is an economy, and the stages that watch it.
type world struct {
	economy *sim.Economy
	engine  *engine.Engine
	story   *story
	random  *rand.Rand
	origin  wire.Origin

	directoryFile string
	listed        int // firms in it
}

func newWorld(options Options, directoryFile string) (w *world, err error) {
	w = &world{random: rand.New(rand.NewPCG(options.Seed, 0)), directoryFile: directoryFile}
	w.economy, err = sim.New(sim.Config{
		Seed: options.Seed, Firms: firms, Workers: workers, Start: options.Today - historyDays,
		Season: 0.3, Retirement: 0.08, GlobalSearch: 0.1,
		Delays: sim.WithinDays,
		Dirt:   sim.Dirt{Repeated: 0.01, Cancelled: 0.001, Corrected: 0.003, MaxDelay: 12},
	})
	if err != nil {
		return nil, err
	}
	w.story = newStory(options.Today, options.Days)
	if err := w.list(); err != nil {
		return nil, err
	}
	settings := options.Engine
	settings.Data, settings.Solve.AsOf = "", 0
	settings.Solve.Alerts.DirectoryFile, settings.Solve.Alerts.DirectoryColumns = directoryFile, nil
	if w.engine, err = engine.Open(settings); err != nil {
		return nil, err
	}
	w.origin.Source = w.engine.Source("simulation")
	return w, nil
}

// advance simulates up to a day, and returns the result for all reported by then.
func (w *world) advance(ctx context.Context, through model.Day) (_ *cycle.Result, err error) {
	for w.economy.Today() < through {
		day := w.economy.Today() + 1
		if err := w.story.tell(w.economy, day, w.random); err != nil {
			return nil, err
		}
		w.economy.Step(func(event model.Event) {
			if err == nil {
				err = w.report(event, day)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	if err := w.list(); err != nil {
		return nil, err
	}
	if err := w.engine.Commit(ctx, through, engine.Observer{}); err != nil {
		return nil, err
	}
	return w.engine.Cycle(ctx, through)
}

func (w *world) report(event model.Event, day model.Day) error {
	if w.random.IntN(garbledOneIn) == 0 {
		garbled := event
		switch w.random.IntN(6) {
		case 0:
			garbled.Worker = ""
		case 1, 2:
			garbled.Firm = ""
		default:
			garbled.Date = 0
		}
		if err := garbled.Validate(); err != nil {
			w.engine.Reject(err.Error(), day)
		}
	}
	w.origin.Position++
	return w.engine.Add(&event, w.origin, day)
}

// list writes the firm directory if the economy has new firms.
func (w *world) list() error {
	all := w.economy.Firms()
	if len(all) == w.listed {
		return nil
	}
	w.listed = len(all)
	return atomicfile.Write(w.directoryFile, func(file io.Writer) error {
		csv := output.NewCSV(file, "firm", "name", "sector", "region")
		for _, firm := range all {
			for _, cell := range []string{firm.ID, firm.Name, firm.Sector, firm.Region} {
				csv.Text(cell)
			}
			csv.EndRow()
		}
		return csv.Flush()
	})
}
