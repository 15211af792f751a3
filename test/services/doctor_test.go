//go:build unix

package services_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

// listing stands for the contents of a directory.
func listing(t *testing.T, dir string) (text string) {
	must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if info, _ := os.Stat(path); err == nil && !info.IsDir() {
			text += fmt.Sprintln(path, info.Size(), info.ModTime())
		}
		return err
	}))
	return text
}

func TestDoctor(t *testing.T) {
	onlyOnFakes(t)
	d := deployOn(t, kafkatest.NewFake(t))
	all := []string{"doctor", "--key-file", d.KeyFile, "--data", d.ingest.Data, "--data", d.solver.Data}
	d.Says(all, 0, "nothing has run", "holds no state")
	if _, err := os.Stat(d.ingest.Data); err == nil || d.Ends(d.Settings.Pins().Name) != nil {
		t.Fatal("it has created something")
	}
	d.run().Says(all, 0, "may run ingest and solver", "it is the journal's", "ingest was heard from", "has it open")
	d.ingest.AwaitMetric("laborflow_journal_unsafe", 0).Stop()
	d.solver.Stop()
	before := listing(t, d.ingest.Data)
	d.Says(all, 0, "state of ingest agrees", "state of solver agrees")
	if after := listing(t, d.ingest.Data); after != before {
		t.Errorf("the directory was\n%s\nand is\n%s", before, after)
	}

	d.advance(10)
	for partition, end := range d.Ends(d.Settings.InputTopic) {
		d.DeleteRecords(d.Settings.InputTopic, partition, end)
	}
	d.Configure(d.Settings.Runs().Name, "cleanup.policy", "delete")
	d.Configure(d.Settings.Journal(0).Name, "min.insync.replicas", "1")
	d.Says(append(all, "--key-file", d.File("key", []byte("another key altogether")), "--min-free", "999999999"), 1,
		"--accept-loss", "--add-config cleanup.policy=compact", "--add-config min.insync.replicas=2",
		"original --key-file", "free some space", "problems: 5;")
}

func TestAnUnsafeJournalAndAnInputThatIsNotOurs(t *testing.T) {
	onlyOnFakes(t)
	d := deployOn(t, kafkatest.NewFake(t, kfake.NumBrokers(1)))
	d.Create(d.Settings.InputTopic, 2, map[string]string{"cleanup.policy": "compact,delete"})
	d.run().ingest.Await("only 1 of 3 replicas").Await("LogAppendTime").AwaitMetric("laborflow_journal_unsafe", 1)
	d.Fake.Compact()
	keys := d.Tail(d.Settings.InputTopic)
	if len(keys.All()) == 0 || len(keys.Table()) != len(keys.All()) {
		t.Errorf("%d records have %d keys", len(keys.All()), len(keys.Table()))
	}
	d.Expect()
}
