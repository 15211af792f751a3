package cycle

import (
	"encoding/json"
	"errors"
	"fmt"
)

// Check returns an error unless every number of the result can be published. It
// comes before the first write, so that a run is never left half published.
// The steady state is known to be finite, and is not looked at again.
func (r *Result) Check() error {
	if !r.Forecast.Finite() {
		return errors.New("a firm's forecast is not finite, which is a fault in Laborflow: --horizons none avoids it")
	}
	if _, err := json.Marshal([]any{r.Forecast, r.Alerts}); err != nil {
		return fmt.Errorf("a market forecast, the track record or an alert has a number that is not finite, "+
			"which is a fault in Laborflow: %w", err)
	}
	return nil
}
