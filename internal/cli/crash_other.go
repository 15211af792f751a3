//go:build !unix

package cli

// AbortOnCrash does nothing where there are no signals.
func AbortOnCrash() {}
