package cli

import (
	"os"
	"runtime/debug"
)

// heapSlack is how far, in percent, the heap may grow between collections.
const heapSlack = 25

// tuneCollector makes the garbage collector run more often, unless GOGC is set.
// Nearly all of our heap is large arrays without pointers, so a collection costs
// little, and Go's default would double the memory for no gain.
func tuneCollector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(heapSlack)
	}
}
