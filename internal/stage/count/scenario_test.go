package count_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/testkit/script"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream/wire"
)

// TestScenarios runs the scripts in testdata on one shard. The commands are:
//
//	block                            adds its lines to the journal as a block, and prints its tally
//	checkpoint, evict                call those methods
//	crash                            opens the shard anew
//	replay                           counts the rest of the journal, and compares the tallies with the first ones
//	apply block=N offset=N [cut]     gives the shard a block of the journal again, or half of it
func TestScenarios(t *testing.T) {
	datadriven.Walk(t, "testdata", func(t *testing.T, path string) {
		db, err := store.Open(t.TempDir(), store.Options{Temporary: true})
		script.Must(t, err)
		defer func() { script.Must(t, db.Close()) }()
		key, err := route.NewKey(bytes.Repeat([]byte("secret"), 8))
		script.Must(t, err)
		s := &scenario{db: db}
		s.router = route.New(key, 1, 1<<20, func(_ int, block []byte) error {
			s.journal = append(s.journal, block)
			return nil
		})
		s.open(t)
		datadriven.RunTest(t, path, s.run)
	})
}

type scenario struct {
	db               *store.DB
	router           *route.Router
	shard            *count.Shard
	journal, tallies [][]byte
}

func (s *scenario) open(t *testing.T) {
	settings := count.DefaultSettings()
	rules, err := settings.RulesFor("")
	script.Must(t, err)
	s.shard, err = count.Open(s.db, 0, rules)
	script.Must(t, err)
}

func (s *scenario) run(t *testing.T, c *datadriven.TestData) string {
	switch c.Cmd {
	case "block":
		return s.block(t, c.Input)
	case "checkpoint":
		script.Must(t, s.shard.Checkpoint())
	case "evict":
		s.shard.Evict()
	case "crash":
		s.open(t)
		return fmt.Sprintf("the next block is %d", s.shard.Last()+1)
	case "replay":
		return s.replay(t)
	case "apply":
		var block, offset int
		c.ScanArgs(t, "block", &block)
		c.ScanArgs(t, "offset", &offset)
		encoded := s.journal[block]
		if c.HasArg("cut") {
			encoded = encoded[:len(encoded)/2]
		}
		tally, _, err := s.shard.Apply(int64(offset), encoded)
		if err != nil {
			return err.Error()
		}
		return script.Describe(tally)
	default:
		c.Fatalf(t, "unknown command %s", c.Cmd)
	}
	return ""
}

func (s *scenario) block(t *testing.T, lines string) string {
	received, err := model.ParseDay("2024-06-30")
	script.Must(t, err)
	for line := range strings.SplitSeq(lines, "\n") {
		event := script.Event(t, line)
		script.Must(t, s.router.Add(&event, wire.Origin{}, received))
	}
	script.Must(t, s.router.Flush())
	offset := len(s.journal) - 1
	tally, _, err := s.shard.Apply(int64(offset), s.journal[offset])
	script.Must(t, err)
	s.tallies = append(s.tallies, tally.Append(nil))
	return script.Describe(tally)
}

func (s *scenario) replay(t *testing.T) string {
	var text strings.Builder
	for offset := s.shard.Last() + 1; offset < int64(len(s.journal)); offset++ {
		tally, _, err := s.shard.Apply(offset, s.journal[offset])
		script.Must(t, err)
		if bytes.Equal(tally.Append(nil), s.tallies[offset]) {
			fmt.Fprintf(&text, "block %d gives the same bytes\n", offset)
		} else {
			fmt.Fprintf(&text, "block %d now gives\n%s", offset, script.Describe(tally))
		}
	}
	return text.String()
}
