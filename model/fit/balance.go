package fit

import (
	"math"

	"github.com/laborflow/laborflow/model/ledger"
)

const (
	fewestFirms  = 10 // for any distribution or fit
	fewestEvents = 10 // for judging one firm's balance
)

// Balance asks whether each firm's inflow matches its outflow, as in a steady
// state. Inflow is hires, and outflow is separations, matched or not.
type Balance struct {
	Span    Span `json:"span,omitzero"`
	Inflow  int  `json:"inflow"`
	Outflow int  `json:"outflow"`
	// Judged is the firms with ten or more events. Balanced is those of them whose
	// difference is within two standard deviations of a fair coin's.
	Judged   int `json:"firms_judged"`
	Balanced int `json:"firms_balanced"`
	// Differences is inflow minus outflow, in workers over the span, for every firm
	// with either. The two outer bins also hold everything beyond them.
	Differences *Histogram `json:"differences,omitempty"`
	Verdict     Verdict    `json:"verdict"`
}

func balance(w *ledger.Window) Balance {
	b := Balance{Span: spanOf(w)}
	var differences []float64
	for i := range w.Totals {
		in, out := int(w.Totals[i].Hires), int(w.Totals[i].Separations+w.Totals[i].Unmatched)
		if in+out == 0 {
			continue
		}
		b.Inflow, b.Outflow = b.Inflow+in, b.Outflow+out
		differences = append(differences, float64(in-out))
		if in+out >= fewestEvents {
			b.Judged++
			if (in-out)*(in-out) <= 4*(in+out) {
				b.Balanced++
			}
		}
	}
	if b.Judged < fewestFirms {
		b.Verdict = verdict(TooLittleData,
			"The test needs %d firms with %d or more hires and separations in the last period, and there are %d.",
			fewestFirms, fewestEvents, b.Judged)
		return b
	}
	spread := spreadOf(differences)
	const mostBins = 15 // on each side of zero
	reach := max(10, -2*spread.Low, 2*spread.High)
	width := math.Ceil(reach / mostBins)
	width += 1 - math.Mod(width, 2) // odd, so that whole numbers fall evenly around zero
	side := math.Ceil(reach / width)
	b.Differences = new(Bins{Start: -(side + 0.5) * width, Width: width, Count: 2*int(side) + 1}.histogram(differences))

	share, net := float64(b.Balanced)/float64(b.Judged), float64(b.Inflow-b.Outflow)
	// The whole market may drift by a tenth of its turnover, or by chance.
	drift := (math.Abs(net) - 2*math.Sqrt(float64(b.Inflow+b.Outflow))) / float64(max(b.Inflow, b.Outflow))
	b.Verdict = verdict(grade(share >= 0.9 && drift <= 0.1, share >= 0.75 && drift <= 0.25),
		"%.0f%% of the %d firms large enough to judge are in balance to within chance; "+
			"a steady state gives about 95%%. In all there were %d hires and %d separations.",
		100*share, b.Judged, b.Inflow, b.Outflow)
	return b
}
