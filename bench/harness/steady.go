//go:build linux

package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/steady"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// solved is a ledger and all that leads from it to a steady state.
type solved struct {
	ledger   *ledger.Ledger
	window   *ledger.Window
	rates    *rates.Rates
	network  *steady.Network
	solution *steady.Solution
	solver   *steady.Solver
}

func (s *solved) solve(previous []float64) (err error) {
	if s.network, err = steady.NewNetwork(s.window.Totals, s.window.Links, steady.DefaultOptions()); err != nil {
		return err
	}
	if previous == nil { // a cold solve has no memory to reuse
		s.solver = new(steady.Solver)
	}
	s.solution, err = s.solver.Solve(s.network, s.rates, previous)
	return err
}

// buildAndSolve starts from nothing but the ledger.
func (s *solved) buildAndSolve(asOf model.Day) (err error) {
	if s.window, err = s.ledger.Window(asOf, cycle.DefaultSettings().Window); err != nil {
		return err
	}
	s.rates = rates.Estimate(s.window.Totals, rates.Censored)
	return s.solve(nil)
}

// update starts from an earlier state, an empty batch for its ledger, and the tallies since then.
func (s *solved) update(earlier *solved, entries *ledger.Batch, tallies batch, asOf model.Day) (err error) {
	for _, encoded := range tallies {
		tally, err := wire.DecodeTally(encoded)
		if err != nil {
			return err
		}
		if err := entries.Add(tally.Firms, tally.Days); err != nil {
			return err
		}
	}
	change := entries.Take()
	s.ledger, s.solver = earlier.ledger.Apply(change), earlier.solver
	if s.window, err = earlier.window.Update(s.ledger, change.Days, asOf); err != nil {
		return err
	}
	s.rates = rates.Estimate(s.window.Totals, rates.Censored)
	return s.solve(earlier.solution.Flow)
}

// solvedLarge returns Large with its window in memory and solved.
func (b *bench) solvedLarge(ctx context.Context) (*large, *solved, error) {
	l, err := b.large(ctx)
	if err != nil {
		return nil, nil, err
	}
	db, err := store.Open(l.data, store.Options{})
	if err != nil {
		return nil, nil, err
	}
	s := &solved{}
	_, s.ledger, err = db.OpenLedger(l.Size.AsOf - model.Day(cycle.DefaultSettings().Window))
	if err := errors.Join(err, db.Close()); err != nil {
		return nil, nil, err
	}
	return l, s, errors.Join(s.buildAndSolve(l.Size.AsOf), settle())
}

// timeSolve returns the median cost of a step that fills s. Making the step is not timed.
func (b *bench) timeSolve(name string, s *solved, newStep func() func() error) (run, error) {
	cost, err := b.median(func() (run, error) { return b.inside(name, newStep()) })
	if err == nil {
		cost.Name += fmt.Sprintf(" (%d iterations)", s.solution.Iterations)
	}
	return cost, err
}

func (b *bench) resolve(ctx context.Context, r *result) error {
	l, earlier, err := b.solvedLarge(ctx)
	if err != nil {
		return err
	}
	for _, c := range []struct {
		after     string
		tallies   batch
		asOf      model.Day
		must, aim float64
	}{
		{fmt.Sprintf("%d events", fewEvents), l.Few, l.Size.AsOf, 5, 20},
		{"one day", l.Days[0], l.Size.AsOf + 1, 2, 5},
	} {
		warm := &solved{}
		again, err := b.timeSolve("re-solve after "+c.after, warm, func() func() error {
			entries := ledger.NewBatch(earlier.ledger.Names()) // the solver makes one for its whole life
			return func() error { return warm.update(earlier, entries, c.tallies, c.asOf) }
		})
		if err != nil {
			return err
		}
		cold := &solved{ledger: warm.ledger}
		afresh, err := b.timeSolve("cold build and solve after "+c.after, cold, func() func() error {
			return func() error { return cold.buildAndSolve(c.asOf) }
		})
		if err != nil {
			return err
		}
		a, z := warm.solution.Employed, cold.solution.Employed
		if distance := floats.Distance(a, z, 1) / floats.Sum(z); !(distance <= 2*steady.DefaultOptions().Tolerance) {
			return fmt.Errorf("after %s the re-solve differs from the cold solve by %.3g", c.after, distance)
		}
		r.record(l.Size, again, afresh)
		r.add(figure{
			What:  "Re-solve on Large after " + c.after + ", speed over a cold build and solve",
			Value: afresh.Wall / again.Wall, Unit: "×", Must: c.must, Aim: c.aim,
		})
		earlier = warm
	}
	return nil
}

