package cycle

import (
	"fmt"

	"github.com/laborflow/laborflow/model/rates"
	"github.com/laborflow/laborflow/model/reorganisation"
	"github.com/laborflow/laborflow/model/steady"
)

// Paperwork is the separations and hires in the window by which nobody lost or found a job.
type Paperwork struct {
	Transfers    []reorganisation.Transfer    // which rates and the network leave out
	Renumberings []reorganisation.Renumbering // which they cannot
}

// findPaperwork fills that of a result that has its ledger and window. last may be nil.
func (r *Result) findPaperwork(last *Result) {
	if last != nil && last.Nowcast == r.Nowcast {
		r.Paperwork = last.Paperwork
		return
	}
	r.Paperwork = Paperwork{
		Transfers:    reorganisation.Find(r.Ledger, r.Window, r.Window.Start()),
		Renumberings: reorganisation.Renumberings(r.Ledger, r.Window),
	}
}

// estimate fills the rates and network of a result that has its nowcast, paperwork and
// settings. The network's totals are those that the rates rest on.
func (r *Result) estimate() error {
	totals, links, err := reorganisation.Exclude(r.Ledger, r.Window, r.Transfers)
	if err != nil {
		return err
	}
	r.Rates = rates.Estimate(r.Nowcast.Exposed(totals), r.Settings.Estimator)
	r.Network, err = steady.NewNetwork(totals, links, r.Settings.Steady)
	return err
}

// renumberingWarnings returns one warning if worker ids seem to have changed at any firm.
func (r *Result) renumberingWarnings() []string {
	if len(r.Renumberings) == 0 {
		return nil
	}
	largest, others := r.Renumberings[0], ""
	if n := len(r.Renumberings) - 1; n > 0 {
		others = fmt.Sprintf(" Other firms show the same (%d).", n)
	}
	return []string{fmt.Sprintf("Worker ids seem to have changed at %s around %s: %d workers, nearly all its staff, "+
		"left for no other job, and %d with no earlier job arrived within days.%s If they are the same people, "+
		"hires, separations and unemployment are overstated. Give each person one id throughout, and load the "+
		"corrected rows in place of these.",
		r.Ledger.Names().ID(largest.Firm), largest.Day, largest.Left, largest.Arrived, others)}
}
