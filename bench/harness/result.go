//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
)

// result is what one item measured.
type result struct {
	Item    string    `json:"item"`
	Began   time.Time `json:"began"`
	Version string    `json:"laborflow_version"`
	Sizes   []size    `json:"sizes"`
	Runs    []run     `json:"runs"`
	Figures []figure  `json:"figures"`
	Notes   []string  `json:"notes,omitempty"`
	// Basis is what the sizing table is extrapolated from, and Sizing that table, with its header.
	Basis  *basis     `json:"basis,omitempty"`
	Sizing [][]string `json:"sizing,omitempty"`
}

// figure is a number for the reader, with its targets if it has any.
type figure struct {
	What    string  `json:"what"`
	Value   float64 `json:"value"`
	Unit    string  `json:"unit"`
	Must    float64 `json:"must,omitempty"`
	Aim     float64 `json:"aim,omitempty"`
	Under   bool    `json:"lower_is_better,omitempty"`
	Verdict string  `json:"verdict,omitempty"`
}

func (f figure) reaches(target float64) bool {
	if f.Under {
		return f.Value < target
	}
	return f.Value >= target
}

func (f figure) judge(scale float64) string {
	switch {
	case f.Must == 0 && f.Aim == 0:
		return ""
	case scale != 1:
		return "not judged at this scale"
	case f.Aim != 0 && f.reaches(f.Aim):
		return "aim met"
	case f.Must == 0:
		return "aim missed"
	case f.reaches(f.Must):
		return "met"
	}
	return "MISSED"
}

// record notes runs, and the economy on which they were made.
func (r *result) record(on size, runs ...run) {
	r.Sizes, r.Runs = addSize(r.Sizes, on), append(r.Runs, runs...)
}

func addSize(sizes []size, s size) []size {
	at := slices.IndexFunc(sizes, func(known size) bool { return known.Name == s.Name })
	if at < 0 {
		return append(sizes, s)
	}
	sizes[at].Links = cmp.Or(sizes[at].Links, s.Links)
	return sizes
}

func (r *result) add(figures ...figure) { r.Figures = append(r.Figures, figures...) }

func (r *result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (b *bench) resultFile(item string) string { return filepath.Join(b.home, "results", item+".json") }

func (b *bench) save(r *result) error {
	for i, f := range r.Figures {
		r.Figures[i].Verdict = f.judge(b.scale)
	}
	if err := os.MkdirAll(filepath.Dir(b.resultFile(r.Item)), 0o755); err != nil {
		return err
	}
	return atomicfile.WriteJSON(b.resultFile(r.Item), r)
}
