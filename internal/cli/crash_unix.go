//go:build unix

package cli

import (
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// AbortOnCrash makes a crash end the process with SIGABRT. Go would exit with status 2,
// which supervisors take for wrong usage. It forbids the core dump, which would hold the key.
func AbortOnCrash() {
	if unix.Setrlimit(unix.RLIMIT_CORE, &unix.Rlimit{}) == nil {
		debug.SetTraceback("crash")
	}
}
