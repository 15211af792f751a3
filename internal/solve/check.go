package solve

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/model/ledger"
)

// Check returns an error unless every number of the result can be published. It
// comes before the first write, so that a run is never left half published.
// The steady state is known to be finite, and is not looked at again.
func (r *Result) Check() error {
	for h, horizon := range r.Forecast.Horizons {
		for i := range r.Window.Totals {
			firm := ledger.Firm(i)
			if stocks := r.Forecast.Firm(firm, h); (!usable(stocks.Employed) || !usable(stocks.Unemployed)) && r.Window.Totals[firm].TakesPart() {
				return fmt.Errorf("the %d-day forecast of firm %q is %+v, which is a fault in Laborflow: --horizons none avoids it", horizon.Days, r.Ledger.Names().ID(firm), stocks)
			}
		}
	}
	if _, err := json.Marshal([]any{r.Forecast, r.Alerts}); err != nil {
		return fmt.Errorf("a market forecast, the track record or an alert has a number that is not finite, which is a fault in Laborflow: %w", err)
	}
	return nil
}

// usable is false for NaN, as every comparison with it is.
func usable(e forecast.Estimate) bool {
	return e.Lo >= 0 && e.Mean >= 0 && e.Hi >= 0 && e.Mean+e.Hi+e.Lo < math.MaxInt32*1e3
}
