//go:build unix && crashpoints

package faults

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
)

func laborflow(t *testing.T, env []string, args ...string) *rig.Child {
	cmd := rig.Program(t, "laborflow", args...)
	cmd.Env = append(cmd.Env, env...)
	return rig.Launch(t, cmd)
}

func succeed(t *testing.T, args ...string) string {
	t.Helper()
	child := laborflow(t, nil, args...)
	if child.WaitFor(kafkatest.Patience) != 0 {
		t.Fatalf("%v:\n%s", args, child.Log())
	}
	return child.Log()
}

// stocks returns each firm's employed and unemployed after 'laborflow run'.
func stocks(t *testing.T, args ...string) string {
	t.Helper()
	out := t.TempDir()
	succeed(t, append([]string{"run", "--out", out, "--horizons", "none"}, args...)...)
	counts := map[string]string{}
	for firm, row := range rig.ReadAnswer(t, out) {
		counts[firm] = row["employed"] + "/" + row["unemployed"]
	}
	return fmt.Sprint(counts)
}

// After a kill a directory must be as before or as after, and its log must say which.
func TestKillsWhileADirectoryIsAmended(t *testing.T) {
	economy, err := sim.New(sim.Config{Seed: *seed, Firms: 10, Workers: 500})
	must(t, err)
	good, wrong := economy.Run(200), economy.Run(200)
	file := func(name string, contents []byte) string {
		path := filepath.Join(t.TempDir(), name)
		must(t, os.WriteFile(path, contents, 0o600))
		return path
	}
	var erased []string
	for _, event := range good[:50] {
		erased = append(erased, event.Worker)
	}
	rest := slices.DeleteFunc(slices.Concat(good, wrong), func(e model.Event) bool {
		return slices.Contains(erased, e.Worker)
	})
	goodFile, wrongFile := file("good.jsonl", rig.Lines(good)), file("wrong.jsonl", rig.Lines(wrong))
	original := filepath.Join(t.TempDir(), "state")
	before, random := stocks(t, goodFile, wrongFile, "--data", original), rand.New(rand.NewPCG(*seed, 16))
	for _, c := range []struct {
		kind, after string
		args        []string
	}{
		{"undo", stocks(t, goodFile), []string{"undo", "wrong.jsonl"}},
		{"erase", stocks(t, file("rest.jsonl", rig.Lines(rest))),
			[]string{"erase", file("ids", []byte(strings.Join(erased, "\n")))}},
		{"rotate", before, []string{"rotate-key"}},
	} {
		boundaries := []string{
			"journal-copied", "successor-built", "successor-ready", "predecessor-removing", "successor-moving",
		}
		if !*long && c.kind != "undo" { // all three end in the same steps
			boundaries = []string{"successor-built", "successor-moving"}
		}
		for _, boundary := range append(boundaries, make([]string, times(1, 30))...) { // the rest at random
			data := t.TempDir()
			must(t, os.CopyFS(data, os.DirFS(original)))
			child := laborflow(t, []string{"CRASH_AT=" + boundary}, append(c.args, "--data", data, "--yes")...)
			if boundary == "" {
				time.Sleep(time.Duration(random.IntN(300)) * time.Millisecond)
				child.Signal(syscall.SIGKILL)
			}
			if child.WaitFor(kafkatest.Patience) != -1 && boundary != "" {
				t.Fatalf("%s did not crash at %s:\n%s", c.kind, boundary, child.Log())
			}
			want := before
			done := strings.Contains(succeed(t, "log", "--data", data, "--json"), `"kind":"`+c.kind)
			if done {
				want = c.after
			}
			// Loading a file again changes nothing, but only under the right key and suppression list.
			if got := stocks(t, goodFile, "--data", data); got != want {
				t.Fatalf("%s killed at %q, logged %v:\n got %s\nwant %s", c.kind, boundary, done, got, want)
			}
			if left, _ := filepath.Glob(filepath.Join(data, "successor*")); left != nil {
				t.Fatalf("%s killed at %q left %v", c.kind, boundary, left)
			}
		}
	}
}
