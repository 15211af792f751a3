package plot

import (
	"slices"
	"strings"
	"testing"
)

func TestAxesHaveRoundLabels(t *testing.T) {
	for want, a := range map[string]Axis{
		"0 0.2 0.4 0.6 0.8 1":    Linear("", -0.03, 1.03),
		"−15k −10k −5k 0":        Linear("", -16_500, 3000),
		"0.001 0.002 0.005 0.01": Logarithmic("", -3.1, -1.9),
		"100 1k 10k 100k 1M":     Logarithmic("", 1.5, 6.2),
	} {
		var labels []string
		for _, tick := range a.Ticks {
			labels = append(labels, a.Label(tick))
		}
		if !slices.Equal(labels, strings.Fields(want)) {
			t.Errorf("labels = %v, want %s", labels, want)
		}
	}
}
