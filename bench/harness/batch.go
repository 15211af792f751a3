//go:build linux

package main

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/laborflow/laborflow/model"
)

// The directories of answers in the work directory.
const ourAnswers, peerAnswers = "ours", "peer"

// runOurs times `laborflow run` from nothing.
func (b *bench) runOurs(ctx context.Context, name string, args ...string) (run, error) {
	return b.median(func() (run, error) { return b.runOnce(ctx, name, args...) })
}

func (b *bench) runOnce(ctx context.Context, name string, args ...string) (run, error) {
	return b.timed(ctx, name,
		b.program(name, "laborflow", append([]string{"run", "--out", b.work(ourAnswers)}, args...)...)...)
}

// runPeer times DuckDB and SciPy, and checks their answers against ours.
func (b *bench) runPeer(ctx context.Context, name string, asOf model.Day, args ...string) (run, error) {
	python, err := b.python(ctx)
	if err != nil {
		return run{}, err
	}
	argv := append([]string{
		python, filepath.Join(pythonDir, "batch.py"), "--as-of", asOf.String(), "--out", b.work(peerAnswers),
	}, args...)
	cost, err := b.median(func() (run, error) { return b.timed(ctx, name, argv...) })
	if err != nil {
		return run{}, err
	}
	return cost, sameAnswers(b.work(ourAnswers), b.work(peerAnswers), estimateColumns())
}

func (b *bench) run(ctx context.Context, r *result) error {
	finland, err := b.register(ctx, b.finland())
	if err != nil {
		return err
	}
	whole, err := b.runOurs(ctx, "laborflow run", finland.history)
	if err != nil {
		return err
	}
	ours, err := b.runOurs(ctx, "laborflow run --horizons none", finland.history, "--horizons", "none")
	if err != nil {
		return err
	}
	var summary struct{ Totals struct{ Links int } }
	if err := readJSON(b.work(ourAnswers, "summary.json"), &summary); err != nil {
		return err
	}
	finland.Links = summary.Totals.Links
	r.record(finland.size, whole, ours)
	r.add(
		figure{
			What: "`laborflow run` on Finland", Value: float64(finland.Events) / whole.Wall, Unit: "events/s",
			Must: 400_000,
		},
		figure{
			What: "`laborflow run` on Finland, peak memory", Value: whole.Peak, Unit: "MiB", Must: 2048, Under: true,
		})
	if b.noPeers {
		return nil
	}
	peer, err := b.runPeer(ctx, "DuckDB and SciPy", finland.AsOf, finland.history)
	r.record(finland.size, peer)
	r.add(
		figure{
			What:  "`laborflow run` to totals and steady state, speed over DuckDB and SciPy",
			Value: peer.Wall / ours.Wall, Unit: "×", Must: 1.2, Aim: 2,
		},
		figure{
			What:  "`laborflow run` with forecasts, speed over DuckDB and SciPy without",
			Value: peer.Wall / whole.Wall, Unit: "×",
		})
	return err
}

// loadedFinland returns Finland, and a directory with its answers and with its
// history in "data", as `laborflow run --data` left it.
func (b *bench) loadedFinland(ctx context.Context) (*register, string, error) {
	finland, err := b.register(ctx, b.finland())
	if err != nil {
		return nil, "", err
	}
	loaded, err := b.cached(states, finland.Name+"-run", func(dir string) error {
		_, err := capture(ctx,
			b.program("prepare", "laborflow", "run", finland.history, "--data", filepath.Join(dir, "data"),
				"--out", dir)...)
		return err
	})
	return finland, loaded, err
}

func (b *bench) scaling(ctx context.Context, r *result) error {
	for _, spec := range []registerSpec{b.finland(), b.fewerEvents(), b.fewerFirms()} {
		register, err := b.register(ctx, spec)
		if err != nil {
			return err
		}
		cost, err := b.runOurs(ctx, "laborflow run, "+spec.name, register.history)
		if err != nil {
			return err
		}
		r.record(register.size, cost)
	}
	full := r.Runs[0]
	for i, grown := range []string{"events and workers", "firms"} {
		tenth := r.Runs[1+i]
		r.add(
			figure{
				What: "Ten times the " + grown + ", time", Value: full.Wall / tenth.Wall, Unit: "×", Must: 10,
				Under: true,
			},
			figure{
				What: "Ten times the " + grown + ", memory", Value: full.Peak / tenth.Peak, Unit: "×", Must: 10,
				Under: true,
			})
	}
	return nil
}

func (b *bench) spill(ctx context.Context, r *result) error {
	finland, loaded, err := b.loadedFinland(ctx)
	if err != nil {
		return err
	}
	budget := b.scaled(spillMiB)
	name := fmt.Sprintf("laborflow run --memory %d", budget)
	cost, err := b.runOurs(ctx, name, finland.history, "--memory", fmt.Sprint(budget))
	if err != nil {
		return err
	}
	r.record(finland.size, cost)
	r.add(figure{
		What: "`" + name + "` on Finland, with the same answers", Value: float64(finland.Events) / cost.Wall,
		Unit: "events/s",
	})
	return sameAnswers(b.work(ourAnswers), loaded, estimateColumns())
}
