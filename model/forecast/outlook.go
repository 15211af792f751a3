package forecast

import (
	"cmp"
	"slices"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/ledger"
)

// Estimate is an expected count and its 90% interval. The bounds are whole
// numbers and inclusive, and 0 ≤ Lo ≤ Mean ≤ Hi.
type Estimate struct {
	Mean float64 `json:"mean"`
	Lo   float64 `json:"lo"`
	Hi   float64 `json:"hi"`
}

// Stocks is a forecast of both stocks.
type Stocks struct {
	Employed   Estimate `json:"employed"`
	Unemployed Estimate `json:"unemployed"`
}

// Basis says what a firm's forecast rests on.
type Basis uint8

// The bases. All but Established call for caution.
const (
	Established Basis = iota // the firm's own history
	Thin                     // under about ten hires and separations, so mostly the market's rates
	New                      // under a year of history
	Closed                   // it has shut, or lost over nine tenths of its staff, and is not forecast to regrow
	Renamed                  // the history of the firm whose staff it took over
)

// String returns the basis as one lower-case word.
func (b Basis) String() string {
	return [...]string{"established", "thin", "new", "closed", "renamed"}[b]
}

// MarshalText implements [encoding.TextMarshaler] with the form of String.
func (b Basis) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// Horizon is what holds for all forecasts to one date.
type Horizon struct {
	Days int       `json:"horizon_days"`
	Date model.Day `json:"date"`
	// Calibrated is false if the history is too short to test this horizon. The
	// weights are then stated ones, and the intervals the model's own.
	Calibrated bool `json:"calibrated"`
	// Market is the sum of all firms' means and of those expected at firms that
	// are yet to open or reopen, which the next two fields give.
	Market             Stocks  `json:"market"`
	NewFirmsEmployed   float64 `json:"new_firms_employed"`
	NewFirmsUnemployed float64 `json:"new_firms_unemployed"`
}

// Outlook is the forecasts made on one day. It never changes, and may be read
// by any goroutine. A horizon is given by its position in Horizons.
type Outlook struct {
	AsOf     model.Day `json:"as_of"`
	Horizons []Horizon `json:"horizons"`     // ascending; empty if forecasts are off
	Record   []Score   `json:"track_record"` // empty until a past forecast can be checked

	ledger      *ledger.Ledger
	origin      *origin // nil if forecasts are off
	nowcast     *Nowcast
	renamings   []Renaming
	notices     []Notice
	searchLevel float64
	dates       []dated // by horizon

	// By firm.
	basis      []Basis
	class      []int8
	searchPace []float32
	inflow     [][stocks]float32
}

// Firm returns one firm's forecast.
func (out *Outlook) Firm(firm ledger.Firm, horizon int) Stocks {
	d := &out.dates[horizon]
	return Stocks{d.estimate(int(firm), employed), d.estimate(int(firm), unemployed)}
}

// Finite reports whether every firm's forecast is a finite number. Anything else
// is a fault in this package.
func (out *Outlook) Finite() bool {
	return !slices.ContainsFunc(out.dates, func(d dated) bool { return !d.finite })
}

// Basis returns what a firm's forecasts rest on.
func (out *Outlook) Basis(firm ledger.Firm) Basis { return out.basis[firm] }

// AllNotices returns what stands announced for the days up to the longest horizon, in the
// order of firms and days. The caller must not modify it.
func (out *Outlook) AllNotices() []Notice { return out.notices }

// Notices returns one firm's part of AllNotices.
func (out *Outlook) Notices(firm ledger.Firm) []Notice {
	byFirm := func(n Notice, firm ledger.Firm) int { return cmp.Compare(n.Firm, firm) }
	first, _ := slices.BinarySearchFunc(out.notices, firm, byFirm)
	end, _ := slices.BinarySearchFunc(out.notices, firm+1, byFirm)
	return out.notices[first:end]
}

// SearchHazard returns m·H: the summed hazard of finding work in the first so many days
// of a search from a firm, in an average season. Forecasts must not be off.
func (out *Outlook) SearchHazard(firm ledger.Firm, days int) float64 {
	table := out.origin.tables[unemployed]
	return float64(out.searchPace[firm]) * out.searchLevel * table.summed(float64(days)/monthDays)
}

// SearchLimit returns the days after which a search expires. Forecasts must not be off.
func (out *Outlook) SearchLimit() int { return out.origin.limit }

// Group returns the forecast for the sum of some firms, none given twice.
//
// Firms of one sector or region move together, so the variance of their sum is
// more than the sum of their variances. The interval is the wider of two: one from
// the firms' own errors and their share of the market's, and one from how far the
// group's changes over the same span in earlier years lay from today's forecast.
func (out *Outlook) Group(members []ledger.Firm, horizon int) Stocks {
	if len(members) == 1 {
		return out.Firm(members[0], horizon)
	}
	d := &out.dates[horizon]
	var sums [stocks]groupSum
	for _, firm := range members {
		for stock := range sums {
			sum := &sums[stock]
			mean, variance := d.moments(int(firm), stock)
			sum.mean += mean
			sum.now += float64(d.drafts[firm][stock].now)
			sum.variance += variance * d.fit.Bands[stock][d.class[firm]].Variance
			for e, change := range d.echoesOf(firm) {
				sum.changes[e] += float64(change[stock])
			}
		}
	}
	return Stocks{d.group(employed, &sums[employed]), d.group(unemployed, &sums[unemployed])}
}

type groupSum struct {
	mean, now, variance float64
	changes             [seasonYears]float64 // by echo
}

func (d *dated) group(stock int, sum *groupSum) Estimate {
	if sum.variance == 0 { // all have closed
		return Estimate{}
	}
	market := &d.market[stock]
	share := min(1, sum.mean/max(1, market.mean-market.newFirms))
	own, common := sum.variance*(1-share), market.variance*square(share)
	// Only the market's part of that variance rests on few cases (Satterthwaite).
	const manyCases = 100
	modelled := spread(sum.mean, own+common, min(manyCases, market.freedom*square((own+common)/common)))
	var squares, years float64
	for e := range d.lead.echoes {
		if stock == employed || d.lead.echoes[e].settled {
			squares, years = squares+square(sum.changes[e]-(sum.mean-sum.now)), years+1
		}
	}
	seen := spread(sum.mean, squares/max(1, years), max(2, years))
	return Estimate{sum.mean, min(modelled.Lo, seen.Lo), max(modelled.Hi, seen.Hi)}
}
