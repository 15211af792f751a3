package fit

import (
	"fmt"
	"math"

	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/model/rates"
)

// Rates asks whether λ and ξ differ between firms, as they did in the paper, and
// shows how far the choice of estimator moves them.
type Rates struct {
	Span   Span          `json:"span,omitzero"`
	Lambda Distributions `json:"lambda"`
	Xi     Distributions `json:"xi"`
}

// Distributions is one rate under both estimators, over the firms at which at
// least one spell ended. With too few of them, there is only a verdict.
type Distributions struct {
	Firms     int           `json:"firms"`
	Censored  *Distribution `json:"censored,omitempty"`
	Completed *Distribution `json:"completed,omitempty"`
	// Variation is the standard deviation of the firms' true rates over their mean,
	// with sampling noise taken out.
	Variation float64 `json:"variation,omitzero"`
	Verdict   Verdict `json:"verdict"`
}

// Distribution is a daily rate across firms.
type Distribution struct {
	Spread
	Log10 Histogram `json:"log10"`
}

func compareRates(w *ledger.Window) Rates {
	censored, completed := rates.Estimate(w.Totals, rates.Censored), rates.Estimate(w.Totals, rates.Completed)
	return Rates{
		Span: spanOf(w),
		Lambda: distributions("job", censored.Lambda, completed.Lambda, func(i int) bool {
			return w.Totals[i].Separations > 0
		}),
		Xi: distributions("search", censored.Xi, completed.Xi, func(i int) bool {
			return w.Totals[i].SearchEnds > 0
		}),
	}
}

func distributions(spell string, censored, completed rates.Rate, ended func(firm int) bool) Distributions {
	var values [2][]float64
	for firm := range censored.Of {
		if ended(firm) {
			values[0], values[1] = append(values[0], censored.Of[firm]), append(values[1], completed.Of[firm])
		}
	}
	d := Distributions{Firms: len(values[0])}
	if d.Firms < fewestFirms || censored.Assumed {
		d.Verdict = verdict(TooLittleData,
			"A distribution needs %d firms at which a %s ran and ended in the window, and there are %d.",
			fewestFirms, spell, d.Firms)
		return d
	}
	d.Censored, d.Completed = &Distribution{Spread: spreadOf(values[0])}, &Distribution{Spread: spreadOf(values[1])}
	low := math.Log10(min(values[0][0], values[1][0]))
	high := math.Log10(max(values[0][d.Firms-1], values[1][d.Firms-1]))
	bins := binsOver(low, high, max(0.02, (high-low)/min(40, 2.5*math.Sqrt(float64(d.Firms)))))
	for _, sample := range values {
		for i, rate := range sample {
			sample[i] = math.Log10(rate)
		}
	}
	d.Censored.Log10, d.Completed.Log10 = bins.histogram(values[0]), bins.histogram(values[1])
	d.Variation = 1 / math.Sqrt(censored.Strength) // that of the gamma prior

	differ := fmt.Sprintf("Beyond chance, the firms' rates have a standard deviation of %.2f times their mean.",
		d.Variation)
	if d.Variation < 0.1 {
		differ = "Little difference between firms shows beyond chance. The model allows that: " +
			"one pooled rate would do nearly as well."
	}
	d.Verdict = verdict(grade(d.Variation >= 0.25, true),
		"%s At the median firm a %s lasts %.0f days, or %.0f by the paper's estimator, "+
			"which sees only those that ended.",
		differ, spell, 1/d.Censored.Median, 1/d.Completed.Median)
	return d
}
