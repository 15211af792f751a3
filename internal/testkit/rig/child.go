//go:build unix

package rig

import (
	"context"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

const programVariable = "RIG_PROGRAM"

// Main is the TestMain of a package that runs our programs. They are the test
// binary itself, so they need no build, and have its tags and its race detector.
func Main(m *testing.M) {
	programs := map[string]func(context.Context, cli.Env, []string) int{
		"laborflow": command.Laborflow, "ingest": command.Ingest, "solver": command.Solver,
	}
	if program := programs[os.Getenv(programVariable)]; program != nil {
		go func() { // never outlive the test, which holds the other end
			_, _ = io.Copy(io.Discard, os.Stdin)
			os.Exit(1)
		}()
		cli.Main(program)
	}
	m.Run()
}

// Program returns a command for laborflow, ingest or solver. Its standard input is taken.
func Program(t testing.TB, name string, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	must(t, err)
	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), programVariable+"="+name)
	_, err = cmd.StdinPipe()
	must(t, err)
	return cmd
}

// Child is a command that has been started, with all that it has printed.
type Child struct {
	t      testing.TB
	cmd    *exec.Cmd
	ended  chan struct{}
	output transcript
}

// Launch starts any command. The caller must end it before the test ends.
func Launch(t testing.TB, cmd *exec.Cmd) *Child {
	t.Helper()
	c := &Child{t: t, cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &c.output, &c.output
	must(t, cmd.Start())
	go func() {
		defer close(c.ended)
		_ = cmd.Wait() // the outcome is in ProcessState
	}()
	return c
}

// String returns the command line.
func (c *Child) String() string { return c.cmd.String() }

// Log returns what the command has printed, on either stream.
func (c *Child) Log() string { return c.output.String() }

// Running reports whether the command has not ended.
func (c *Child) Running() bool {
	select {
	case <-c.ended:
		return false
	default:
		return true
	}
}

// Signal signals the command, if it is running.
func (c *Child) Signal(signal syscall.Signal) { _ = c.cmd.Process.Signal(signal) }

// WaitFor returns the exit status, which is -1 after a fatal signal.
func (c *Child) WaitFor(patience time.Duration) int {
	c.t.Helper()
	select {
	case <-c.ended:
	case <-time.After(patience):
		c.t.Fatalf("%s has not ended", c)
	}
	return c.cmd.ProcessState.ExitCode()
}

// Until polls a condition, and fails at once if one of the commands ends first.
func Until(t testing.TB, what string, condition func() bool, running ...*Child) {
	t.Helper()
	kafkatest.Eventually(t, what, func() bool {
		for _, c := range running {
			if !c.Running() {
				t.Fatalf("%s ended before %s", c, what)
			}
		}
		return condition()
	})
}

// transcript is a text that can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (t *transcript) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.Write(b)
}

func (t *transcript) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.text.String()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
