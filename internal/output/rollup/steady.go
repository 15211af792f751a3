package rollup

import (
	"fmt"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/indicator"
)

// A stock in the steady state is a flow over a rate. Fewer events than this leave either uncertain by a third.
const fewestEvents = 10

// SteadyWithheld says why the steady state of the firms with these counts is not worth showing,
// or returns nothing if it is. Files and programs get the number all the same.
func SteadyWithheld(r *cycle.Result, c indicator.Counts) string {
	const shortest = 365 // days, without which a season is taken for the trend
	switch days := int(r.AsOf - max(r.Window.Start(), r.Ledger.Start()-1)); {
	case c.Employed == 0:
		return "Nobody is employed here, and the flows of the past cannot say whether anybody will be again."
	case days < shortest:
		return fmt.Sprintf("It would rest on %s of flows, and it needs a year, or a season is taken for the trend.",
			output.Counted(max(0, days), "day"))
	case min(c.Hires, c.Separations) < fewestEvents:
		return fmt.Sprintf("It would rest on %s and %s, and it needs %d of each.",
			output.Counted(c.Hires, "hire"), output.Counted(c.Separations, "separation"), fewestEvents)
	case len(r.Rates.Assumed()) > 0 || r.Market.Moves < fewestEvents:
		return "Too few people have been seen to leave one job and find another."
	case c.Unmatched > c.Separations:
		return "Most separations end a job that the register never saw begin, so the staff is not known."
	}
	return ""
}
