package parallel

import (
	"slices"
	"testing"
)

func TestEachStageSeesAllEarlierOnesAndNoneOfItsOwn(t *testing.T) {
	for _, c := range []struct{ n, stages, size int }{
		{0, 4, 2}, {1, 16, 8}, {17, 16, 1}, {1000, 1, 7}, {1000, 16, 7}, {1001, 3, 5000},
	} {
		finished, seen, wanted := 0, make([]int, c.n), make([]int, c.n)
		stages := 0
		sum := Stages(c.n, c.stages, c.size, func(lo, hi int) float64 {
			for i := lo; i < hi; i++ {
				seen[i] += finished + 1
			}
			return float64(hi - lo)
		}, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				wanted[i] = lo + 1
			}
			finished, stages = hi, stages+1
		})
		if sum != float64(c.n) || finished != c.n || stages > c.stages || !slices.Equal(seen, wanted) {
			t.Errorf("%+v: summed %v and finished %d in %d stages, having seen %v", c, sum, finished, stages, seen)
		}
	}
}
