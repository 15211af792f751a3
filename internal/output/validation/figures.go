package validation

import (
	"html/template"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/model/fit"
)

// figure is a chart, its title and the key to its marks. A nil one is not shown.
type figure struct {
	Title string
	Keys  []key
	SVG   template.HTML
}

type key struct{ Class, Label string }

func (c *chart) figure(title string, keys ...key) *figure {
	return &figure{Title: title, Keys: keys, SVG: c.svg(title + ": " + c.y.title + " against " + c.x.title)}
}

const headroom = 1.08

func firmsAxis(histograms ...*fit.Histogram) axis {
	most := 3 // so that the ticks are whole numbers
	for _, h := range histograms {
		most = max(most, slices.Max(h.Counts))
	}
	return linear("Firms", 0, headroom*float64(most))
}

func persistenceFigure(pairs []fit.Pair) *figure {
	if len(pairs) == 0 {
		return nil
	}
	const mostLabels = 4
	x := axis{title: "Period ending", low: -0.6, high: float64(len(pairs)) - 0.4}
	x.label = func(n float64) string { return pairs[int(n)].After.Last.String() }
	drawn := func(p fit.Pair) float64 { return 100 * p.Nulls[0].Share }
	var most float64
	for n, pair := range pairs {
		most = max(most, 100*pair.Share, drawn(pair))
		if (len(pairs)-1-n)%((len(pairs)+mostLabels-1)/mostLabels) == 0 {
			x.ticks = append(x.ticks, float64(n))
		}
	}
	c := newChart(x, linear("Links that recur (%)", 0, headroom*max(most, 0.1)))
	for n, pair := range pairs {
		at := float64(n)
		c.box("data", at-0.3, at-0.01, 0, 100*pair.Share, 1)
		c.box("other", at+0.01, at+0.3, 0, drawn(pair), 1)
	}
	return c.figure("Share of links also present in the period before", key{"data", "Your data"},
		key{"other", "Global search"})
}

// sweepFigures shows the latest pair. ϱ is so near 1 that its count is plainer.
func sweepFigures(pairs []fit.Pair) []*figure {
	if len(pairs) == 0 {
		return nil
	}
	last := pairs[len(pairs)-1]
	scale, title := float64(last.Persistent), "ψ: drawn over real"
	if scale == 0 {
		scale, title = 1, "Persistent links"
	}
	return []*figure{
		sweepFigure("Links that recur (ψ)", title, last.Nulls, float64(last.Persistent),
			func(n fit.Null) fit.Spread { return n.Psi.Drawn }, func(count float64) float64 { return count / scale }),
		sweepFigure("Pairs of firms that stay unlinked (ϱ)", "Drawn minus real", last.Nulls, float64(last.Frictions),
			func(n fit.Null) fit.Spread {
				return n.Rho.Drawn
			}, func(count float64) float64 { return count - float64(last.Frictions) }),
	}
}

func sweepFigure(
	title, yTitle string, nulls []fit.Null, actual float64, of func(fit.Null) fit.Spread, show func(float64) float64,
) *figure {
	low, high := show(actual), show(actual)
	var means, lows, highs [][2]float64
	for _, null := range nulls {
		drawn := of(null)
		low, high = min(low, show(drawn.Low)), max(high, show(drawn.High))
		means = append(means, [2]float64{null.Q, show(drawn.Mean)})
		lows, highs = append(lows, [2]float64{null.Q, show(drawn.Low)}), append(highs,
			[2]float64{null.Q, show(drawn.High)})
	}
	margin := (high - low) * (headroom - 1)
	c := newChart(linear("Share of local search, q", -0.03, 1.03), linear(yTitle, low-margin, high+margin))
	slices.Reverse(highs)
	c.line("band", append(lows, highs...)...)
	c.slope("stroke", show(actual), 0)
	c.line("second", means...)
	c.dots("other", 3, means...)
	return c.figure(title, key{"stroke", "Your data"}, key{"second", "Random matching"}, key{"band", "90% of draws"})
}

func balanceFigure(h *fit.Histogram) *figure {
	if h == nil {
		return nil
	}
	c := newChart(linear("Hires minus separations (the end bars hold all beyond)", h.Bins.Start,
		h.Bins.Edge(h.Bins.Count)), firmsAxis(h))
	c.bars("data", h)
	c.upright("model", 0)
	return c.figure("Inflow minus outflow in the last period", key{"data", "Your data"}, key{"model", "Balance"})
}

func rateFigure(title, xTitle string, d fit.Distributions) *figure {
	if d.Censored == nil {
		return nil
	}
	censored, completed := &d.Censored.Log10, &d.Completed.Log10
	bins := censored.Bins
	c := newChart(logarithmic(xTitle, bins.Edge(-1), bins.Edge(bins.Count+1)), firmsAxis(censored, completed))
	c.bars("data", censored)
	c.outline("second", completed)
	return c.figure(title, key{"data", "Censored and shrunk"}, key{"second", "Completed spells (the paper's)"})
}

func ratioFigures(r fit.Ratio) []*figure {
	if r.Beta == nil {
		return nil
	}
	low, high := r.Points[0], r.Points[0]
	for _, point := range r.Points {
		for side, value := range point {
			low[side], high[side] = min(low[side], value), max(high[side], value)
		}
	}
	const margin = 0.08
	scatter := newChart(logarithmic("ξ/(a·λ), from the earlier window", low[0]-margin, high[0]+margin),
		logarithmic("L/U", low[1]-margin, high[1]+margin))
	scatter.dots("point", max(1.8, min(4, 40/math.Sqrt(float64(len(r.Points))))), r.Points...)
	scatter.slope("second", math.Log10(r.Alpha.Median), r.Beta.Median)
	scatter.slope("model", 0, 1)

	bins, runs := r.Betas.Bins, firmsAxis(r.Betas)
	runs.title = "Fits"
	betas := newChart(linear("β", min(0.95, bins.Start), max(1.05, bins.Edge(bins.Count))), runs)
	betas.bars("data", r.Betas)
	betas.upright("model", 1)
	title := "Employed over unemployed, by firm"
	if len(r.Points) < r.Firms {
		title += " (" + output.Count(len(r.Points)) + " shown)"
	}
	return []*figure{
		scatter.figure(title, key{"point", "A firm"}, key{"second", "Median fit"}, key{"model", "The model"}),
		betas.figure("β in repeated RANSAC fits", key{"data", "Your data"}, key{"model", "The model"}),
	}
}

// scalingFigure shades each column against its own mode, as the paper does.
func scalingFigure(title, xTitle, yTitle string, s fit.Scaling) *figure {
	if s.Slope == nil {
		return nil
	}
	c := newChart(logarithmic(xTitle, s.X.Start, s.X.Edge(s.X.Count)),
		logarithmic(yTitle, s.Y.Start, s.Y.Edge(s.Y.Count)))
	for x, column := range s.Counts {
		mode := float64(slices.Max(column))
		for y, count := range column {
			if count > 0 {
				c.box("cell", s.X.Edge(x), s.X.Edge(x+1), s.Y.Edge(y), s.Y.Edge(y+1), 0.06+0.8*float64(count)/mode)
			}
		}
	}
	c.slope("model", *s.Offset, 1)
	c.dots("ridge", 3.5, s.Ridge...)
	return c.figure(title, key{"cell", "Density in the column"}, key{"ridge", "Mean"}, key{"model", "Slope one"})
}
