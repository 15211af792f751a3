//go:build crashpoints

package crashpoint

import (
	"fmt"
	"os"
)

// Reach kills the process if the environment variable CRASH_AT names this boundary.
func Reach(name string) {
	if os.Getenv("CRASH_AT") != name {
		return
	}
	fmt.Fprintln(os.Stderr, "crashing at", name)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Kill() == nil {
		select {}
	}
}
