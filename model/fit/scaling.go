package fit

import "math"

const (
	decadeShare   = 0.2 // the width of a bin, in powers of ten
	fewestColumns = 4   // on the ridge
)

// Scaling asks whether a stock grows in proportion to what the closed form says:
// L to k/λ, and U to a·k/ξ. All its numbers but the slope are log10.
type Scaling struct {
	Firms int `json:"firms"`
	// Counts[x][y] is the firms in bin x of the predictor and bin y of the stock.
	// Those with no stock are in no bin, but count toward the means.
	X      Bins    `json:"x,omitzero"`
	Y      Bins    `json:"y,omitzero"`
	Counts [][]int `json:"counts,omitempty"`
	// Ridge is the mean predictor and stock of each bin of ten or more firms.
	Ridge [][2]float64 `json:"ridge,omitempty"`
	// Slope is that of the ridge, and Offset the height of the slope-one line through it.
	Slope   *float64 `json:"slope,omitempty"`
	Offset  *float64 `json:"offset,omitempty"`
	Verdict Verdict  `json:"verdict"`
}

func scalings(firms []observed) (employment, unemployment Scaling) {
	var employed, unemployed [][2]float64
	for _, f := range firms {
		if f.degree > 0 {
			employed = append(employed, [2]float64{math.Log10(f.degree / f.lambda), math.Log10(f.employed)})
			unemployed = append(unemployed, [2]float64{math.Log10(f.share * f.degree / f.xi), math.Log10(f.unemployed)})
		}
	}
	return scaling("Employment", "k/λ", employed), scaling("Unemployment", "k/ξ", unemployed)
}

// scaling takes points whose y is −∞ where the stock is zero.
func scaling(stock, predictor string, points [][2]float64) Scaling {
	x, y := binsOf(points, 0), binsOf(points, 1)
	columns := make([][2][]float64, x.Count)
	for _, point := range points {
		column := &columns[x.of(point[0])]
		column[0], column[1] = append(column[0], point[0]), append(column[1], point[1])
	}
	var ridge [][2]float64
	var offset float64
	for _, column := range columns {
		if len(column[0]) < fewestFirms {
			continue
		}
		if at := [2]float64{logMean(column[0]), logMean(column[1])}; !math.IsInf(at[1], 0) {
			ridge, offset = append(ridge, at), offset+at[1]-at[0]
		}
	}
	if len(ridge) < fewestColumns {
		return Scaling{Firms: len(points), Verdict: verdict(TooLittleData,
			"A slope needs %d or more firms in each of %d size classes of %s. The %d linked firms fill only %d.",
			fewestFirms, fewestColumns, predictor, len(points), len(ridge))}
	}
	slope := leastSquares(ridge).slope
	s := Scaling{Firms: len(points), X: x, Y: y, Ridge: ridge, Slope: &slope, Offset: new(offset / float64(len(ridge)))}
	for _, column := range columns {
		stocks := column[1][:0]
		for _, value := range column[1] {
			if !math.IsInf(value, 0) {
				stocks = append(stocks, value)
			}
		}
		s.Counts = append(s.Counts, y.histogram(stocks).Counts)
	}
	s.Verdict = verdict(grade(math.Abs(slope-1) <= 0.25, math.Abs(slope-1) <= 0.5),
		"%s grows as %s to the power %.2f, across %d firms. The model has 1.", stock, predictor, slope, s.Firms)
	return s
}

// binsOf covers the finite values on one axis.
func binsOf(points [][2]float64, axis int) Bins {
	low, high := math.Inf(1), math.Inf(-1)
	for _, point := range points {
		if value := point[axis]; !math.IsInf(value, 0) {
			low, high = min(low, value), max(high, value)
		}
	}
	if low > high {
		return Bins{}
	}
	return binsOver(low, high, decadeShare)
}

// logMean returns log10 of the mean of the numbers whose log10 are given.
func logMean(logs []float64) float64 {
	var sum float64
	for _, log := range logs {
		sum += math.Pow(10, log)
	}
	return math.Log10(sum / float64(len(logs)))
}
