package codec

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestDecimalIsStrconvs(t *testing.T) {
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
		checkDecimal(t, x)
		checkDecimal(t, -x)
	}
}

func checkDecimal(t *testing.T, x float64) {
	t.Helper()
	format := byte('f')
	if x != 0 && math.Abs(x) < 1e-6 {
		format = 'e'
	}
	if got, want := string(AppendDecimal([]byte("x"), x)), "x"+strconv.FormatFloat(x, format, -1, 64); got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
}

func FuzzDecimal(f *testing.F) {
	f.Add(0.3)
	f.Fuzz(checkDecimal)
}

func BenchmarkDecimal(b *testing.B) {
	for name, format := range map[string]func([]byte, float64) []byte{
		"ours":    AppendDecimal,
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
