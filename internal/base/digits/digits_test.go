package digits

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestIntIsStrconvs(t *testing.T) {
	check := func(n int64) {
		if got, want := string(Int([]byte("x"), n)), "x"+strconv.FormatInt(n, 10); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	for n := int64(-200); n < 11_000; n++ {
		check(n)
	}
	check(math.MinInt64)
	check(math.MaxInt64)
}

func TestFloatIsStrconvs(t *testing.T) {
	values := []float64{0, math.NaN(), math.Inf(1), math.MaxFloat64, math.SmallestNonzeroFloat64}
	random := rand.New(rand.NewPCG(1, 2))
	for power := -9; power <= 9; power++ {
		unit := math.Pow10(power)
		values = append(values, unit, math.Nextafter(unit, 0), math.Nextafter(unit, math.Inf(1)))
		for range 500 {
			values = append(values, random.Float64()*unit, float64(random.IntN(1000))*unit)
		}
	}
	for zeros := range 53 { // mantissas near to, and at, the middle of two decimals
		for range 300 {
			values = append(values,
				math.Ldexp(float64((1<<52|random.Uint64N(1<<52))>>zeros<<zeros), random.IntN(44)-74))
		}
	}
	for _, x := range values {
		checkFloat(t, x)
		checkFloat(t, -x)
	}
}

func checkFloat(t *testing.T, x float64) {
	t.Helper()
	format := byte('f')
	if x != 0 && math.Abs(x) < 1e-6 {
		format = 'e'
	}
	if got, want := string(Float([]byte("x"), x)), "x"+strconv.FormatFloat(x, format, -1, 64); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func FuzzFloat(f *testing.F) {
	f.Add(0.3)
	f.Fuzz(checkFloat)
}

func BenchmarkFloat(b *testing.B) {
	for name, format := range map[string]func([]byte, float64) []byte{
		"digits":  Float,
		"strconv": func(dst []byte, x float64) []byte { return strconv.AppendFloat(dst, x, 'f', -1, 64) },
	} {
		b.Run(name, func(b *testing.B) {
			room, random := make([]byte, 0, 64), rand.New(rand.NewPCG(1, 2))
			for b.Loop() {
				format(room, random.ExpFloat64())
			}
		})
	}
}
