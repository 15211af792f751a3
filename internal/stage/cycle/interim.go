package cycle

import (
	"context"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream/record"
)

// interimShare is the most events since a cycle, as a share of its jobs, over which
// what it learnt from the market still stands.
const interimShare = 0.1

// Interim is news of some firms between two cycles. Their counts are exact, and their
// nowcasts and forecasts start from those. Rates, the steady state and whatever is learnt
// from the whole market are the last cycle's.
type Interim struct {
	Firms []ledger.Firm // ascending

	result Result // of which only those firms' records hold
}

// Interim makes a checkpoint, and returns the firms whose counts have changed since the last
// cycle or interim. A firm that joins or leaves the market waits for a cycle. It returns nil
// if all must wait, because the as-of day or much of the market has changed.
func (b *Book) Interim(ctx context.Context, today model.Day) (*Interim, error) {
	if err := b.Checkpoint(today); err != nil {
		return nil, err
	}
	last, before := b.last, b.window
	if last == nil || before == nil || b.asOf() != last.AsOf ||
		float64(b.position.Quality.Events-last.Quality.Events) > interimShare*float64(last.Market.Employed) {
		return nil, nil
	}
	err := b.moveWindow(last.AsOf)
	if err != nil {
		return nil, err
	}
	news := &Interim{result: *last}
	for firm := range last.Window.Totals {
		now := &b.window.Totals[firm]
		if *now != before.Totals[firm] && now.TakesPart() && last.Window.Totals[firm].TakesPart() {
			news.Firms = append(news.Firms, ledger.Firm(firm))
		}
	}
	r := &news.result
	r.Ledger, r.Window, r.Nowcast = b.ledger, b.window, last.Nowcast.Recount(b.ledger, b.window)
	if r.Forecast, err = last.Forecast.Revise(ctx, b.ledger, news.Firms); err != nil || !r.Forecast.Finite() {
		return nil, err
	}
	return news, nil
}

// BlankRecord is like [Result.BlankRecord].
func (i *Interim) BlankRecord(run int64) record.Forecast {
	out := i.result.BlankRecord(run)
	out.Interim = true
	return out
}

// FillRecord is like [Result.FillRecord], for one of the interim's firms.
func (i *Interim) FillRecord(out *record.Forecast, firm ledger.Firm) { i.result.FillRecord(out, firm) }
