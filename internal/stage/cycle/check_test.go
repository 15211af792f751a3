package cycle

import (
	"math"
	"testing"

	"github.com/laborflow/laborflow/model/forecast"
)

func TestNumbersThatAreNotFiniteAreRefused(t *testing.T) {
	for score, sound := range map[float64]bool{0.9: true, math.NaN(): false, math.Inf(1): false} {
		result := &Result{Outlook: Outlook{Forecast: &forecast.Outlook{Record: []forecast.Score{{Score: score}}}}}
		if err := result.Check(); (err == nil) != sound {
			t.Errorf("a score of %v gave %v", score, err)
		}
	}
}
