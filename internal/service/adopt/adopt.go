// Package adopt takes over topics that are no longer as the pins describe them:
// after a restore, a move to another cluster, or the loss of the pins themselves.
//
// It trusts only the journal and the input. It checks every block, holds the journal
// against what the other topics remember of it, and pins a revision under which the
// services count it again and read the input from its start.
package adopt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/wire"
)

// Options are the settings of an adoption. Key, Count and Source are ingest's, and
// are needed only if the pins are lost.
type Options struct {
	DryRun     bool
	AcceptLoss model.Day // the day, in UTC, on which a journal that is too short is taken
	Key        *route.Key
	Count      count.Settings
	Source     message.Options
}

// Report says what was found.
type Report struct {
	Pin             service.Pin // the new one, except in a dry run
	Journal         string
	Blocks, Records int64
	Newest          model.Day // the day on which the last block was received
	Compared        bool      // another topic said how long the journal had been
	Shortfall       error     // how the journal falls short of that, if it does
}

type adoption struct {
	*service.Base
	options Options
	pin     service.Pin // zero if the pins are lost
	run     publish.Summary
	journal stream.Topic
	// As far as they are remembered: the blocks of each shard, and the input that was read.
	blocks, read []int64
}

// Run checks the topics and, unless it is a dry run, adopts them.
func Run(ctx context.Context, base *service.Base, options Options) (report Report, err error) {
	a := &adoption{Base: base, options: options}
	if err := a.recall(ctx); err != nil {
		return report, err
	}
	workers, err := a.describe(ctx)
	if err != nil {
		return report, err
	}
	shards, err := a.scan(ctx, workers, &report)
	if err != nil {
		return report, err
	}
	if workers != nil && report.Records > 0 && !workers.found {
		return report, fmt.Errorf("under this key, none of %d workers on %s is in the journal: give the original "+
			"--key-file; if it is, send any event that was counted before, and try again",
			len(workers.pseudonyms), a.Kafka.InputTopic)
	}
	report.Journal, report.Compared = a.journal.Name, len(a.blocks) > 0
	if report.Shortfall, err = a.shortfall(ctx, shards); err != nil {
		return report, err
	}
	if report.Shortfall != nil && options.AcceptLoss != service.TodayUTC() {
		return report, fmt.Errorf("%w: if a mirror is still copying, let it finish; otherwise have the producers "+
			"send the lost period again, and give --accept-loss %s", report.Shortfall, service.TodayUTC())
	}
	report.Pin = a.pin
	if options.DryRun {
		return report, nil
	}
	report.Pin, err = a.commit(ctx, shards)
	return report, err
}

// recall reads what the pins, the heartbeats and the last run remember.
func (a *adoption) recall(ctx context.Context) (err error) {
	pins, beats, err := a.Survey(ctx)
	if err != nil {
		return err
	}
	if a.run, err = publish.LastSummary(ctx, a.Client); err != nil {
		return err
	}
	a.pin, a.blocks, a.read = pins, a.run.Journal, a.run.Input
	longer := func(counts *[]int64, at int, n int64) {
		*counts = append(*counts, make([]int64, max(0, at+1-len(*counts)))...)
		(*counts)[at] = max((*counts)[at], n)
	}
	for _, beat := range beats.All() {
		a.pin.Revision = max(a.pin.Revision, beat.Revision)
		if pins.Generation > 0 && beat.Revision < pins.Revision {
			continue
		}
		longer(&a.read, beat.Partition, beat.Next)
		for shard, end := range beat.JournalEnds() {
			longer(&a.blocks, shard, end.Next)
		}
	}
	return nil
}

// describe finds the journal. If the pins are lost it makes up a pin, and returns
// the workers by which its key is to be checked.
func (a *adoption) describe(ctx context.Context) (_ *sample, err error) {
	key, lost := a.options.Key, a.pin.Generation == 0
	if lost {
		if err := a.findEdition(ctx); err != nil {
			return nil, err
		}
	}
	if err := a.findJournal(ctx); err != nil {
		return nil, err
	}
	filter, err := a.ReadFilter(ctx, a.pin)
	switch {
	case err != nil:
		return nil, fmt.Errorf("%w: copy that topic with the journal", err)
	case !lost && key != nil && key.Fingerprint() != a.pin.Key:
		return nil, fmt.Errorf("the journal was written with key %s, not %s: give the original --key-file",
			a.pin.Key, key.Fingerprint())
	case !lost:
		return nil, nil
	case key == nil:
		return nil, fmt.Errorf("topic %s has no pin, so nothing says under which key the journal was written: "+
			"give ingest's --key-file and its other settings", a.Kafka.Pins().Name)
	}
	rules, err := a.options.Count.RulesFor("")
	if err != nil {
		return nil, err
	}
	a.pin.Generation, a.pin.Counting = max(1, a.run.Generation), cmp.Or(a.run.Counting, count.Describe(rules))
	a.pin.Shards, a.pin.Key = cmp.Or(len(a.run.Journal), a.journal.Partitions), key.Fingerprint()
	if key, err = key.With(filter.Keyring); err != nil {
		return nil, err
	}
	return a.sampleInput(ctx, key)
}

