package validation

import (
	"html/template"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/plot"
	"github.com/laborflow/laborflow/model/fit"
)

// figure is a chart, its title and the key to its marks. A nil one is not shown.
type figure struct {
	Title string
	Keys  []key
	SVG   template.HTML
}

type key struct{ Class, Label string }

func figureOf(c *plot.Chart, title string, keys ...key) *figure {
	return &figure{Title: title, Keys: keys, SVG: c.SVG(title + ": " + c.Y.Title + " against " + c.X.Title)}
}

const headroom = 1.08

func firmsAxis(histograms ...*fit.Histogram) plot.Axis {
	most := 3 // so that the ticks are whole numbers
	for _, h := range histograms {
		most = max(most, slices.Max(h.Counts))
	}
	return plot.Linear("Firms", 0, headroom*float64(most))
}

func persistenceFigure(pairs []fit.Pair) *figure {
	if len(pairs) == 0 {
		return nil
	}
	const mostLabels = 4
	x := plot.Axis{Title: "Period ending", Low: -0.6, High: float64(len(pairs)) - 0.4}
	x.Label = func(n float64) string { return pairs[int(n)].After.Last.String() }
	drawn := func(p fit.Pair) float64 { return 100 * p.Nulls[0].Share }
	var most float64
	for n, pair := range pairs {
		most = max(most, 100*pair.Share, drawn(pair))
		if (len(pairs)-1-n)%((len(pairs)+mostLabels-1)/mostLabels) == 0 {
			x.Ticks = append(x.Ticks, float64(n))
		}
	}
	c := plot.New(x, plot.Linear("Links that recur (%)", 0, headroom*max(most, 0.1)))
	for n, pair := range pairs {
		at := float64(n)
		c.Box("data", at-0.3, at-0.01, 0, 100*pair.Share, 1)
		c.Box("other", at+0.01, at+0.3, 0, drawn(pair), 1)
	}
	return figureOf(c, "Share of links also present in the period before", key{"data", "Your data"},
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
		lows = append(lows, [2]float64{null.Q, show(drawn.Low)})
		highs = append(highs, [2]float64{null.Q, show(drawn.High)})
	}
	margin := (high - low) * (headroom - 1)
	c := plot.New(plot.Linear("Share of local search, q", -0.03, 1.03), plot.Linear(yTitle, low-margin, high+margin))
	slices.Reverse(highs)
	c.Line("band", append(lows, highs...)...)
	c.Slope("stroke", show(actual), 0)
	c.Line("second", means...)
	c.Dots("other", 3, means...)
	return figureOf(c, title, key{"stroke", "Your data"}, key{"second", "Random matching"}, key{"band", "90% of draws"})
}

func balanceFigure(h *fit.Histogram) *figure {
	if h == nil {
		return nil
	}
	c := plot.New(plot.Linear("Hires minus separations (the end bars hold all beyond)", h.Bins.Start,
		h.Bins.Edge(h.Bins.Count)), firmsAxis(h))
	bars(c, "data", h)
	c.Upright("model", 0)
	return figureOf(c, "Inflow minus outflow in the last period", key{"data", "Your data"}, key{"model", "Balance"})
}

func rateFigure(title, xTitle string, d fit.Distributions) *figure {
	if d.Censored == nil {
		return nil
	}
	censored, completed := &d.Censored.Log10, &d.Completed.Log10
	bins := censored.Bins
	c := plot.New(plot.Logarithmic(xTitle, bins.Edge(-1), bins.Edge(bins.Count+1)), firmsAxis(censored, completed))
	bars(c, "data", censored)
	outline(c, "second", completed)
	return figureOf(c, title, key{"data", "Censored and shrunk"}, key{"second", "Completed spells (the paper's)"})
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
	scatter := plot.New(plot.Logarithmic("ξ/(a·λ), from the earlier window", low[0]-margin, high[0]+margin),
		plot.Logarithmic("L/U", low[1]-margin, high[1]+margin))
	scatter.Dots("point", max(1.8, min(4, 40/math.Sqrt(float64(len(r.Points))))), r.Points...)
	scatter.Slope("second", math.Log10(r.Alpha.Median), r.Beta.Median)
	scatter.Slope("model", 0, 1)

	bins, runs := r.Betas.Bins, firmsAxis(r.Betas)
	runs.Title = "Fits"
	betas := plot.New(plot.Linear("β", min(0.95, bins.Start), max(1.05, bins.Edge(bins.Count))), runs)
	bars(betas, "data", r.Betas)
	betas.Upright("model", 1)
	title := "Employed over unemployed, by firm"
	if len(r.Points) < r.Firms {
		title += " (" + output.Count(len(r.Points)) + " shown)"
	}
	return []*figure{
		figureOf(scatter, title, key{"point", "A firm"}, key{"second", "Median fit"}, key{"model", "The model"}),
		figureOf(betas, "β in repeated RANSAC fits", key{"data", "Your data"}, key{"model", "The model"}),
	}
}

// scalingFigure shades each column against its own mode, as the paper does.
func scalingFigure(title, xTitle, yTitle string, s fit.Scaling) *figure {
	if s.Slope == nil {
		return nil
	}
	c := plot.New(plot.Logarithmic(xTitle, s.X.Start, s.X.Edge(s.X.Count)),
		plot.Logarithmic(yTitle, s.Y.Start, s.Y.Edge(s.Y.Count)))
	for x, column := range s.Counts {
		mode := float64(slices.Max(column))
		for y, count := range column {
			if count > 0 {
				c.Box("cell", s.X.Edge(x), s.X.Edge(x+1), s.Y.Edge(y), s.Y.Edge(y+1), 0.06+0.8*float64(count)/mode)
			}
		}
	}
	c.Slope("model", *s.Offset, 1)
	c.Dots("ridge", 3.5, s.Ridge...)
	return figureOf(c, title, key{"cell", "Density in the column"}, key{"ridge", "Mean"}, key{"model", "Slope one"})
}

func bars(c *plot.Chart, class string, h *fit.Histogram) {
	for n, count := range h.Counts {
		if gap := h.Bins.Width / 16; count > 0 {
			c.Box(class, h.Bins.Edge(n)+gap, h.Bins.Edge(n+1)-gap, 0, float64(count), 1)
		}
	}
}

// outline draws a histogram as a line, so that another shows through it.
func outline(c *plot.Chart, class string, h *fit.Histogram) {
	points := [][2]float64{{h.Bins.Start, 0}}
	for n, count := range h.Counts {
		points = append(points, [2]float64{h.Bins.Edge(n), float64(count)},
			[2]float64{h.Bins.Edge(n + 1), float64(count)})
	}
	c.Line(class, append(points, [2]float64{h.Bins.Edge(h.Bins.Count), 0})...)
}
