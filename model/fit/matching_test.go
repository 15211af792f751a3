package fit

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func periodOf(firms int, moves [][2]int32) *period {
	slices.SortFunc(moves, func(a, b [2]int32) int { return cmp.Compare(a[1], b[1]) })
	p := &period{active: slices.Repeat([]bool{true}, firms)}
	for _, move := range moves {
		p.from, p.to = append(p.from, move[0]), append(p.to, move[1])
	}
	return p
}

// randomPeriod has hubs, and with a skew of 0 is a star.
func randomPeriod(rng *rand.Rand, firms, moves int, skew float64) *period {
	var list [][2]int32
	for len(list) < moves {
		move := [2]int32{int32(skew * float64(firms) * math.Pow(rng.Float64(), 3)), rng.Int32N(int32(firms))}
		if rng.IntN(2) == 0 {
			slices.Reverse(move[:])
		}
		if move[0] != move[1] {
			list = append(list, move)
		}
	}
	return periodOf(firms, list)
}

func linksOf(from, to []int32) map[link]bool {
	links := map[link]bool{}
	for n := range from {
		links[link{min(from[n], to[n]), max(from[n], to[n])}] = true
	}
	return links
}

func TestMatchingKeepsEveryFirmsHiresAndLeavers(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		firms, skew := 2+rng.IntN(80), float64(seed%3)/2
		before := randomPeriod(rng, firms, 1+rng.IntN(200), skew)
		after := randomPeriod(rng, firms, 1+rng.IntN(200), skew)
		known := linksOf(slices.Concat(before.from, after.from), slices.Concat(before.to, after.to))
		c := compare(before, after)
		if both := len(linksOf(before.from, before.to)) + len(linksOf(after.from, after.to)) - len(
			known); c.Persistent != both ||
			c.Frictions != int64(firms*(firms-1)/2-len(known)) {
			t.Fatalf("seed %d: %+v, want %d persistent of %d links", seed, c.Pair, both, len(known))
		}
		m := newMatcher(c.markets[1])
		for _, q := range []float64{0, 0.5, 0.95, 1} {
			m.match(q, rng)
			if !slices.Equal(slices.Sorted(slices.Values(m.holder)), slices.Sorted(slices.Values(after.from))) {
				t.Fatalf("seed %d, q = %v: the leavers changed", seed, q)
			}
			for l := range linksOf(m.holder, m.hirer) {
				if l[0] == l[1] || q == 1 && !known[l] {
					t.Fatalf("seed %d, q = %v: a move along %v", seed, q, l)
				}
			}
		}
	}
}

// Twelve firms each lose and hire one worker, so by symmetry a fair matching uses
// every ordered pair of different firms equally often.
func TestGlobalMatchingHasNoFavourites(t *testing.T) {
	const firms, draws = 12, 20_000
	var moves [][2]int32
	for i := range int32(firms) {
		moves = append(moves, [2]int32{i, (i + 1) % firms})
	}
	p := periodOf(firms, moves)
	m, rng := newMatcher(compare(p, p).markets[0]), rand.New(rand.NewPCG(1, 1))
	var counts [firms][firms]float64
	for range draws {
		m.match(0, rng)
		for vacancy, from := range m.holder {
			counts[from][m.hirer[vacancy]]++
		}
	}
	want := float64(draws) / (firms - 1)
	for from, row := range counts {
		for to, count := range row {
			if from != to && math.Abs(count-want) > 4.5*math.Sqrt(want) {
				t.Errorf("%d to %d was drawn %.0f times, want %.0f", from, to, count, want)
			}
		}
	}
}
