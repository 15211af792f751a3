package validation

import (
	"fmt"
	"html/template"
	"math"
	"strconv"
	"strings"

	"github.com/laborflow/laborflow/model/fit"
)

// The size of a chart, and the edges of its plotting area.
const (
	width, height            = 480, 300
	left, right, top, bottom = 58, 468, 12, 252
)

// axis is a range of values and how to label them.
type axis struct {
	title     string
	low, high float64
	ticks     []float64
	label     func(float64) string
}

// linear returns an axis with about five round ticks.
func linear(title string, low, high float64) axis {
	if !(high > low) {
		low, high = low-1, low+1
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if (high-low)/(step*factor) <= 7 {
			step *= factor
			break
		}
	}
	a := axis{title: title, low: low, high: high, label: number}
	for n := math.Ceil(low/step - 1e-9); n*step <= high+step*1e-9; n++ {
		a.ticks = append(a.ticks, n*step)
	}
	return a
}

// logarithmic returns an axis whose values are log10 of what its labels say.
func logarithmic(title string, low, high float64) axis {
	a := axis{title: title, low: low, high: high, label: func(log float64) string { return number(math.Pow(10, log)) }}
	leading, decades := []float64{1, 2, 5}, math.Ceil((high-low)/7)
	if high-low > 2.2 {
		leading = leading[:1]
	} else if high-low < 0.7 {
		leading = []float64{1, 1.5, 2, 3, 4, 5, 7}
	}
	for power := math.Floor(low/decades) * decades; power <= high; power += decades {
		for _, digit := range leading {
			if at := power + math.Log10(digit); at >= low-1e-9 && at <= high+1e-9 {
				a.ticks = append(a.ticks, at)
			}
		}
	}
	return a
}

// number writes a tick's value in few characters, with a real minus sign.
func number(value float64) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'g', 6, 64), 64)
	text := strconv.FormatFloat(value, 'f', -1, 64)
	switch size := math.Abs(value); {
	case size == 0:
		return "0"
	case size >= 1e6:
		text = strconv.FormatFloat(value/1e6, 'f', -1, 64) + "M"
	case size >= 1000:
		text = strconv.FormatFloat(value/1e3, 'f', -1, 64) + "k"
	}
	return strings.Replace(text, "-", "−", 1)
}

// chart draws one SVG figure. Colours and strokes come from the page's classes.
type chart struct {
	x, y  axis
	marks strings.Builder
}

func newChart(x, y axis) *chart { return &chart{x: x, y: y} }

func (c *chart) across(x float64) float64 {
	return left + (x-c.x.low)/(c.x.high-c.x.low)*(right-left)
}

func (c *chart) down(y float64) float64 {
	return bottom - (y-c.y.low)/(c.y.high-c.y.low)*(bottom-top)
}

func (c *chart) box(class string, x0, x1, y0, y1, opacity float64) {
	fmt.Fprintf(&c.marks, `<rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f" opacity="%.2f"/>`,
		class, c.across(x0), c.down(y1), c.across(x1)-c.across(x0), c.down(y0)-c.down(y1), opacity)
}

func (c *chart) bars(class string, h *fit.Histogram) {
	for n, count := range h.Counts {
		if gap := h.Bins.Width / 16; count > 0 {
			c.box(class, h.Bins.Edge(n)+gap, h.Bins.Edge(n+1)-gap, 0, float64(count), 1)
		}
	}
}

// outline draws a histogram as a line, so that another shows through it.
func (c *chart) outline(class string, h *fit.Histogram) {
	points := [][2]float64{{h.Bins.Start, 0}}
	for n, count := range h.Counts {
		points = append(points, [2]float64{h.Bins.Edge(n), float64(count)},
			[2]float64{h.Bins.Edge(n + 1), float64(count)})
	}
	c.line(class, append(points, [2]float64{h.Bins.Edge(h.Bins.Count), 0})...)
}

func (c *chart) line(class string, points ...[2]float64) {
	fmt.Fprintf(&c.marks, `<polyline class="%s" points="`, class)
	for _, point := range points {
		fmt.Fprintf(&c.marks, "%.1f,%.1f ", c.across(point[0]), c.down(point[1]))
	}
	c.marks.WriteString(`"/>`)
}

// slope draws y = offset + slope·x from edge to edge.
func (c *chart) slope(class string, offset, slope float64) {
	c.line(class, [2]float64{c.x.low, offset + slope*c.x.low}, [2]float64{c.x.high, offset + slope*c.x.high})
}

func (c *chart) upright(class string, x float64) {
	c.line(class, [2]float64{x, c.y.low}, [2]float64{x, c.y.high})
}

func (c *chart) dots(class string, radius float64, points ...[2]float64) {
	for _, point := range points {
		fmt.Fprintf(&c.marks, `<circle class="%s" cx="%.1f" cy="%.1f" r="%g"/>`,
			class, c.across(point[0]), c.down(point[1]), radius)
	}
}

// svg returns the figure, with a description for those who cannot see it.
func (c *chart) svg(description string) template.HTML {
	var out strings.Builder
	text := template.HTMLEscapeString
	fmt.Fprintf(&out, `<svg viewBox="0 0 %d %d" role="img" aria-label="%s">`, width, height, text(description))
	for _, tick := range c.y.ticks {
		fmt.Fprintf(&out, `<path class="grid" d="M%d %.1fH%d"/><text x="%d" y="%.1f" text-anchor="end">%s</text>`,
			left, c.down(tick), right, left-6, c.down(tick)+4, text(c.y.label(tick)))
	}
	for _, tick := range c.x.ticks {
		fmt.Fprintf(&out,
			`<path class="axis" d="M%.1f %dv4"/><text x="%.1[1]f" y="%[3]d" text-anchor="middle">%s</text>`,
			c.across(tick), bottom, bottom+18, text(c.x.label(tick)))
	}
	// The inner element clips the marks to the plotting area.
	fmt.Fprintf(&out, `<svg x="%d" y="%d" width="%d" height="%d" viewBox="%[1]d %d %d %d">%s</svg>`,
		left, top, right-left, bottom-top, c.marks.String())
	fmt.Fprintf(&out, `<path class="axis" d="M%d %dH%d"/>`, left, bottom, right)
	fmt.Fprintf(&out, `<text class="title" x="%d" y="%d" text-anchor="middle">%s</text>`,
		(left+right)/2, height-8, text(c.x.title))
	fmt.Fprintf(&out,
		`<text class="title" transform="translate(11 %d) rotate(-90)" text-anchor="middle">%s</text></svg>`,
		(top+bottom)/2, text(c.y.title))
	return template.HTML(out.String())
}
