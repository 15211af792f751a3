// Package parallel spreads a loop over the machine's cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Chunks cuts [0, n) into ranges of the given size, the last perhaps shorter,
// and calls work once for each, concurrently. It returns when all are done.
// The ranges do not depend on the number of cores.
func Chunks(n, size int, work func(lo, hi int)) {
	var next atomic.Int64
	drain := func() {
		for {
			lo := int(next.Add(int64(size))) - size
			if lo >= n {
				return
			}
			work(lo, min(lo+size, n))
		}
	}
	var helpers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), (n+size-1)/size) - 1 {
		helpers.Go(drain)
	}
	drain()
	helpers.Wait()
}

// Sum is Chunks for work that returns a number. It adds the numbers in the
// order of their ranges, so the result has the same bits on any machine.
func Sum(n, size int, work func(lo, hi int) float64) float64 {
	parts := make([]float64, (n+size-1)/size)
	Chunks(n, size, func(lo, hi int) { parts[lo/size] = work(lo, hi) })
	var sum float64
	for _, part := range parts {
		sum += part
	}
	return sum
}
