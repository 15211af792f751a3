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

// Both calls two functions concurrently, and returns when both have.
func Both(first, second func()) {
	var helper sync.WaitGroup
	helper.Go(second)
	first()
	helper.Wait()
}

// Sum is Chunks for work that returns a number. It adds the numbers in the
// order of their ranges, so the result has the same bits on any machine.
func Sum(n, size int, work func(lo, hi int) float64) float64 {
	parts := make([]float64, (n+size-1)/size)
	Chunks(n, size, func(lo, hi int) { parts[lo/size] = work(lo, hi) })
	return total(parts)
}

// Stages is Sum for work that needs the results of earlier work. It cuts [0, n)
// into at most so many stages, and each into ranges. When a stage's ranges are
// done, and before any of the next begins, it calls finish with the whole stage.
func Stages(n, stages, size int, work func(lo, hi int) float64, finish func(lo, hi int)) float64 {
	if n == 0 {
		return 0
	}
	length := (n + stages - 1) / stages
	each := (length + size - 1) / size // ranges in a stage
	parts := make([]float64, (n+length-1)/length*each)
	var done atomic.Int64
	finished := make([]gate, len(parts)/each)
	for stage := range finished {
		finished[stage].sleepers.Add(1)
	}
	run := func(part, _ int) {
		stage := part / each
		first, last := stage*length, min(n, (stage+1)*length)
		if stage > 0 {
			finished[stage-1].wait()
		}
		if lo := first + part%each*size; lo < last {
			parts[part] = work(lo, min(last, lo+size))
		}
		if int(done.Add(1))%each == 0 {
			finish(first, last)
			finished[stage].open()
		}
	}
	if each > 1 {
		Chunks(len(parts), 1, run)
	} else {
		for part := range parts {
			run(part, 0)
		}
	}
	return total(parts)
}

// gate holds goroutines until it is opened.
type gate struct {
	opened   atomic.Bool
	sleepers sync.WaitGroup
}

func (g *gate) open() {
	g.opened.Store(true)
	g.sleepers.Done()
}

// wait spins for some tens of microseconds, which is less than waking a core takes.
// A longer wait means that another goroutine has lost its core, and needs this one.
func (g *gate) wait() {
	for range 100_000 {
		if g.opened.Load() {
			return
		}
	}
	g.sleepers.Wait()
}

func total(parts []float64) (sum float64) {
	for _, part := range parts {
		sum += part
	}
	return sum
}
