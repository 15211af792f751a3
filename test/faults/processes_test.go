//go:build unix && crashpoints

package faults

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/rig"
)

const (
	shards     = "laborflow_ingest_shards"
	publishing = "laborflow_solver_publishing"
)

func randomKills(s *stage) {
	s.begin()
	for range times(12, 220) {
		victim, name := s.ingest, "`ingest`"
		if s.random.IntN(2) == 0 {
			victim, name = s.solver, "`solver`"
		}
		s.linger(500 * time.Millisecond)
		if !victim.Running() {
			s.t.Fatalf("%s has stopped by itself", name)
		}
		for victim.Kill().Start(); s.random.IntN(4) == 0; victim.Kill().Start() { // again, while it recovers
			s.linger(150 * time.Millisecond)
		}
		s.recovers("SIGKILL of " + name + " at a random moment")
	}
	s.finish()
}

// crash has a process die at a boundary, and starts it again.
func (s *stage) crash(p *rig.Process, boundary string) {
	s.t.Helper()
	if p.Kill().StartWith([]string{"CRASH_AT=" + boundary}).Wait() != -1 ||
		!strings.Contains(p.Log(), "crashing at "+boundary) {
		s.t.Fatalf("it did not crash at %s", boundary)
	}
	p.Start()
}

func killsAtBoundaries(s *stage) {
	s.begin()
	for range times(1, 3) {
		for _, boundary := range []string{
			"routed", "journal-acknowledged", "rejects-acknowledged", "input-committed",
			"counted", "tallies-acknowledged", "journal-committed", "shard-saved",
		} {
			s.crash(s.ingest, boundary)
			s.recovers("SIGKILL of `ingest` at each of 8 boundaries")
		}
		for _, boundary := range []string{
			"tally-applied", "book-saved", "solved", "forecasts-acknowledged", "alerts-acknowledged",
			"run-acknowledged",
		} {
			s.crash(s.solver, boundary)
			s.recovers("SIGKILL of `solver` at each of 6 boundaries")
		}
	}
	s.finish()
}

// withoutDuplicateCheck builds a solver that applies a tally again if it comes again.
func withoutDuplicateCheck(s *stage) {
	book, err := filepath.Abs("../../internal/stage/cycle/book.go")
	must(s.t, err)
	text, err := os.ReadFile(book)
	must(s.t, err)
	mutant := string(text)
	for check, weakened := range map[string]string{
		"case tally.Offset <= last:": "case false:", "case tally.Previous != last:": "case tally.Previous > last:",
	} {
		if strings.Count(mutant, check) != 1 {
			s.t.Fatalf("%s no longer has %q", book, check)
		}
		mutant = strings.Replace(mutant, check, weakened, 1)
	}
	overlay, err := json.Marshal(map[string]any{"Replace": map[string]string{book: s.File("book.go", []byte(mutant))}})
	must(s.t, err)
	s.solver.Binary = filepath.Join(s.t.TempDir(), "solver")
	if out, err := exec.Command("go", "build", "-tags", "crashpoints", "-overlay", s.File("overlay.json", overlay),
		"-o", s.solver.Binary, "../../cmd/solver").CombinedOutput(); err != nil {
		s.t.Fatalf("%v\n%s", err, out)
	}

	s.Send(s.economy.Run(1))
	s.ingest.Start()
	s.solver.Start()
	s.Expect() // with no fault, the mutant is right
	s.ingest.Stop()
	s.Send(hires("doubled", 100)) // other events could turn a count negative, which stops the solver
	s.ingest.StartWith([]string{"CRASH_AT=tallies-acknowledged"}).Wait()
	s.ingest.Start().Until("it has sent tallies again", func() bool {
		return s.ingest.Metric("laborflow_ingest_tallies_total") > 0
	})
	s.Send(hires("later", 100))
	s.CatchUp()
	difference := s.Compare(s.Clean())
	if difference == nil {
		s.t.Fatal("the suite did not notice doubled tallies")
	}
	s.t.Log("noticed:", difference)

	s.solver.Stop()
	s.Solver().Start().Await("published a run")
	s.Expect() // the real solver is right on the very same topics
}

