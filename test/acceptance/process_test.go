//go:build unix

package acceptance

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/command"
	"github.com/laborflow/laborflow/internal/kafkatest"
)

const programVariable = "ACCEPTANCE_PROGRAM"

// TestMain lets the test binary stand in for the three programs, which spares building them.
func TestMain(m *testing.M) {
	programs := map[string]func(context.Context, cli.Env, []string) int{"laborflow": command.Laborflow, "ingest": command.Ingest, "solver": command.Solver}
	if program := programs[os.Getenv(programVariable)]; program != nil {
		cli.Main(program)
	}
	m.Run()
}

func must(t *testing.T, err error) {
	if t.Helper(); err != nil {
		t.Fatal(err)
	}
}

// repo returns the absolute path of a file in the repository.
func repo(t *testing.T, path string) string {
	absolute, err := filepath.Abs(filepath.Join("..", "..", path))
	must(t, err)
	return absolute
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	contents, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(contents)
}

func write(t *testing.T, path, contents string) string {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	must(t, os.WriteFile(path, []byte(contents), 0o600))
	return path
}

func tempFile(t *testing.T, contents string) string {
	return write(t, filepath.Join(t.TempDir(), "file"), contents)
}

// onlyWith skips a slow test unless a variable asks for it.
func onlyWith(t *testing.T, variable string) {
	if os.Getenv(variable) == "" {
		t.Skipf("set %s=1 to run this test", variable)
	}
}

// tool returns a command for an outside program, or skips the test if that may be missing.
func tool(t *testing.T, name string, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.Command(name, args...)
	if cmd.Err != nil && os.Getenv("LABORFLOW_TEST_REQUIRE_TOOLS") == "" {
		t.Skip(cmd.Err)
	}
	must(t, cmd.Err)
	return cmd
}

// program returns a command for one of ours.
func program(t *testing.T, name string, args ...string) *exec.Cmd {
	self, err := os.Executable()
	must(t, err)
	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), programVariable+"="+name)
	return cmd
}

// process is a running command, with all that it has printed.
type process struct {
	t     *testing.T
	cmd   *exec.Cmd
	ended chan struct{}

	mu     sync.Mutex
	output strings.Builder
}

// start runs a command until the test ends, at the latest.
func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	p := &process{t: t, cmd: cmd, ended: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = p, p, time.Second
	must(t, cmd.Start())
	go func() {
		defer close(p.ended)
		_ = cmd.Wait() // the status is read from ProcessState
	}()
	t.Cleanup(func() {
		_ = cmd.Process.Kill() // which fails if it has ended
		if <-p.ended; t.Failed() && !cmd.ProcessState.Success() {
			printed := p.printed()
			t.Logf("%.200q printed:\n%s", cmd.Args[1:], printed[max(0, len(printed)-4000):])
		}
	})
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.Write(b)
}

func (p *process) printed() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.output.String()
}

// wait returns the exit status. It is patient enough for a build from cold caches.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.ended:
	case <-time.After(4 * kafkatest.Patience):
		p.t.Fatalf("%q has not ended", p.cmd.Args)
	}
	return p.cmd.ProcessState.ExitCode()
}

// succeed runs a command to its end, and returns what it printed.
func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	p := start(t, cmd)
	if status := p.wait(); status != 0 {
		t.Fatalf("%q ended with status %d", cmd.Args, status)
	}
	return p.printed()
}

// stop does what a service manager would.
func (p *process) stop() {
	p.t.Helper()
	must(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	if status := p.wait(); status != 0 {
		p.t.Fatalf("%q ended with status %d", p.cmd.Args, status)
	}
}

// until polls for a condition, and fails at once if one of the processes ends first.
func until(t *testing.T, what string, condition func() bool, running ...*process) {
	t.Helper()
	kafkatest.Eventually(t, what, func() bool {
		for _, p := range running {
			select {
			case <-p.ended:
				t.Fatalf("%q ended before %s", p.cmd.Args, what)
			default:
			}
		}
		return condition()
	})
}

// url returns the address that a service says it listens on.
func (p *process) url() (url string) {
	p.t.Helper()
	announcement := regexp.MustCompile(`"msg":"listening","url":"([^"]+)"`)
	until(p.t, "it listens", func() bool {
		if found := announcement.FindStringSubmatch(p.printed()); found != nil {
			url = found[1]
		}
		return url != ""
	}, p)
	return url
}

// shellBlock returns the first block of shell commands in a page that contains a word.
func shellBlock(t *testing.T, page, word string) string {
	t.Helper()
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllStringSubmatch(read(t, repo(t, page)), -1) {
		if strings.Contains(block[1], word) {
			return block[1]
		}
	}
	t.Fatalf("%s has no commands with %q", page, word)
	return ""
}
