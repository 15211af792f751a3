package disclose

import (
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/laborflow/laborflow/model/directory"
)

type register struct {
	groupings []*directory.Grouping
	values    []int64
}

// newRegister takes, for each firm, its value and then its group in every table.
func newRegister(firms ...[]int64) register {
	var r register
	for range firms[0][1:] {
		r.groupings = append(r.groupings, new(directory.Grouping))
	}
	for _, firm := range firms {
		r.values = append(r.values, firm[0])
		for table, group := range firm[1:] {
			g := r.groupings[table]
			g.Of = append(g.Of, int32(group))
			g.Names = make([]string, max(len(g.Names), int(group)+1))
		}
	}
	return r
}

// randomRegister has few firms, of uneven sizes, in tables that nearly coincide.
func randomRegister(seed uint64) register {
	random := rand.New(rand.NewPCG(seed, 0))
	firms := make([][]int64, 8+random.IntN(18))
	for i := range firms {
		value, base := 10+random.Int64N(10), random.Int64N(4)
		switch random.IntN(15) {
		case 0:
			value *= 12
		case 1:
			value = 0
		}
		firms[i] = []int64{value, base, base / 2, base}
		for table := 1; table <= 3; table++ {
			if random.IntN(4) == 0 {
				firms[i][table] = random.Int64N(5)
			}
		}
	}
	return newRegister(firms...)
}

// span is the exact row space of what was published, over the firms.
type span [][]*big.Rat

// reduce returns what is left of a set of firms after taking away all that the rows explain.
func (s span) reduce(set []int64) []*big.Rat {
	left := make([]*big.Rat, len(set))
	for i, n := range set {
		left[i] = big.NewRat(n, 1)
	}
	for _, row := range s {
		lead := leading(row)
		if left[lead].Sign() == 0 {
			continue
		}
		factor := new(big.Rat).Quo(left[lead], row[lead])
		for i := range left {
			left[i].Sub(left[i], new(big.Rat).Mul(factor, row[i]))
		}
	}
	return left
}

func leading(row []*big.Rat) int {
	return slices.IndexFunc(row, func(x *big.Rat) bool { return x.Sign() != 0 })
}

func (s span) holds(set []int64) bool { return leading(s.reduce(set)) < 0 }

func (s span) with(set []int64) span {
	if left := s.reduce(set); leading(left) >= 0 {
		return append(slices.Clip(s), left)
	}
	return s
}

func (r register) set(in func(firm int) bool) []int64 {
	set := make([]int64, len(r.values))
	for firm := range set {
		if in(firm) {
			set[firm] = 1
		}
	}
	return set
}

// unsafe applies the default rules to the firms on which two sets differ.
func (r register) unsafe(a, b []int64) bool {
	var values []int64
	var total int64
	for firm, value := range r.values {
		if a[firm] != b[firm] && value > 0 {
			values, total = append(values, value), total+value
		}
	}
	slices.Sort(values)
	slices.Reverse(values)
	return total > 0 && (len(values) < 3 || 4*values[0] > 3*total || 10*(total-values[0]-values[1]) < values[0])
}

// recoveries works on published tables as a reader would who knows every firm's
// groups, and returns what that reader learns. It shares no code with Protect.
func (r register) recoveries(tables Tables) (found []string) {
	var known span
	var hidden, sums [][]int64
	none := r.set(func(int) bool { return false })
	if tables.Total.Status == Published {
		known = known.with(r.set(func(int) bool { return true }))
	}
	for table, cells := range tables.Cells {
		of := r.groupings[table].Of
		for group, cell := range cells {
			set := r.set(func(firm int) bool { return int(of[firm]) == group })
			if cell.Status == Published {
				known, sums = known.with(set), append(sums, set)
			} else {
				hidden = append(hidden, set)
			}
		}
		if tables.Total.Status == Published {
			sums = append(sums, r.set(func(firm int) bool { return cells[of[firm]].Status != Published }))
		}
	}
	for _, set := range hidden {
		if known.holds(set) {
			found = append(found, fmt.Sprint("the suppressed cell of firms ", set))
		}
	}
	for i, a := range sums {
		if slices.ContainsFunc(append(sums[:i:i], none), func(b []int64) bool { return r.unsafe(a, b) }) {
			found = append(found, fmt.Sprint("an unsafe difference with firms ", a))
		}
	}
	return append(found, r.recoveredFirms(known)...)
}

// recoveredFirms lets the reader know which firms add nothing, and one other firm's value.
func (r register) recoveredFirms(known span) (found []string) {
	only := func(firm int) []int64 { return r.set(func(f int) bool { return f == firm }) }
	for firm, value := range r.values {
		if value == 0 {
			known = known.with(only(firm))
		}
	}
	seen := map[string]int{}
	for firm, value := range r.values {
		if value == 0 {
			continue
		}
		left := known.reduce(only(firm))
		if leading(left) < 0 {
			found = append(found, fmt.Sprint("firm ", firm))
			continue
		}
		scale := new(big.Rat).Inv(left[leading(left)])
		for _, x := range left {
			x.Mul(x, scale)
		}
		if other, ok := seen[fmt.Sprint(left)]; ok {
			found = append(found, fmt.Sprintf("firm %d, to firm %d", firm, other))
		}
		seen[fmt.Sprint(left)] = firm
	}
	return found
}

