// Package doctor checks a deployment. It creates nothing, joins no group, and
// writes to no topic or directory.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
)

// Options say what is to be checked. Only Kafka is required.
type Options struct {
	Kafka      stream.Settings
	Generation int // zero for any
	KeyFile    string
	Data       []string
	MinFreeMiB int
}

// Level says how bad a finding is.
type Level string

// The levels.
const (
	OK      Level = "ok"
	Warning Level = "warning" // the services run, but at a risk or behind
	Problem Level = "problem" // they stop, or will
)

// Finding is the outcome of one check. Unless it is OK, its text ends with the remedy.
type Finding struct {
	Level   Level
	Subject string
	Text    string
}

type examination struct {
	*service.Base
	options Options
	report  func(Finding)
	pin     service.Pin
	beats   *service.Heartbeats
	topics  map[string]stream.Condition // by name, those that exist
	// These are known only if they agree with the pin.
	journal, tallies stream.Topic
}

// Run reports each finding as it is made.
func Run(ctx context.Context, options Options, report func(Finding)) {
	e := &examination{options: options, report: report, topics: map[string]stream.Condition{}}
	var err error
	if e.Base, err = service.Connect(ctx, options.Kafka, zap.NewNop()); !e.failed("broker", err) {
		defer e.Client.Close()
		e.checkCluster(ctx)
	}
	e.checkKey()
	for _, dir := range options.Data {
		e.checkDirectory(ctx, dir)
	}
}

func (e *examination) say(level Level, subject, format string, args ...any) {
	e.report(Finding{level, subject, fmt.Sprintf(format, args...)})
}

// failed reports err as a problem, if there is one.
func (e *examination) failed(subject string, err error) bool {
	var loss *stream.LossError
	switch {
	case err == nil:
		return false
	case errors.Is(err, service.ErrWentBack) || !errors.As(err, &loss):
		e.say(Problem, subject, "%v", err)
	case loss.Truncated:
		e.say(Problem, subject, "%v: start ingest, which repairs that if it can; if it stops, %v",
			err, service.ErrWentBack)
	default:
		e.say(Problem, subject, "%v: %s", err, e.Remedy(loss))
	}
	return true
}

func (e *examination) checkCluster(ctx context.Context) {
	e.say(OK, "broker", "it speaks the protocol of Apache Kafka %s or later", e.Client.Release())
	var err error
	e.pin, e.beats, err = e.Survey(ctx)
	surveyed := !e.failed("pins", err)
	e.checkTopics(ctx)
	e.checkRights(ctx)
	if surveyed && e.checkPin(ctx) {
		e.checkInput(ctx)
		e.checkRuns(ctx)
	}
}

// checkPin reports whether the logs are as the pin and the heartbeats say.
func (e *examination) checkPin(ctx context.Context) bool {
	pin := e.pin
	if pin.Generation == 0 {
		if _, used := e.topics[pin.JournalSpec(e.Kafka).Name]; used {
			e.say(Problem, "pins", "there is a journal but no pin: %s",
				e.Remedy(&stream.LossError{Topic: e.Kafka.Pins().Name}))
		} else {
			e.say(Warning, "pins", "nothing has run under the prefix %s: start ingest, or check --topic-prefix",
				e.Kafka.TopicPrefix)
		}
		return false
	}
	if e.Generation = pin.Generation; e.options.Generation > 0 && e.options.Generation < pin.Generation {
		e.say(Problem, "pins", "generation %d has been superseded: give --generation %d", e.options.Generation,
			pin.Generation)
	}
	journal, tallies, err := e.Logs(ctx, pin)
	if e.failed("pins", err) {
		return false
	}
	e.journal, e.tallies = journal, tallies
	if e.topics[journal.Name].ID == stream.NoID {
		e.say(Warning, "broker", "it gives no topic ids, so a recreated topic shows only by its contents: "+
			"upgrade it to Apache Kafka 2.8 or later")
	}
	_, err = e.Client.Verify(ctx, journal, e.beats.JournalMarks(pin.Revision)...)
	if e.failed("pins", errors.Join(err, e.checkStart(ctx, journal, pin), e.checkStart(ctx, tallies, service.Pin{}))) {
		return false
	}
	if old, err := e.Editions(ctx, pin.Edition); !e.failed("pins", err) && len(old) > 0 {
		e.say(Warning, "pins", "%s still holds what was undone or erased: have an administrator delete it",
			service.Pin{Edition: old[0]}.JournalSpec(e.Kafka).Name)
	}
	e.say(OK, "pins", "generation %d, revision %d, with %d shards and %s", pin.Generation, pin.Revision, pin.Shards,
		pin.Counting)
	return true
}

