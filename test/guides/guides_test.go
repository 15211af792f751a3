//go:build unix

// Package guides_test runs the commands of every guide in docs/guides.
//
// The blocks marked sh, python and r run in order, as one script, in a directory that has only the
// sample. Each line of a block marked text must have been printed. Other blocks are not run.
package guides_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

var programs = map[string]func(context.Context, cli.Env, []string) int{
	"laborflow": command.Laborflow, "ingest": command.Ingest, "solver": command.Solver,
}

// TestMain is one of the programs when it is called by that name, so they need no build.
func TestMain(m *testing.M) {
	if program := programs[filepath.Base(os.Args[0])]; program != nil {
		cli.Main(program)
	}
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestGuides(t *testing.T) {
	guides, _ := filepath.Glob("../../docs/guides/*.md")
	if len(guides) == 0 {
		t.Fatal("there is no guide")
	}
	for _, guide := range guides {
		t.Run(filepath.Base(guide), func(t *testing.T) {
			t.Parallel()
			text, err := os.ReadFile(guide)
			must(t, err)
			script, shown := parse(t, string(text))
			printed := run(t, localise(t, script))
			for _, line := range shown {
				if !strings.Contains(squeeze(printed), squeeze(line)) {
					t.Errorf("the guide shows %q, and its commands printed:\n%s", line, printed)
				}
			}
		})
	}
}

func squeeze(text string) string { return strings.Join(strings.Fields(text), " ") }

func parse(t *testing.T, guide string) (script string, shown []string) {
	need(t, "bash", "-c", "true")
	for _, block := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(guide, -1) {
		switch language, body := block[1], block[2]; language {
		case "sh":
			script += body
		case "python":
			need(t, "python3", "-c", "import pandas, pyarrow")
			script += "python3 - <<'END'\n" + body + "END\n"
		case "r":
			need(t, "Rscript", "--version")
			script += "Rscript - <<'END'\n" + body + "END\n"
		case "text":
			shown = append(shown, strings.Split(body, "\n")...)
		}
	}
	if script == "" {
		t.Fatal("the guide has no command")
	}
	for tool, version := range map[string]string{"curl": "--version", "openssl": "version"} {
		if strings.Contains(script, tool) {
			need(t, tool, version)
		}
	}
	return script, shown
}

func need(t *testing.T, tool string, args ...string) {
	err := exec.Command(tool, args...).Run()
	if err != nil && os.Getenv("LABORFLOW_TEST_REQUIRE_TOOLS") != "1" {
		t.Skipf("%s %v: %v", tool, args, err)
	}
	must(t, err)
}

// localise gives a script a broker and ports of its own.
func localise(t *testing.T, script string) string {
	if strings.Contains(script, "localhost:9092") {
		script = strings.ReplaceAll(script, "localhost:9092", kafkatest.NewFake(t).Settings.Brokers[0])
	}
	for _, port := range []string{":8470", ":8471"} {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer func() { must(t, free.Close()) }()
		script = strings.ReplaceAll(script, port, fmt.Sprint(":", free.Addr().(*net.TCPAddr).Port))
	}
	return script
}

// run returns all that a script printed, and stops whatever it left running.
func run(t *testing.T, script string) string {
	dir, bin := t.TempDir(), t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "examples", "sample"), os.DirFS("../../examples/sample")))
	self, err := os.Executable()
	must(t, err)
	for name := range programs {
		must(t, os.Symlink(self, filepath.Join(bin, name)))
	}
	log, err := os.Create(filepath.Join(bin, "log"))
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	shell := exec.CommandContext(ctx, "bash", "-e", "-c", script)
	shell.Dir, shell.Stdout, shell.Stderr, shell.SysProcAttr = dir, log, log, &syscall.SysProcAttr{Setpgid: true}
	shell.Env = append(os.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "TMPDIR="+t.TempDir())
	must(t, shell.Start())
	failure := shell.Wait()
	_ = syscall.Kill(-shell.Process.Pid, syscall.SIGKILL) // fails if nothing is left
	printed, err := os.ReadFile(log.Name())
	if err := errors.Join(failure, err, log.Close()); err != nil {
		t.Fatalf("%v:\n%s", err, printed)
	}
	return string(printed)
}
