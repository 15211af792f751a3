// Package rates estimates, for each firm, how fast jobs end (λ), how fast the
// searches of its leavers end (ξ), and the share of leavers who search (a).
package rates

import (
	"fmt"
	"sync"

	"github.com/laborflow/laborflow/internal/base/parallel"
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

func (e evidence) plus(other evidence) evidence {
	return evidence{e.events + other.events, e.chances + other.chances}
}

func (e evidence) ratio() float64 { return float64(e.events) / float64(max(e.events, e.chances)) }

// evidence returns what a firm's totals say of each rate.
func (e Estimator) evidence(t *ledger.Totals) (jobs, searches, leavers evidence) {
	leavers = evidence{int64(t.SearchStarts), int64(t.Separations) + int64(t.Unmatched)}
	if e == Completed {
		return evidence{int64(t.Separations), t.EndedJobDays}, evidence{int64(t.SearchEnds), t.EndedSearchDays}, leavers
	}
	return evidence{int64(t.Separations), t.JobDays}, evidence{int64(t.SearchEnds), t.SearchDays}, leavers
}

// survey is the evidence of many firms. It holds only sums of whole numbers, so
// the order in which they are added makes no difference.
type survey struct {
	jobs, searches spells
	leavers        trials
}

// chunk is how many firms a core takes at a time.
const chunk = 1 << 15

// Estimate returns the rates for window totals, none of which may be negative.
// The search share is shrunk under both estimators.
func Estimate(totals []ledger.Totals, estimator Estimator) *Rates {
	all := newSurvey(totals, estimator)
	daily := censored
	if estimator == Completed {
		daily = completed
	}
	lambda, xi, share := daily(&all.jobs, statedLambda), daily(&all.searches, statedXi), searchShare(&all.leavers)
	r := &Rates{lambda.rate(len(totals)), xi.rate(len(totals)), share.rate(len(totals))}
	parallel.Chunks(len(totals), chunk, func(lo, hi int) {
		for firm := lo; firm < hi; firm++ {
			jobs, searches, leavers := estimator.evidence(&totals[firm])
			r.Lambda.Of[firm] = lambda.of(jobs)
			r.Xi.Of[firm] = xi.of(searches)
			r.SearchShare.Of[firm] = share.of(leavers)
		}
	})
	return r
}

func newSurvey(totals []ledger.Totals, estimator Estimator) *survey {
	var mutex sync.Mutex
	all := new(survey)
	parallel.Chunks(len(totals), max(chunk, len(totals)/8), func(lo, hi int) {
		part := new(survey)
		for firm := lo; firm < hi; firm++ {
			jobs, searches, leavers := estimator.evidence(&totals[firm])
			part.jobs.add(jobs)
			part.searches.add(searches)
			part.leavers.add(leavers)
		}
		mutex.Lock()
		defer mutex.Unlock()
		all.jobs.merge(&part.jobs)
		all.searches.merge(&part.searches)
		all.leavers.merge(&part.leavers)
	})
	return all
}

// prior is what the market says of a rate, before a firm's own evidence.
type prior struct {
	pooled, strength float64
	assumed          bool
	events, chances  float64 // added to each firm's; zero if the rate is not shrunk
}

func (p *prior) rate(firms int) Rate {
	return Rate{Of: make([]float64, firms), Pooled: p.pooled, Strength: p.strength, Assumed: p.assumed}
}

// of returns the rate of a firm.
func (p *prior) of(own evidence) float64 {
	switch {
	case p.chances > 0:
		return min(1, (float64(own.events)+p.events)/(float64(own.chances)+p.chances))
	case p.assumed || own.events == 0:
		return p.pooled
	}
	return own.ratio()
}

func completed(s *spells, stated float64) prior {
	if s.all.events == 0 {
		return prior{pooled: stated, assumed: true}
	}
	return prior{pooled: s.all.ratio()}
}

// censored gives the mean of the gamma posterior, (events + α)/(days + α/pooled).
func censored(s *spells, stated float64) prior {
	if s.all.events == 0 || s.all.chances == 0 {
		return prior{pooled: stated, assumed: true}
	}
	pooled := s.all.ratio()
	alpha := strongest(s.gammaPoisson(pooled))
	return prior{pooled: pooled, strength: alpha, events: alpha, chances: alpha / pooled}
}

// searchShare gives the mean of the beta posterior, (events + κ·pooled)/(trials + κ).
func searchShare(t *trials) prior {
	if t.all.chances == 0 {
		return prior{pooled: statedShare, assumed: true}
	}
	// Half an event keeps the share positive where nobody has searched yet.
	pooled, kappa := max(float64(t.all.events), 0.5)/float64(t.all.chances), float64(maxStrength)
	if t.all.events > 0 && t.all.events < t.all.chances {
		kappa = strongest(t.betaBinomial(pooled))
	}
	return prior{pooled: pooled, strength: kappa, events: kappa * pooled, chances: kappa}
}
