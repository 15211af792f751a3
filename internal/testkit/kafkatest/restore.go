package kafkatest

import (
	"net"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kfake"
)

// Restorable is a fake of one broker whose logs can be put back to an earlier state.
type Restorable struct {
	*Cluster
	dir     string
	port    int
	options []kfake.Opt
}

// NewRestorable returns a fake that keeps its data in files.
func NewRestorable(t testing.TB, options ...kfake.Opt) *Restorable {
	r := &Restorable{Cluster: &Cluster{t: t}, dir: t.TempDir(), options: options}
	fake := r.open(0)
	_, port, _ := net.SplitHostPort(fake.ListenAddrs()[0])
	r.port, _ = strconv.Atoi(port)
	t.Cleanup(func() { r.Fake.Close() })
	r.Cluster = At(t, fake.ListenAddrs())
	r.Fake = fake
	return r
}

func (r *Restorable) open(port int) (fake *kfake.Cluster) {
	Eventually(r.t, "the fake's port is free", func() bool {
		var err error
		fake, err = kfake.NewCluster(append([]kfake.Opt{
			kfake.Ports(port), kfake.DataDir(r.dir), kfake.GroupMinSessionTimeout(time.Second),
		}, r.options...)...)
		return err == nil
	})
	return fake
}

// Backup stops the broker, copies its files and starts it again.
func (r *Restorable) Backup() string {
	r.Fake.Close()
	backup := r.t.TempDir()
	r.must(os.CopyFS(backup, os.DirFS(r.dir)))
	r.Fake = r.open(r.port)
	return backup
}

// Restore puts back the whole broker. Its leader epochs go back too.
func (r *Restorable) Restore(backup string) {
	r.Fake.Close()
	r.putBack(backup, "")
	r.Fake = r.open(r.port)
}

// Elect does to topics what an unclean election does: they lose all since the
// backup, and get a new leader epoch. Then regrow is called, which can write to
// them before any other client is back.
func (r *Restorable) Elect(backup string, regrow func(*Cluster), topics ...string) {
	epochs := map[string][]*kfake.PartitionInfo{}
	for _, topic := range topics {
		epochs[topic] = r.Fake.PartitionInfos(topic)
	}
	r.Fake.Close()
	for topic, partitions := range epochs {
		for partition := range partitions {
			r.putBack(backup, filepath.Join("partitions", topic+"-"+strconv.Itoa(partition)))
		}
	}
	hidden := r.open(0)
	for topic, partitions := range epochs {
		for _, before := range partitions {
			for hidden.PartitionInfo(topic, before.Partition).Epoch <= before.Epoch {
				r.must(hidden.MoveTopicPartition(topic, before.Partition, 0))
			}
		}
	}
	if regrow != nil {
		regrow(At(r.t, hidden.ListenAddrs()))
	}
	hidden.Close()
	r.Fake = r.open(r.port)
}

func (r *Restorable) putBack(backup, path string) {
	r.must(os.RemoveAll(filepath.Join(r.dir, path)))
	if _, err := os.Stat(filepath.Join(backup, path)); err == nil {
		r.must(os.CopyFS(filepath.Join(r.dir, path), os.DirFS(filepath.Join(backup, path))))
	}
}