// findEdition never guesses between two, since the earlier may hold workers who were erased.
func (a *adoption) findEdition(ctx context.Context) error {
	const margin = 100 // an edition is a revision too, but the heartbeats may be lost or behind
	editions, err := a.Editions(ctx, a.pin.Revision+margin)
	switch {
	case err != nil || len(editions) == 0:
		return err
	case len(editions) > 1:
		return fmt.Errorf("the journal has the editions %v, and no pin says which is in use: "+
			"delete the topics of all others", editions)
	case editions[0] > 0:
		a.pin.Edition, a.pin.Shortened = editions[0], editions[0]
		a.pin.Filter, err = a.FilterChecksum(ctx, a.pin)
	}
	return err
}

func (a *adoption) findJournal(ctx context.Context) (err error) {
	spec := a.pin.JournalSpec(a.Kafka)
	a.journal, err = a.Client.Describe(ctx, spec.Name)
	switch {
	case errors.Is(err, stream.ErrNoTopic):
		return fmt.Errorf("%w: check --brokers and --topic-prefix; MirrorMaker puts the name of the old "+
			"cluster before each topic's unless it has the IdentityReplicationPolicy", err)
	case err != nil:
		return err
	case a.journal.Partitions < max(a.pin.Shards, len(a.run.Journal)):
		return fmt.Errorf("topic %s has %d partitions and had more: copy it again, partition by partition",
			spec.Name, a.journal.Partitions)
	}
	return a.Client.Check(ctx, spec)
}

// shortfall says how the journal lacks blocks that it had, unless the input makes up for them.
func (a *adoption) shortfall(ctx context.Context, shards []shard) (shortfall, err error) {
	inPlace := a.pin.Epoch != "" && a.journal.ID == a.pin.JournalID()
	for index, s := range shards {
		held, had := s.blocks, int64(0)
		if index < len(a.blocks) {
			had = a.blocks[index] - a.pin.FirstBlock(index)
		}
		headless := s.start > 0 && (held < had || len(a.blocks) == 0)
		if inPlace { // where offsets may also stand for the markers of transactions
			held, headless = s.end-s.start, s.start > a.pin.FirstBlock(index)
		}
		switch {
		case headless:
			return fmt.Errorf("partition %d of %s begins at offset %d, so its oldest blocks may be gone",
				index, a.journal.Name, s.start), nil
		case held < had && shortfall == nil:
			shortfall = fmt.Errorf("partition %d of %s has %d blocks and had %d, and %s no longer has all their events",
				index, a.journal.Name, held, had, a.Kafka.InputTopic)
		}
	}
	if shortfall == nil {
		return nil, nil
	}
	if whole, err := a.inputIsWhole(ctx); whole || err != nil {
		return nil, err
	}
	return shortfall, nil
}

// inputIsWhole reports whether the input still has all that was ever read from it.
func (a *adoption) inputIsWhole(ctx context.Context) (bool, error) {
	input, err := a.Client.Inspect(ctx, a.Kafka.InputTopic)
	if errors.Is(err, stream.ErrNoTopic) {
		return false, nil
	} else if err != nil || input.Compacted() {
		return false, err
	}
	starts, err := a.Client.Starts(ctx, input.Topic)
	if err != nil || slices.Max(starts) > 0 {
		return false, err
	}
	ends, err := a.Client.Verify(ctx, input.Topic)
	for partition, read := range a.read {
		if ends.Of(partition).Next < read {
			return false, err
		}
	}
	return err == nil, err
}

func (a *adoption) commit(ctx context.Context, shards []shard) (service.Pin, error) {
	pin := a.pin
	pin.Epoch, pin.Journal, pin.First, pin.Input = cmp.Or(pin.Epoch, a.journal.ID), a.journal.ID, nil, nil
	// The solver waits for the tally of each shard's last offset, which a mirror's marker would never have.
	outbox, empty := a.Client.Outbox(a.journal), wire.Block{Received: a.Today()}
	for index, s := range shards {
		pin.First = append(pin.First, s.start)
		if s.next < s.end {
			outbox.Add(index, nil, empty.Append(nil))
		}
	}
	if slices.Max(pin.First) == 0 {
		pin.First = nil
	}
	if err := outbox.Flush(ctx); err != nil {
		return pin, err
	}
	pins, err := a.OpenPins(ctx)
	if err == nil {
		err = pins.Revise(ctx, pin, true)
	}
	if err != nil {
		return pin, err
	}
	pin = pins.Latest
	if pin.Replay != pin.Revision || pin.Journal != a.journal.ID || pin.Input != nil {
		return pin, errors.New("another process has written a pin meanwhile: stop the services, and try again")
	}
	return pin, nil
}
