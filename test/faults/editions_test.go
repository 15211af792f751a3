//go:build unix && crashpoints

package faults

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

// killCommand has a command die at a boundary, or with none at a random moment.
func (s *stage) killCommand(boundary string, args ...string) {
	s.t.Helper()
	child := laborflow(s.t, []string{"CRASH_AT=" + boundary}, slices.Concat(args, s.Args(), []string{"--yes"})...)
	if boundary == "" {
		s.linger(time.Second)
		child.Signal(syscall.SIGKILL)
	}
	if child.WaitFor(kafkatest.Patience) != -1 && boundary != "" {
		s.t.Fatalf("%s did not crash at %s:\n%s", args[0], boundary, child.Log())
	}
}

// killedAmendments undoes, erases and rotates under the feed. Each command is killed and then
// run again, as an operator would, and ingest is killed as it replaces its directory.
func killedAmendments(s *stage) {
	s.begin()
	boundaries := append([]string{"edition-written", "edition-pinned", "edition-deleted"}, make([]string, 6)...)
	for i, boundary := range boundaries {
		unwanted := hires(fmt.Sprint("unwanted", i), 20)
		file := s.File("unwanted.jsonl", rig.Lines(unwanted))
		succeed(s.t, append([]string{"send", file, "--delivery", fmt.Sprint("d", i)}, s.Args()...)...)
		command := []string{"undo", fmt.Sprint("d", i)}
		if i%2 == 1 {
			var ids string
			for _, event := range unwanted {
				ids += event.Worker + "\n"
			}
			command = []string{"erase", s.File("ids", []byte(ids)), "--key-file", s.KeyFile}
		}
		s.killCommand(boundary, command...)
		status, printed := s.Laborflow(slices.Concat(command, s.Args(), []string{"--yes"})...)
		// The killed command may have taken effect. One that has not waited for ingest may have missed its events.
		undone := boundary != "edition-written" && strings.Contains(printed, "there is no delivery")
		if status != 0 && !undone || strings.Contains(printed, "has yet to read") {
			s.t.Fatalf("%v, run again after a kill at %q:\n%s", command, boundary, printed)
		}
	}
	s.recovers("SIGKILL of `undo` or `erase`, which is then run again")

	newKey := s.File("new.key", []byte("the key after the rotation"))
	s.killCommand("edition-written", "rotate-key", "--key-file", s.KeyFile, "--new-key-file", newKey)
	succeed(s.t, append([]string{"rotate-key", "--key-file", s.KeyFile, "--new-key-file", newKey, "--yes"},
		s.Args()...)...)
	s.ingest.Fails("after a rotation")
	must(s.t, os.Rename(newKey, s.KeyFile))
	s.crash(s.ingest, "successor-moving")
	s.solver.Kill().Start()
	s.recovers("SIGKILL of both services after `rotate-key`")
	logs := slices.DeleteFunc(s.Topics(), func(topic string) bool {
		return !regexp.MustCompile(`\.journal(\.e\d+)?$`).MatchString(topic)
	})
	if len(logs) != 1 {
		s.t.Errorf("the journals %v are left, want one", logs)
	}
	s.finish()
}
