//go:build linux

package main

import (
	"math"
	"testing"
)

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		figure
		scale float64
		want  string
	}{
		{figure{Value: 1.9, Must: 2, Aim: 5}, 1, "MISSED"},
		{figure{Value: 2, Must: 2, Aim: 5}, 1, "met"},
		{figure{Value: 5, Must: 2, Aim: 5}, 1, "aim met"},
		{figure{Value: 5, Must: 5, Aim: 2, Under: true}, 1, "MISSED"},
		{figure{Value: 3, Must: 5, Aim: 2, Under: true}, 1, "met"},
		{figure{Value: 1, Must: 5, Aim: 2, Under: true}, 1, "aim met"},
		{figure{Value: math.NaN(), Must: 5, Under: true}, 1, "MISSED"},
		{figure{Value: 0.9, Aim: 1}, 1, "aim missed"},
		{figure{Value: 9, Must: 2}, 0.5, "not judged at this scale"},
		{figure{Value: 9}, 1, ""},
	} {
		if got := c.judge(c.scale); got != c.want {
			t.Errorf("%+v at scale %g: got %q, want %q", c.figure, c.scale, got, c.want)
		}
	}
}
