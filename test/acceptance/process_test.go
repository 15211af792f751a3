//go:build unix

package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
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

// process is a command that a test has started.
type process struct {
	*rig.Child
	t *testing.T
}

// start runs a command until the test ends, at the latest.
func start(t *testing.T, cmd *exec.Cmd) *process {
	t.Helper()
	cmd.WaitDelay = time.Second // a script's own children may keep its output open
	p := &process{rig.Launch(t, cmd), t}
	t.Cleanup(func() {
		p.Signal(syscall.SIGKILL)
		if p.wait() != 0 && t.Failed() {
			log := p.Log()
			t.Logf("%.200q printed:\n%s", cmd.Args[1:], log[max(0, len(log)-4000):])
		}
	})
	return p
}

// wait returns the exit status. It is patient enough for a build from cold caches.
func (p *process) wait() int {
	p.t.Helper()
	return p.WaitFor(4 * kafkatest.Patience)
}

// succeed runs a command to its end, and returns what it printed.
func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	p := start(t, cmd)
	if status := p.wait(); status != 0 {
		t.Fatalf("%q ended with status %d", cmd.Args, status)
	}
	return p.Log()
}

// stop does what a service manager would.
func (p *process) stop() {
	p.t.Helper()
	if !p.Running() {
		p.t.Fatalf("%s ended by itself", p)
	}
	p.Signal(syscall.SIGTERM)
	if status := p.wait(); status != 0 {
		p.t.Fatalf("%s ended with status %d", p, status)
	}
}

// url returns the address that a service says it listens on.
func (p *process) url() (url string) {
	p.t.Helper()
	announcement := regexp.MustCompile(`"msg":"listening","url":"([^"]+)"`)
	rig.Until(p.t, "it listens", func() bool {
		if found := announcement.FindStringSubmatch(p.Log()); found != nil {
			url = found[1]
		}
		return url != ""
	}, p.Child)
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
