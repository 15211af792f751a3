package forecast

import (
	"math"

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
	Thin                     // under ten hires and separations, so mostly the market's rates
	New                      // under a year of history
	Closed                   // it has shut, and is not forecast to regrow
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
	// the register does not have yet, which the next two fields give.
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

	basis []Basis
	firms [][]Stocks // by horizon and firm
}

// Firm returns one firm's forecast.
func (o *Outlook) Firm(firm ledger.Firm, horizon int) Stocks { return o.firms[horizon][firm] }

// Basis returns what a firm's forecasts rest on.
func (o *Outlook) Basis(firm ledger.Firm) Basis { return o.basis[firm] }

// Group returns the forecast for the sum of some firms, none given twice. Its
// interval allows for their moving together, so it is not the sum of theirs.
func (o *Outlook) Group(members []ledger.Firm, horizon int) Stocks {
	var mean, square [2]float64
	for _, firm := range members {
		f := o.firms[horizon][firm]
		for s, e := range [2]Estimate{f.Employed, f.Unemployed} {
			mean[s] += e.Mean
			square[s] += (e.Hi - e.Lo) * (e.Hi - e.Lo) / 4
		}
	}
	return Stocks{around(mean[0], math.Sqrt(square[0])), around(mean[1], math.Sqrt(square[1]))}
}

func around(mean, reach float64) Estimate {
	return Estimate{mean, math.Floor(max(0, mean-reach)), math.Ceil(mean + reach)}
}

// Score says how past forecasts of one stock fared, each made only from what
// was dated before it.
type Score struct {
	Days      int    `json:"horizon_days"`
	Stock     string `json:"stock"`     // employed or unemployed
	Size      string `json:"size"`      // AllFirms, a range of staff at the origin such as 5-19, or MarketTotal
	Origins   int    `json:"origins"`   // days from which forecasts were made
	Forecasts int    `json:"forecasts"` // that were checked
	// Score is the root mean square of error/√(employed + 1), over the same for
	// no change. Below 1 is skill.
	Score          float64 `json:"score"`
	WithoutNetwork float64 `json:"score_without_network"`
	Coverage       float64 `json:"coverage"`       // the share of outcomes inside the 90% interval
	IntervalScore  float64 `json:"interval_score"` // width plus 20 times any miss, over √(employed + 1); lower is better
}

// The values of Score.Size that are not ranges.
const (
	AllFirms    = "all"
	MarketTotal = "market"
)

// Skilful reports whether the forecasts beat no change by 2% or more.
func (s Score) Skilful() bool { return s.Score <= 0.98 }
