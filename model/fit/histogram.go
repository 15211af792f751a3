package fit

import "math"

// Bins cuts an axis into equal ranges. Bin n starts at Start + n·Width.
type Bins struct {
	Start float64 `json:"start"`
	Width float64 `json:"width"`
	Count int     `json:"count"`
}

// binsOver returns bins of the given width, with edges at its multiples, that cover low to high.
func binsOver(low, high, width float64) Bins {
	first, last := math.Floor(low/width), math.Floor(high/width)
	return Bins{Start: first * width, Width: width, Count: int(last-first) + 1}
}

// Edge returns where bin n starts.
func (b Bins) Edge(n int) float64 { return b.Start + float64(n)*b.Width }

// of returns the bin of a value. The first and last also take all that lies beyond them.
func (b Bins) of(value float64) int {
	return int(max(0, min(float64(b.Count-1), math.Floor((value-b.Start)/b.Width))))
}

// Histogram counts values by bin.
type Histogram struct {
	Bins   Bins  `json:"bins"`
	Counts []int `json:"counts"`
}

func (b Bins) histogram(values []float64) Histogram {
	h := Histogram{Bins: b, Counts: make([]int, b.Count)}
	for _, value := range values {
		h.Counts[b.of(value)]++
	}
	return h
}