func TestNothingIsRecoveredBySubtraction(t *testing.T) {
	const registers = 300
	var published, cells, leakyWithout, leakyWithRemainders int
	for seed := range uint64(registers) {
		r := randomRegister(seed)
		tables := Protect(r.groupings, r.values, DefaultRules())
		if found := r.recoveries(tables); len(found) > 0 {
			t.Errorf("seed %d: recovered %v", seed, found)
		}
		for _, cell := range slices.Concat(tables.Cells...) {
			cells++
			if cell.Value > 0 {
				published++
			}
		}
		p := newProblem(r.groupings, r.values, DefaultRules())
		leakyWithout += min(1, len(r.recoveries(p.tables())))
		for _, cells := range p.cells {
			p.coverRemainder(cells)
		}
		leakyWithRemainders += min(1, len(r.recoveries(p.tables())))
	}
	t.Logf("of %d registers, %d leak with primary suppression alone and %d with each table protected alone; "+
		"%d of %d cells are published",
		registers, leakyWithout, leakyWithRemainders, published, cells)
	if leakyWithout < registers/2 || leakyWithRemainders < registers/20 {
		t.Error("the reader should succeed when complementary suppression is off or partial")
	}
	if published < cells/5 {
		t.Error("too little is published for the test to mean anything")
	}
}

func TestASafeTotalIsAlwaysPublished(t *testing.T) {
	for seed := range uint64(1000) {
		random := rand.New(rand.NewPCG(seed, 1))
		firms := make([][]int64, 3+random.IntN(8))
		for i := range firms {
			firms[i] = []int64{random.Int64N(4), 0, random.Int64N(5) / 4, random.Int64N(3)}
		}
		r := newRegister(firms...)
		tables := Protect(r.groupings, r.values, DefaultRules())
		unsafe := r.unsafe(r.set(func(int) bool { return true }), r.set(func(int) bool { return false }))
		if unsafe == (tables.Total.Status == Published) {
			t.Errorf("seed %d: the total of %v is %+v", seed, r.values, tables.Total)
		}
		if found := r.recoveries(tables); len(found) > 0 && !unsafe && tables.Total.Value > 0 {
			t.Errorf("seed %d: from %v recovered %v", seed, firms, found)
		}
	}
}

func TestWorkedCases(t *testing.T) {
	even := func(n int, value int64, groups ...int64) [][]int64 {
		return slices.Repeat([][]int64{append([]int64{value}, groups...)}, n)
	}
	for name, c := range map[string]struct {
		firms [][]int64
		want  string // total, then cells, each as {value status}
	}{
		"all safe": {slices.Concat(even(3, 5, 0), even(4, 5, 1)), "{35 0} [[{15 0} {20 0}]]"},
		"the smallest covers": {
			slices.Concat(even(1, 5, 0), even(9, 5, 1), even(4, 5, 2)), "{70 0} [[{0 1} {45 0} {0 3}]]",
		},
		"one dominates": {
			slices.Concat(even(1, 80, 0), even(4, 5, 0), even(3, 1, 1), even(9, 5, 2), even(20, 5, 3)),
			"{248 0} [[{0 2} {3 0} {0 3} {100 0}]]",
		},
		"two leave too little": {
			slices.Concat(even(2, 50, 0), even(1, 4, 0), even(9, 5, 1), even(20, 5, 2)),
			"{249 0} [[{0 2} {0 3} {100 0}]]",
		},
		"two lone firms": {
			slices.Concat(even(1, 5, 0), even(1, 5, 1), even(3, 5, 2), even(9, 5, 3)),
			"{70 0} [[{0 1} {0 1} {0 3} {45 0}]]",
		},
		"a zero is no cover": {
			slices.Concat(even(1, 5, 0), even(3, 0, 1), even(3, 5, 2), even(9, 5, 3)),
			"{65 0} [[{0 1} {0 0} {0 3} {45 0}]]",
		},
		"an unsafe total": {slices.Concat(even(1, 900, 0), even(3, 5, 1)), "{0 2} [[{0 1} {0 3}]]"},
		"absent firms": {
			slices.Concat(even(2, 5, 0), even(5, Absent, 0), even(1, Absent, 1)), "{0 1} [[{0 1} {0 0}]]",
		},
		"a table of one row is the total": {
			slices.Concat(even(1, 5, 0, 0), even(9, 5, 0, 1)), "{50 0} [[{50 0}] [{0 1} {0 3}]]",
		},
		"a hidden zero spares the total": {
			slices.Concat(even(1, 0, 0, 0), even(9, 5, 0, 1)), "{45 0} [[{45 0}] [{0 1} {0 3}]]",
		},
		"tables differ by one firm": {
			slices.Concat(even(3, 5, 0, 0), even(1, 5, 1, 0), even(9, 5, 1, 1)),
			"{65 0} [[{15 0} {50 0}] [{0 3} {0 3}]]",
		},
	} {
		r := newRegister(c.firms...)
		tables := Protect(r.groupings, r.values, DefaultRules())
		if got := fmt.Sprint(tables.Total, tables.Cells); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

// BenchmarkProtect takes a million firms in 100 sectors, 400 regions and 6 sizes.
func BenchmarkProtect(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 0))
	firms := make([][]int64, 1_000_000)
	skewed := func(n float64) int64 { return int64(n * random.Float64() * random.Float64()) }
	for i := range firms {
		firms[i] = []int64{int64(1 / (random.Float64() + 1e-5)), skewed(100), skewed(400), skewed(6)}
	}
	r := newRegister(firms...)
	for b.Loop() {
		Protect(r.groupings, r.values, DefaultRules())
	}
}
