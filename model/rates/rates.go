// Package rates estimates, for each firm, how fast jobs end (λ), how fast the
// searches of its leavers end (ξ), and the share of leavers who search (a).
package rates

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/parallel"
	"github.com/laborflow/laborflow/model/ledger"
)

// Estimator is a way to estimate λ and ξ.
type Estimator string

const (
	// Censored divides the spells that ended by all days at risk, which counts
	// the spells still running, and shrinks the result toward the pooled rate.
	Censored Estimator = "censored"
	// Completed is the paper's: one over the mean length of the spells that
	// ended in the window, or the pooled rate where none did. In a short window
	// it misses the long spells, and so overstates the rates.
	Completed Estimator = "completed"
)

// Validate returns an error unless e is one of the estimators.
func (e Estimator) Validate() error {
	if e != Censored && e != Completed {
		return fmt.Errorf("estimator is %q: give %s or %s", string(e), Censored, Completed)
	}
	return nil
}

// The stated rates, used when the whole window holds no evidence for one: jobs
// of three years, searches of three months, and every leaver searching.
const (
	statedLambda = 1.0 / 1095
	statedXi     = 1.0 / 90
	statedShare  = 1.0
)

// Rate is one quantity for every firm. All values lie in (0, 1].
type Rate struct {
	Of       []float64 // by ledger.Firm; Pooled for a firm with no evidence
	Pooled   float64   // of the whole market
	Strength float64   // how many of a firm's own events weigh as much as Pooled; zero if it is not shrunk
	Assumed  bool      // there was no evidence, so every value is a stated rate
}

// Rates holds the three estimates. Lambda and Xi are probabilities per day.
type Rates struct {
	Lambda, Xi, SearchShare Rate
}

// Assumed names the rates that rest on no evidence, as in the output columns.
func (r *Rates) Assumed() []string {
	names := []string{}
	for i, rate := range []Rate{r.Lambda, r.Xi, r.SearchShare} {
		if rate.Assumed {
			names = append(names, [...]string{"lambda", "xi", "search_share"}[i])
		}
	}
	return names
}

// evidence is so many events out of so many days or trials.
type evidence struct{ events, chances int64 }

// Estimate returns the rates for window totals, none of which may be negative.
// The search share is shrunk under both estimators.
func Estimate(totals []ledger.Totals, estimator Estimator) *Rates {
	jobs := make([]evidence, len(totals))
	searches := make([]evidence, len(totals))
	leavers := make([]evidence, len(totals))
	parallel.Chunks(len(totals), chunk, func(lo, hi int) {
		for firm := lo; firm < hi; firm++ {
			t := &totals[firm]
			jobs[firm], searches[firm] = evidence{int64(t.Separations), t.JobDays}, evidence{int64(t.SearchEnds), t.SearchDays}
			if estimator == Completed {
				jobs[firm].chances, searches[firm].chances = t.EndedJobDays, t.EndedSearchDays
			}
			leavers[firm] = evidence{int64(t.SearchStarts), int64(t.Separations) + int64(t.Unmatched)}
		}
	})
	daily := censored
	if estimator == Completed {
		daily = completed
	}
	var r Rates
	tasks := []func(){
		func() { r.Lambda = daily(jobs, statedLambda) },
		func() { r.Xi = daily(searches, statedXi) },
		func() { r.SearchShare = share(leavers) },
	}
	parallel.Chunks(len(tasks), 1, func(i, _ int) { tasks[i]() })
	return &r
}

// chunk is how many firms a core takes at a time.
const chunk = 1 << 13

func pool(firms []evidence) (all evidence) {
	for _, firm := range firms {
		all.events += firm.events
		all.chances += firm.chances
	}
	return all
}

// fill sets each firm's rate.
func (r Rate) fill(firms []evidence, estimate func(evidence) float64) Rate {
	r.Of = make([]float64, len(firms))
	parallel.Chunks(len(firms), chunk, func(lo, hi int) {
		for firm := lo; firm < hi; firm++ {
			r.Of[firm] = min(1, estimate(firms[firm]))
		}
	})
	return r
}

func assumed(firms []evidence, stated float64) Rate {
	return Rate{Pooled: stated, Assumed: true}.fill(firms, func(evidence) float64 { return stated })
}

func (e evidence) ratio() float64 { return float64(e.events) / float64(max(e.events, e.chances)) }

func completed(firms []evidence, stated float64) Rate {
	all := pool(firms)
	if all.events == 0 {
		return assumed(firms, stated)
	}
	return Rate{Pooled: all.ratio()}.fill(firms, func(own evidence) float64 {
		if own.events == 0 {
			return all.ratio()
		}
		return own.ratio()
	})
}

// censored gives the mean of the gamma posterior, (events + α)/(days + α/pooled).
func censored(firms []evidence, stated float64) Rate {
	all := pool(firms)
	if all.events == 0 || all.chances == 0 {
		return assumed(firms, stated)
	}
	pooled := all.ratio()
	alpha := strongest(gammaPoisson(firms, pooled))
	return Rate{Pooled: pooled, Strength: alpha}.fill(firms, func(own evidence) float64 {
		return (float64(own.events) + alpha) / (float64(own.chances) + alpha/pooled)
	})
}

// share gives the mean of the beta posterior, (events + κ·pooled)/(trials + κ).
func share(firms []evidence) Rate {
	all := pool(firms)
	if all.chances == 0 {
		return assumed(firms, statedShare)
	}
	// Half an event keeps the share positive where nobody has searched yet.
	pooled, kappa := max(float64(all.events), 0.5)/float64(all.chances), float64(maxStrength)
	if all.events > 0 && all.events < all.chances {
		kappa = strongest(betaBinomial(firms, pooled))
	}
	return Rate{Pooled: pooled, Strength: kappa}.fill(firms, func(own evidence) float64 {
		return (float64(own.events) + kappa*pooled) / (float64(own.chances) + kappa)
	})
}
