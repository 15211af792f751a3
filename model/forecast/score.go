package forecast

import "math"

// Score says how past forecasts of one stock fared, each made only from what
// was dated before it.
type Score struct {
	Days      int    `json:"horizon_days"`
	Stock     string `json:"stock"`     // employed or unemployed
	Size      string `json:"size"`      // AllFirms, TwentyOrMore, MarketTotal, or staff at the origin such as 5-19
	Origins   int    `json:"origins"`   // days from which forecasts were made
	Forecasts int    `json:"forecasts"` // that were checked
	// Score is the root mean square of error/√(employed + 1), over the same for
	// no change. Below 1 is skill. It is capped at 99.
	Score          float64 `json:"score"`
	WithoutNetwork float64 `json:"score_without_network"`
	Coverage       float64 `json:"coverage"`       // the share of outcomes inside the 90% interval
	IntervalScore  float64 `json:"interval_score"` // width plus 20 times any miss, over √(employed + 1)
	// Untested says why Score means nothing, or is empty.
	Untested string `json:"untested,omitempty"`
}

// The values of Score.Size that are not one class of firms.
const (
	AllFirms     = "all"
	TwentyOrMore = "20+"
	MarketTotal  = "market"
)

// Skilful reports whether the forecasts beat no change by 2% or more.
func (s Score) Skilful() bool { return s.Untested == "" && s.Score <= 0.98 }

// check is one forecast and what came of it.
type check struct {
	Estimate
	staff, now, outcome    float64
	withoutNetwork, steady float64
}

// tally sums checks.
type tally struct {
	origins, forecasts                      int
	weight, covered, interval               float64
	model, noChange, withoutNetwork, steady float64 // scaled squared errors
}

// add counts a check that stands for so many firms.
func (t *tally) add(c *check, firms float64) {
	scale := firms / (c.staff + 1)
	t.origins, t.forecasts, t.weight = 1, t.forecasts+1, t.weight+firms
	t.model += scale * square(c.Mean-c.outcome)
	t.noChange += scale * square(c.now-c.outcome)
	t.withoutNetwork += scale * square(c.withoutNetwork-c.outcome)
	t.steady += scale * square(c.steady-c.outcome)
	miss := max(0, c.Lo-c.outcome, c.outcome-c.Hi)
	t.interval += firms * (c.Hi - c.Lo + miss/tail) / math.Sqrt(c.staff+1)
	if miss == 0 {
		t.covered += firms
	}
}

func (t *tally) merge(other *tally) {
	t.origins += other.origins
	t.forecasts += other.forecasts
	t.weight += other.weight
	t.covered += other.covered
	t.interval += other.interval
	t.model += other.model
	t.noChange += other.noChange
	t.withoutNetwork += other.withoutNetwork
	t.steady += other.steady
}

// relative returns the score of a sum of squared errors.
func (t *tally) relative(squares float64) float64 {
	const worst = 99
	const negligible = 1e-3 // for each forecast
	if t.noChange == 0 && squares <= negligible*t.weight {
		return 1
	}
	return min(worst, math.Sqrt(squares/t.noChange))
}

// The rows of a card. The size classes follow allRow.
const (
	allRow    = 0
	twentyRow = sizeClasses + 1
	marketRow = twentyRow + 1
)

// card is the tallies of one horizon, by stock and row.
type card struct {
	rows         [stocks][marketRow + 1]tally
	uncalibrated int // origins
}

// calibrated says whether the one origin that a card holds was.
func (c *card) calibrated(was bool) {
	if !was {
		c.uncalibrated = 1
	}
}

// add counts a firm's check, on a card that holds one origin.
func (c *card) add(stock int, check *check, firms float64) {
	c.rows[stock][allRow].add(check, firms)
	c.rows[stock][allRow+1+sizeClass(check.staff)].add(check, firms)
	if check.staff >= 20 {
		c.rows[stock][twentyRow].add(check, firms)
	}
}

func (c *card) merge(other *card) {
	c.uncalibrated += other.uncalibrated
	for stock := range c.rows {
		for row := range c.rows[stock] {
			c.rows[stock][row].merge(&other.rows[stock][row])
		}
	}
}

// findings appends those of the rows that hold any forecast.
func (s *scored) findings(list []Finding) []Finding {
	sizes := [...]string{AllFirms, "0-4", "5-19", "20-99", "100-499", "500+", TwentyOrMore, MarketTotal}
	for stock, name := range [stocks]string{"employed", "unemployed"} {
		for row, size := range sizes {
			t := &s.rows[stock][row]
			if t.forecasts == 0 {
				continue
			}
			score := Score{
				Days: s.days, Stock: name, Size: size, Origins: t.origins, Forecasts: t.forecasts,
				Score: t.relative(t.model), WithoutNetwork: t.relative(t.withoutNetwork),
				Coverage: t.covered / t.weight, IntervalScore: t.interval / t.weight,
			}
			if t.noChange == 0 {
				score.Untested = "nothing changed over these spans, so there is no error to compare with"
			}
			list = append(list, Finding{score, t.relative(t.steady), s.origin, s.uncalibrated})
		}
	}
	return list
}