func (b *bench) steady(ctx context.Context, r *result) error {
	l, s, err := b.solvedLarge(ctx)
	if err != nil {
		return err
	}
	ours, err := b.timeSolve("cold solve", s, func() func() error {
		return func() error { return s.solve(nil) }
	})
	if err != nil {
		return err
	}
	r.record(l.Size, ours)
	if b.noPeers {
		return nil
	}
	if err := s.export(b.work()); err != nil {
		return err
	}
	fastest := math.Inf(1)
	for _, library := range []string{"scipy", "igraph"} {
		runs, err := b.solvePeer(ctx, r, library)
		if err != nil {
			return err
		}
		r.record(l.Size, runs...)
		for _, peer := range runs {
			fastest = min(fastest, peer.Wall)
		}
	}
	r.add(figure{
		What: "Cold steady state on Large, speed over the fastest of SciPy and igraph", Value: fastest / ours.Wall,
		Unit: "×", Must: 2, Aim: 3,
	})
	return nil
}

// solvePeer has a library solve the exported matrix. The script checks the answer.
func (b *bench) solvePeer(ctx context.Context, r *result, library string) (runs []run, err error) {
	python, err := b.python(ctx)
	if err != nil {
		return nil, err
	}
	whole, err := b.timed(ctx, library, python, filepath.Join(pythonDir, "steady.py"), library, b.work(), "--repeat",
		strconv.Itoa(b.repeat))
	if err != nil {
		return nil, err
	}
	var said struct {
		Runs []struct {
			run
			Residual float64
		}
		Ours float64 `json:"our_residual"`
		BLAS string
	}
	if err := readJSON(b.work(library+".log.out"), &said); err != nil {
		return nil, err
	}
	for _, peer := range said.Runs {
		peer.Peak = whole.Peak
		runs = append(runs, peer.run)
		r.note("%s reached a residual of %.2g, and Laborflow %.2g (OpenBLAS kernel: %s).",
			peer.Name, peer.Residual, said.Ours, said.BLAS)
	}
	return runs, nil
}

// export writes P = S + pull·awayᵀ, with S in compressed rows, and our solution.
func (s *solved) export(dir string) error {
	n := s.network
	starts, away := []int32{0}, make([]float64, len(n.Weight))
	var columns []int32
	var values []float64
	for firm, weight := range n.Weight {
		row := n.Links.Row(ledger.Firm(firm))
		for k, peer := range row.Peers {
			columns = append(columns, int32(peer))
			values = append(values, (float64(row.In[k])+n.Options.LinkPrior)/n.Weight[peer])
		}
		if n.Stay[firm] > 0 {
			columns, values = append(columns, int32(firm)), append(values, n.Stay[firm]/weight)
		}
		starts, away[firm] = append(starts, int32(len(values))), 1
		if weight > 0 {
			away[firm] = n.Away[firm] / weight
		}
	}
	for name, array := range map[string]any{
		"starts": starts, "columns": columns, "values": values, "away": away, "pull": n.Pull, "weight": n.Weight,
		"flow": s.solution.Flow,
	} {
		if err := atomicfile.Write(filepath.Join(dir, name),
			func(w io.Writer) error { return binary.Write(w, binary.LittleEndian, array) }); err != nil {
			return err
		}
	}
	return nil
}
