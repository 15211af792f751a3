//go:build unix

package acceptance

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

// doesTheMainJob runs installed programs on a sample, in a directory that holds nothing else.
func doesTheMainJob(t *testing.T, bin, sample string) {
	p, elsewhere := newPipeline(t, kafkatest.New(t)), t.TempDir()
	p.program = func(_ testing.TB, name string, args ...string) *exec.Cmd {
		cmd := exec.Command(filepath.Join(bin, name), args...)
		cmd.Dir = elsewhere
		return cmd
	}
	p.start()
	succeed(t, p.sending(sample))
	p.agrees(sample)
	if !strings.Contains(get(t, p.solver.url(), ""), "<html") {
		t.Error("the solver serves no console")
	}
	p.stop()
}

func TestInstalledFromAnArchive(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_RELEASE")
	out, name := t.TempDir(), "laborflow-1.2.3-rc.1-"+runtime.GOOS+"-"+runtime.GOARCH
	succeed(t, exec.Command(repo(t, "deploy/release.sh"), "1.2.3-rc.1", "--out", out, "--target",
		runtime.GOOS+"/"+runtime.GOARCH))
	unpack := exec.Command("bash", "-euc", `sha256sum --check SHA256SUMS && tar -xzf "$0.tar.gz"`, name)
	unpack.Dir = out
	succeed(t, unpack)
	home := filepath.Join(out, name)
	for _, program := range []string{"laborflow", "ingest", "solver"} {
		if printed := succeed(t,
			exec.Command(filepath.Join(home, "bin", program), "--version")); printed != program+" 1.2.3-rc.1\n" {
			t.Errorf("the version is %q", printed)
		}
	}
	if licences := read(t, home, "THIRD-PARTY-LICENCES.txt"); !strings.Contains(licences, "dgraph-io/badger") ||
		!strings.Contains(licences, "Apache License") {
		t.Error("the archive lacks Badger's licence")
	}
	doesTheMainJob(t, filepath.Join(home, "bin"), filepath.Join(home, "examples/sample/events.csv"))
}

func TestInstalledFromAFreshClone(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_RELEASE")
	clone, bin := t.TempDir(), t.TempDir()
	succeed(t, exec.Command("git", "clone", "--quiet", repo(t, "."), clone))
	install := exec.Command("go", "install", "./cmd/...")
	install.Dir, install.Env = clone, append(os.Environ(), "GOBIN="+bin)
	succeed(t, install)
	sample := tempFile(t, read(t, clone, "examples/sample/events.csv"))
	must(t, os.RemoveAll(clone))
	doesTheMainJob(t, bin, sample)
}

func TestTheImageIsSentAllTheSource(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_RELEASE")
	list := exec.Command("go", "list", "-deps", "-f", "{{if and .Module .Module.Main}}{{.Dir}}{{end}}", "./cmd/...")
	list.Dir = repo(t, ".")
	for dir := range strings.Lines(succeed(t, list)) {
		top, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimSpace(dir), list.Dir+"/"), "/")
		if strings.TrimSpace(dir) == list.Dir {
			top = "*.go"
		}
		if !strings.Contains(read(t, repo(t, "deploy/Dockerfile.dockerignore")), "\n!"+top+"\n") {
			t.Errorf("Dockerfile.dockerignore leaves out %s", dir)
		}
	}
}

// A release compiles for each system, which takes minutes. Checking the types finds the same mistakes.
func TestTheProgramsTypeCheckOnOtherSystems(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_RELEASE")
	t.Parallel()
	for _, system := range []string{"windows", "darwin"} {
		env := append(os.Environ(), "GOOS="+system, "CGO_ENABLED=0")
		programs, err := packages.Load(
			&packages.Config{Mode: packages.LoadTypes | packages.NeedDeps, Dir: repo(t, "."), Env: env}, "./cmd/...")
		must(t, err)
		if len(programs) != 3 || packages.PrintErrors(programs) > 0 {
			t.Errorf("%s: %d programs, with the errors above", system, len(programs))
		}
	}
}
