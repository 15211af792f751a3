// Package fit applies to a register the tests with which López, Guerrero and
// Axtell checked their model: whether links between firms persist, whether firms
// are in balance, and whether stocks follow from rates as the theory says.
//
// Every test ends in a [Verdict]. Where the data cannot carry an estimate there is
// none, and the verdict says what is lacking. Results depend on the seed and not
// on the number of cores. docs/validate.md gives the methods and thresholds.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
	"gonum.org/v1/gonum/stat"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

// Options say which days are tested, and how thoroughly.
type Options struct {
	// PeriodDays is the length of the periods, counted back from the as-of day,
	// whose links are compared. Balance and stocks are those of the last one.
	PeriodDays int `json:"period_days"`
	// Periods is the most that are used. Every pair is tested against global search.
	Periods int `json:"periods"`
	// Sweeps is the number of the latest pairs that are also tested at every q, which
	// takes most of the time. Zero means as many as hold 500,000 moves, and at least one.
	Sweeps int `json:"sweeps"`
	// Window is the number of days from which rates are estimated.
	Window int `json:"window"`
	// Gap is the number of days between the rates and the stocks that they predict.
	Gap       int             `json:"gap"`
	Estimator rates.Estimator `json:"estimator"`
	// Draws is the number of random matchings for each pair of periods and each q.
	Draws int `json:"draws"`
	// Fits is the number of times that RANSAC is repeated.
	Fits int    `json:"fits"`
	Seed uint64 `json:"seed"`

	// Progress, if set, hears how far each slow step has come, on the caller's goroutine.
	Progress func(step string, done, total int64) `json:"-"`
}

// DefaultOptions returns up to nine periods of 365 days, a window of 730 with no gap, the
// censored estimator, 300 draws and 1,000 fits.
func DefaultOptions() Options {
	return Options{PeriodDays: 365, Periods: 9, Window: 730, Estimator: rates.Censored, Draws: 300, Fits: 1000, Seed: 1}
}

// Validate returns an error unless every option is in range. Fewer than 100 draws
// could never reject at the 1% level.
func (o Options) Validate() error {
	const century = 36500
	within := func(name string, value, low, high int) error {
		if value < low || value > high {
			return fmt.Errorf("%s is %d: give a number from %d to %d", name, value, low, high)
		}
		return nil
	}
	return cmp.Or(
		within("period-days", o.PeriodDays, 1, century), within("periods", o.Periods, 2, 100),
		within("sweeps", o.Sweeps, 0, 99), within("window", o.Window, 1, century), within("gap", o.Gap, 0, century),
		within("draws", o.Draws, 100, 100_000), within("fits", o.Fits, 100, 100_000),
		o.Estimator.Validate())
}

// Outcome compares what a test found with what the paper found.
type Outcome string

// The outcomes.
const (
	Agrees        Outcome = "agrees"
	Mixed         Outcome = "mixed"
	Disagrees     Outcome = "disagrees"
	TooLittleData Outcome = "too_little_data" // it cannot be tested, and the text says why
)

// Verdict is an outcome and its reason, in sentences for an analyst.
type Verdict struct {
	Outcome Outcome `json:"outcome"`
	Text    string  `json:"text"`
}

// verdict writes numbers with commas between thousands.
func verdict(outcome Outcome, format string, args ...any) Verdict {
	return Verdict{outcome, message.NewPrinter(language.BritishEnglish).Sprintf(format, args...)}
}

// grade turns whether a test's strict and loose conditions hold into an outcome.
func grade(strict, loose bool) Outcome {
	switch {
	case strict:
		return Agrees
	case loose:
		return Mixed
	}
	return Disagrees
}

// Span is the days from First to Last, both included.
type Span struct {
	First model.Day `json:"first"`
	Last  model.Day `json:"last"`
}

