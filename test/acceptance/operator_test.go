//go:build unix

package acceptance

import (
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/rig"
)

// testOperator comes last, as it deletes the first journal.
func (b *securedBroker) testOperator(t *testing.T) {
	as := b.withSASL("plain")
	erase := []string{
		"erase", tempFile(t, "national-id-1\n"), "--key-file", tempFile(t, workerKey), "--yes",
	}
	partial := start(t, rig.Program(t, "laborflow", slices.Concat(erase, as("ingest"))...))
	if partial.wait() != 1 || !strings.Contains(partial.Log(), "it has taken effect, but an earlier journal") {
		t.Errorf("with no right to delete, erase says:\n%s", partial.Log())
	}
	printed := partial.Log()
	for _, args := range [][]string{erase, {"deliveries"}, {"undo", "events.jsonl", "--yes"}, {"log"}} {
		printed += succeed(t, rig.Program(t, "laborflow", slices.Concat(args, as("operator"))...))
	}
	if b.Ends(b.Settings.Journal(0).Name) != nil || !strings.Contains(printed, "employed,") {
		t.Errorf("the first journal is still there, or the solver could not log its figures:\n%s", printed)
	}
	b.keepsSecrets(t, printed)
}