func scaleOutAndIn(s *stage) {
	s.begin()
	for range times(1, 3) {
		began := time.Now()
		second, third := s.Ingest().Start(), s.Ingest().Start()
		second.Until("all three count", func() bool {
			a, b, c := s.ingest.Metric(shards), second.Metric(shards), third.Metric(shards)
			return a*b*c > 0 && a+b+c == rig.Shards
		})
		s.recoversSince(began, "Two more `ingest` processes join")
		s.linger(time.Second)
		s.ingest.Stop()
		s.recovers("An `ingest` leaves on SIGTERM")
		second.Kill()
		s.recovers("An `ingest` is killed and does not return")
		s.ingest = third.AwaitMetric(shards, rig.Shards)
	}
	s.finish()
}

func frozenIngest(s *stage) {
	s.begin()
	other := s.Ingest().Start()
	for range times(1, 5) {
		other.AwaitMetric(shards, rig.Shards/2)
		s.ingest.AwaitMetric(shards, rig.Shards/2)
		s.linger(time.Second)
		s.ingest.Signal(syscall.SIGSTOP)
		s.recovers("An `ingest` is frozen past its session timeout")
		other.AwaitMetric(shards, rig.Shards)
		began := time.Now()
		s.ingest.Signal(syscall.SIGCONT)
		other.AwaitMetric(shards, rig.Shards/2)
		s.recoversSince(began, "The frozen `ingest` resumes")
		s.ingest, other = other, s.ingest
	}
	s.finish()
}

func deletedAndOldDirectories(s *stage) {
	s.begin()
	for range times(1, 3) {
		for i, p := range []*rig.Process{s.ingest, s.solver} {
			name := []string{"`ingest`", "`solver`"}[i]
			s.linger(time.Second)
			old := filepath.Join(s.t.TempDir(), "old")
			must(s.t, os.CopyFS(old, os.DirFS(p.Stop().Data)))
			must(s.t, os.RemoveAll(p.Data))
			p.Start()
			s.recovers("The directory of " + name + " is deleted")
			time.Sleep(time.Second)
			must(s.t, os.RemoveAll(p.Kill().Data))
			must(s.t, os.Rename(old, p.Data))
			p.Start()
			s.recovers("The directory of " + name + " is older than the topics")
		}
	}
	s.finish()
}

func standbySolver(s *stage) {
	s.begin()
	standby := s.Solver().Start()
	settle := func() {
		standby.AwaitMetric("laborflow_ready", 1).Await("standing by").AwaitMetric(publishing, 0)
		s.solver.AwaitMetric(publishing, 1)
		s.linger(500 * time.Millisecond)
	}
	for range times(1, 3) {
		settle()
		s.solver.Stop()
		s.recovers("The leading `solver` leaves on SIGTERM")
		s.solver, standby = standby, s.solver.Start()
		settle()
		s.solver.Kill()
		s.recovers("The leading `solver` is killed and does not return")
		s.solver, standby = standby, s.solver.Start()
	}
	// The last word is the deposed solver's chance: nothing new follows its return.
	settle()
	s.solver.Signal(syscall.SIGSTOP)
	s.recovers("The leading `solver` is frozen")
	standby.AwaitMetric(publishing, 1)
	s.stopFeed()
	s.CatchUp()
	s.solver.Signal(syscall.SIGCONT)
	s.solver, standby = standby, s.solver
	standby.AwaitMetric(publishing, 0)
	settle()
	const runs = `laborflow_solver_runs_total{outcome="ok"}`
	before := s.solver.Metric(runs)
	s.solver.Until("it has had time to undo late writes", func() bool { return s.solver.Metric(runs) >= before+3 })
	s.finish()
}
