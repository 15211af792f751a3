// Package plot draws the SVG charts of the pages that run no script.
package plot

import (
	"fmt"
	"html/template"
	"math"
	"strconv"
	"strings"
)

// The size of a chart, and the edges of its plotting area.
const (
	width, height            = 480, 300
	left, right, top, bottom = 58, 468, 12, 252
)

// Axis is a range of values and how to label them.
type Axis struct {
	Title     string
	Low, High float64
	Ticks     []float64
	Label     func(float64) string
}

// Linear returns an axis with about five round ticks.
func Linear(title string, low, high float64) Axis {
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
	a := Axis{Title: title, Low: low, High: high, Label: number}
	for n := math.Ceil(low/step - 1e-9); n*step <= high+step*1e-9; n++ {
		a.Ticks = append(a.Ticks, n*step)
	}
	return a
}

// Logarithmic returns an axis whose values are log10 of what its labels say.
func Logarithmic(title string, low, high float64) Axis {
	a := Axis{Title: title, Low: low, High: high, Label: func(log float64) string { return number(math.Pow(10, log)) }}
	leading, decades := []float64{1, 2, 5}, math.Ceil((high-low)/7)
	if high-low > 2.2 {
		leading = leading[:1]
	} else if high-low < 0.7 {
		leading = []float64{1, 1.5, 2, 3, 4, 5, 7}
	}
	for power := math.Floor(low/decades) * decades; power <= high; power += decades {
		for _, digit := range leading {
			if at := power + math.Log10(digit); at >= low-1e-9 && at <= high+1e-9 {
				a.Ticks = append(a.Ticks, at)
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

// Chart draws one SVG figure. Colours and strokes come from the page's classes.
type Chart struct {
	X, Y  Axis
	marks strings.Builder
}

// New returns a chart with no marks.
func New(x, y Axis) *Chart { return &Chart{X: x, Y: y} }

func (c *Chart) across(x float64) float64 {
	return left + (x-c.X.Low)/(c.X.High-c.X.Low)*(right-left)
}

func (c *Chart) down(y float64) float64 {
	return bottom - (y-c.Y.Low)/(c.Y.High-c.Y.Low)*(bottom-top)
}

// Box draws a rectangle.
func (c *Chart) Box(class string, x0, x1, y0, y1, opacity float64) {
	fmt.Fprintf(&c.marks, `<rect class="%s" x="%.1f" y="%.1f" width="%.1f" height="%.1f" opacity="%.2f"/>`,
		class, c.across(x0), c.down(y1), c.across(x1)-c.across(x0), c.down(y0)-c.down(y1), opacity)
}

// Line joins points.
func (c *Chart) Line(class string, points ...[2]float64) {
	fmt.Fprintf(&c.marks, `<polyline class="%s" points="`, class)
	for _, point := range points {
		fmt.Fprintf(&c.marks, "%.1f,%.1f ", c.across(point[0]), c.down(point[1]))
	}
	c.marks.WriteString(`"/>`)
}

// Slope draws y = offset + slope·x from edge to edge.
func (c *Chart) Slope(class string, offset, slope float64) {
	c.Line(class, [2]float64{c.X.Low, offset + slope*c.X.Low}, [2]float64{c.X.High, offset + slope*c.X.High})
}

// Upright draws a line from the bottom to the top.
func (c *Chart) Upright(class string, x float64) {
	c.Line(class, [2]float64{x, c.Y.Low}, [2]float64{x, c.Y.High})
}

// Dots marks points.
func (c *Chart) Dots(class string, radius float64, points ...[2]float64) {
	for _, point := range points {
		fmt.Fprintf(&c.marks, `<circle class="%s" cx="%.1f" cy="%.1f" r="%g"/>`,
			class, c.across(point[0]), c.down(point[1]), radius)
	}
}

// SVG returns the figure, with a description for those who cannot see it.
func (c *Chart) SVG(description string) template.HTML {
	var out strings.Builder
	text := template.HTMLEscapeString
	fmt.Fprintf(&out, `<svg viewBox="0 0 %d %d" role="img" aria-label="%s">`, width, height, text(description))
	for _, tick := range c.Y.Ticks {
		fmt.Fprintf(&out, `<path class="grid" d="M%d %.1fH%d"/><text x="%d" y="%.1f" text-anchor="end">%s</text>`,
			left, c.down(tick), right, left-6, c.down(tick)+4, text(c.Y.Label(tick)))
	}
	for _, tick := range c.X.Ticks {
		fmt.Fprintf(&out,
			`<path class="axis" d="M%.1f %dv4"/><text x="%.1[1]f" y="%[3]d" text-anchor="middle">%s</text>`,
			c.across(tick), bottom, bottom+18, text(c.X.Label(tick)))
	}
	// The inner element clips the marks to the plotting area.
	fmt.Fprintf(&out, `<svg x="%d" y="%d" width="%d" height="%d" viewBox="%[1]d %d %d %d">%s</svg>`,
		left, top, right-left, bottom-top, c.marks.String())
	fmt.Fprintf(&out, `<path class="axis" d="M%d %dH%d"/>`, left, bottom, right)
	fmt.Fprintf(&out, `<text class="title" x="%d" y="%d" text-anchor="middle">%s</text>`,
		(left+right)/2, height-8, text(c.X.Title))
	fmt.Fprintf(&out,
		`<text class="title" transform="translate(11 %d) rotate(-90)" text-anchor="middle">%s</text></svg>`,
		(top+bottom)/2, text(c.Y.Title))
	return template.HTML(out.String())
}