// checkStart fails if a log no longer begins where a pin says.
func (e *examination) checkStart(ctx context.Context, log stream.Topic, pin service.Pin) error {
	starts, err := e.Client.Starts(ctx, log)
	for partition, start := range starts {
		if first := pin.FirstBlock(partition); start > first {
			return fmt.Errorf("topic %s: %w", log.Name,
				&stream.LossError{Topic: log.Name, Partition: partition, Offset: first, Start: start})
		}
	}
	return err
}

func (e *examination) checkKey() {
	if e.options.KeyFile == "" {
		return
	}
	switch key, err := route.ReadKey(e.options.KeyFile); {
	case e.failed("key", err):
	case e.pin.Generation == 0:
		e.say(OK, "key", "it can be read, and no pin names another")
	case key.Fingerprint() != e.pin.Key:
		e.say(Problem, "key", "the journal was written with key %s, not %s: give the original --key-file",
			e.pin.Key, key.Fingerprint())
	default:
		e.say(OK, "key", "it is the journal's, %s", e.pin.Key)
	}
}

// quietAfter is several of an idle ingest's heartbeats.
const quietAfter = time.Minute

func (e *examination) checkInput(ctx context.Context) {
	const subject = "input"
	input, exists := e.topics[e.Kafka.InputTopic]
	if !exists {
		return
	}
	var heard time.Time
	for _, beat := range e.beats.All() {
		if beat.Topic != input.Name || beat.Revision != e.pin.Revision {
			continue
		}
		if !input.HasID(beat.TopicID) {
			e.failed(subject, &stream.LossError{Topic: input.Name, Recreated: true})
			return
		}
		if heard.IsZero() || beat.Time.Before(heard) {
			heard = beat.Time
		}
	}
	read := e.beats.InputMarks(input.Topic, e.pin.Revision)
	ends, err := e.Client.Verify(ctx, input.Topic, read.WithoutSums())
	if e.failed(subject, err) {
		return
	}
	starts, err := e.Client.Starts(ctx, input.Topic)
	var waiting int64
	for partition, start := range starts {
		next := read.Of(partition).Next
		if partition < len(read) && next < start {
			err = &stream.LossError{Topic: input.Name, Partition: partition, Offset: next, Start: start}
		}
		waiting += ends.Of(partition).Next - max(next, start)
	}
	switch {
	case e.failed(subject, err):
	case time.Since(heard) > quietAfter:
		e.say(Warning, subject, "%d messages are waiting, and ingest has not been heard from for over a minute: "+
			"start it before retention removes them", waiting)
	default:
		e.say(OK, subject, "%d messages are waiting, and ingest was heard from %s ago", waiting,
			time.Since(heard).Round(time.Second))
	}
}

func (e *examination) checkRuns(ctx context.Context) {
	const subject = "results"
	if runs, exists := e.topics[e.Kafka.Runs().Name]; exists && !runs.Rights.Read {
		e.say(OK, subject, "not checked, as this login may not read %s", runs.Name)
		return
	}
	run, err := publish.LastSummary(ctx, e.Client)
	ends, failure := e.Client.Ends(ctx, e.journal)
	if e.failed(subject, errors.Join(err, failure)) {
		return
	}
	var behind int64
	for shard := range min(len(ends), len(run.Journal)) {
		behind += max(0, ends[shard]-max(run.Journal[shard], e.pin.FirstBlock(shard)))
	}
	through := run.CompleteThrough.Format(time.RFC3339)
	switch {
	case run.Number == 0:
		e.say(Warning, subject, "no run has been published: start the solver")
	case run.Stale || behind > 0 && time.Since(run.CompleteThrough) > 15*time.Minute:
		e.say(Warning, subject, "run %d is complete only through %s, and lacks %d blocks of the journal: "+
			"check that both services are running and keeping up", run.Number, through, behind)
	default:
		e.say(OK, subject, "run %d is complete through %s, and %d blocks have come since", run.Number, through, behind)
	}
}
