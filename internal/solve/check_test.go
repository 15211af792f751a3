package solve

import (
	"math"
	"testing"

	"github.com/laborflow/laborflow/model/forecast"
)

func TestNumbersThatAreNotFiniteAreRefused(t *testing.T) {
	for _, x := range []float64{math.NaN(), math.Inf(1), -1} {
		if usable(forecast.Estimate{Mean: x}) || usable(forecast.Estimate{Lo: x}) || usable(forecast.Estimate{Hi: x}) {
			t.Errorf("%v is usable", x)
		}
	}
	result := &Result{Outlook: Outlook{Forecast: &forecast.Outlook{Record: []forecast.Score{{Score: math.NaN()}}}}}
	if result.Check() == nil || !usable(forecast.Estimate{Mean: 0.5, Hi: 2}) {
		t.Error("the track record's NaN passed, or a sound estimate did not")
	}
}