// Result holds all the tests.
type Result struct {
	AsOf    model.Day `json:"as_of"`
	Options Options   `json:"settings"`
	// Firms is the number that take part in the window up to the as-of day.
	Firms      int `json:"firms"`
	Employed   int `json:"employed"`
	Unemployed int `json:"unemployed"`

	Persistence Persistence `json:"persistence"`
	Balance     Balance     `json:"balance"`
	Rates       Rates       `json:"rates"`

	// The last three tests predict the stocks of one span from the rates and links
	// of an earlier one. Both are absent if the history is too short.
	Stocks       Span    `json:"stocks_from,omitzero"`
	Earlier      Span    `json:"rates_from,omitzero"`
	Ratio        Ratio   `json:"ratio"`
	Employment   Scaling `json:"employment"`   // L against k/λ
	Unemployment Scaling `json:"unemployment"` // U against a·k/ξ
}

// Run tests the ledger's days up to asOf. It fails only on bad options, or when
// ctx ends.
func Run(ctx context.Context, l *ledger.Ledger, asOf model.Day, options Options) (*Result, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if asOf < l.Floor() {
		return nil, fmt.Errorf("test up to %s: the ledger has forgotten the days up to %s", asOf, l.Floor())
	}
	s := &study{Options: options, ledger: l, asOf: asOf, origin: asOf}
	if market := l.Market(); len(market) > 0 {
		s.origin = max(l.Floor(), market[0].Day-1)
	}
	result := &Result{AsOf: asOf, Options: options}
	recent := s.window(asOf, s.Window)
	for i := range recent.Totals {
		if t := &recent.Totals[i]; t.TakesPart() {
			result.Firms++
			result.Employed += int(t.Employed)
			result.Unemployed += int(t.Unemployed)
		}
	}
	result.Rates = compareRates(recent)
	last := s.window(asOf, s.PeriodDays)
	result.Balance = balance(last)

	earlier := s.window(asOf-model.Day(s.PeriodDays+s.Gap), s.Window)
	if earlier.Length == 0 {
		short := verdict(TooLittleData,
			"The test needs rates from before the last %d days, and the history is only %d days long.",
			s.PeriodDays+s.Gap, max(0, asOf-s.origin))
		result.Ratio.Verdict, result.Employment.Verdict, result.Unemployment.Verdict = short, short, short
	} else {
		firms := observe(earlier, last, s.Estimator)
		result.Stocks, result.Earlier = spanOf(last), spanOf(earlier)
		result.Ratio = s.ratio(ctx, firms)
		result.Employment, result.Unemployment = scalings(firms)
	}
	result.Persistence = s.persistence(ctx)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return result, nil
}

// study is one run of the tests.
type study struct {
	Options
	ledger *ledger.Ledger
	origin model.Day // the eve of the first day on record
	asOf   model.Day
}

// window sums as many of the given days as are on record, which may be none.
func (s *study) window(through model.Day, days int) *ledger.Window {
	days = min(days, int(through-s.origin))
	if days < 1 {
		return &ledger.Window{AsOf: through}
	}
	w, err := s.ledger.Window(through, days)
	if err != nil {
		panic(err) // the origin is never before the ledger's floor
	}
	return w
}

func spanOf(w *ledger.Window) Span {
	if w.Length == 0 {
		return Span{}
	}
	return Span{w.Start() + 1, w.AsOf}
}

func (s *study) report(step string, done, total int) {
	if s.Progress != nil {
		s.Progress(step, int64(done), int64(total))
	}
}

// random returns the generator for one repetition of one task.
func (s *study) random(task, repetition int) *rand.Rand {
	seeds := rand.NewPCG(s.Seed, uint64(task)<<32|uint64(repetition))
	return rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64()))
}

// Spread summarises a sample.
type Spread struct {
	Mean   float64 `json:"mean"`
	Low    float64 `json:"p05"`
	Median float64 `json:"median"`
	High   float64 `json:"p95"`
}

// spreadOf sorts the values, of which there must be at least one.
func spreadOf(values []float64) Spread {
	slices.Sort(values)
	at := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, values, nil) }
	return Spread{Mean: stat.Mean(values, nil), Low: at(0.05), Median: at(0.5), High: at(0.95)}
}
