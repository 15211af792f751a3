//go:build unix

package acceptance

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
)

// sampleInParts splits the sample's events into files.
func sampleInParts(t *testing.T, parts int) (files []string) {
	header, rows, _ := strings.Cut(read(t, repo(t, "examples/sample/events.csv")), "\n")
	lines := slices.Collect(strings.Lines(rows))
	for part := range slices.Chunk(lines, len(lines)/parts+1) {
		files = append(files, tempFile(t, header+"\n"+strings.Join(part, "")))
	}
	return files
}

func TestServicesRestoredFromLiveBackupsCatchUp(t *testing.T) {
	t.Parallel()
	p, parts := newPipeline(t, kafkatest.New(t)), sampleInParts(t, 3)
	authority := newIdentity(t, "authority", nil)
	server := newIdentity(t, "server", authority)
	token, backupToken := tempFile(t, "token-for-the-console"), tempFile(t, "token-for-the-backups")
	guarded := []string{
		"--token-file", token, "--backup-token-file", backupToken, "--tls-cert-file", server.certFile,
		"--tls-key-file", server.keyFile,
	}
	p.ingest, p.solver = p.service("ingest", "--checkpoint-interval", "50ms"), p.service("solver", guarded...)
	succeed(t, p.sending(parts[0]))
	p.agrees(parts[0])

	backups := t.TempDir()
	sending := start(t, p.sending(parts[1]))
	remote := []string{
		"backup", filepath.Join(backups, "solver"), "--url", p.solver.url(), "--token-file", token,
		"--backup-token-file", backupToken,
	}
	if untrusted := start(t, rig.Program(t, "laborflow", remote...)); untrusted.wait() != 1 ||
		!strings.Contains(untrusted.Log(), "--ca-file") {
		t.Error("a certificate of an unknown authority was not refused with the remedy")
	}
	succeed(t, rig.Program(t, "laborflow", append(remote, "--ca-file", authority.certFile)...))
	succeed(t, rig.Program(t, "laborflow", "backup", filepath.Join(backups, "ingest"), "--data", p.data("ingest")))
	if sending.wait() != 0 {
		t.Fatal("send failed")
	}
	p.agrees(parts[:2]...)
	restoring := func(role string) []string {
		return []string{"restore", filepath.Join(backups, role), "--data", p.data(role), "--force"}
	}
	if early := start(t, rig.Program(t, "laborflow", restoring("solver")...)); early.wait() != 1 ||
		!strings.Contains(early.Log(), "stop that process") {
		t.Error("a restore under a running service was not refused with the remedy")
	}
	p.stop()

	must(t, os.RemoveAll(p.data("ingest")))
	for _, role := range []string{"ingest", "solver"} {
		succeed(t, rig.Program(t, "laborflow", restoring(role)...))
	}
	if backup := read(t, backups, "solver"); !strings.Contains(backup, "F0001") ||
		strings.Contains(read(t, backups, "ingest"), workerKey) {
		t.Error("the solver's backup has no firms, or ingest's has the key")
	}
	p.start()
	succeed(t, p.sending(parts[2]))
	p.agrees(parts...)
}

func TestChangingTheWindowAndTheCountingSettings(t *testing.T) {
	t.Parallel()
	p, sample := newPipeline(t, kafkatest.New(t)), repo(t, "examples/sample/events.csv")
	p.ingest, p.solver = p.service("ingest"), p.service("solver", "--window", "90", "--horizons", "none")
	succeed(t, p.sending(sample))
	p.agrees(sample, "--window", "90")

	p.solver.stop()
	p.solver = p.service("solver", "--window", "1400")
	p.agrees(sample, "--window", "1400")

	p.stop()
	config := tempFile(t, "search-limit: 60\ngeneration: 2\n")
	p.start("--config", config)
	p.agrees(sample, "--search-limit", "60")

	p.cluster.DeleteTopic(p.cluster.Settings.Tallies(1, 0).Name)
	p.stop()
	p.start("--config", config)
	more := tempFile(t, "type,worker,firm,date\nhire,newcomer,F0001,2024-06-03\n")
	succeed(t, p.sending(more))
	p.agrees(sample, more, "--search-limit", "60")
}
