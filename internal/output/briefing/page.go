package briefing

import (
	_ "embed" // the page's template
	"html/template"
	"io"
	"math"
	"slices"

	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/plot"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/nowcast"
)

// File is the name of the page.
const File = "briefing.html"

//go:embed page.html
var page string

// tile is a headline figure and its chart.
type tile struct {
	Name string
	Stock
	Chart template.HTML
}

// WriteHTML writes one printable page that needs no network and runs no script.
func (b *Briefing) WriteHTML(w io.Writer, warnings []string) error {
	parsed, err := template.New(File).Funcs(template.FuncMap{
		"date": date, "count": output.Count[float64], "signed": signed, "width": width,
	}).Parse(page)
	if err != nil {
		return err
	}
	var tiles []tile
	if len(b.Sections) > 0 {
		tiles = []tile{
			{"Employed", b.Employed, b.chart("Jobs filled", func(d *nowcast.Day) nowcast.Estimate {
				return d.Employed
			})},
			{"Unemployed", b.Unemployed, b.chart("People", func(d *nowcast.Day) nowcast.Estimate {
				return d.Unemployed
			})},
		}
	}
	return parsed.Execute(w, struct {
		*Briefing
		Tiles      []tile
		Incomplete bool
		Warnings   []string
	}{b, tiles, b.result.Nowcast.CompleteThrough < b.To, warnings})
}

func signed(n int64) string {
	return map[bool]string{true: "+"}[n > 0] + map[bool]string{true: "−"}[n < 0] + size(n)
}

// width returns the length of an item's bar, as a percentage of the longest.
func width(item Item, all []Item) float64 {
	var most float64
	for _, other := range all {
		most = max(most, math.Abs(float64(other.Change)))
	}
	return math.Round(100 * math.Abs(float64(item.Change)) / most)
}

// chart draws the latest days of a stock, and shades those that are incomplete.
func (b *Briefing) chart(title string, of func(*nowcast.Day) nowcast.Estimate) template.HTML {
	n := b.result.Nowcast
	var counted, mean, lows, highs [][2]float64
	low, high := math.Inf(1), math.Inf(-1)
	x := plot.Axis{
		Low: float64(min(n.Days[0].Day, b.From-1)), High: float64(b.To) + 1,
		Label: func(day float64) string { return model.Day(day).Time().Format("2 Jan") },
	}
	for _, d := range n.Days {
		e, day := of(&d), float64(d.Day)
		counted, mean = append(counted, [2]float64{day, float64(e.Counted)}), append(mean, [2]float64{day, e.Mean})
		lows, highs = append(lows, [2]float64{day, e.Lo}), append(highs, [2]float64{day, e.Hi})
		low, high = min(low, e.Lo, float64(e.Counted)), max(high, e.Hi, float64(e.Counted))
		if d.Day.Time().Day() == 1 && d.Day < b.To-3 || len(n.Days) < 32 && d.Day == n.Days[0].Day {
			x.Ticks = append(x.Ticks, day)
		}
	}
	margin := max(2, (high-low)/10) // which also keeps the ticks whole
	y := plot.Linear("", max(0, low-margin), high+margin+1)
	y.Label = output.Count[float64]
	c := plot.New(x, y)
	c.Box("incomplete", float64(n.CompleteThrough), float64(b.To), y.Low, y.High, 1)
	c.Upright("eve", float64(b.From-1))
	slices.Reverse(highs)
	c.Line("band", append(lows, highs...)...)
	c.Line("counted", counted...)
	c.Line("nowcast", mean...)
	return c.SVG(title + " on each day up to " + date(b.To))
}
