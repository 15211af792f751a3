package service

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
)

// JournalRemedy is the cure for a journal that is lost or wrong.
const JournalRemedy = "the journal is the only full record, so restore the cluster from its backup, " +
	"or start again with a new --topic-prefix and empty --data directories and send all events again"

// RecountRemedy is the cure for tallies that are lost or wrong.
func (b *Base) RecountRemedy() string {
	return fmt.Sprintf("start ingest and solver with --generation %d, which counts the journal again", b.Generation+1)
}

// TodayUTC is the date that --accept-loss must have.
func TodayUTC() model.Day { return model.DayOf(time.Now().UTC()) }

// Explain returns what a service reports when it stops on err: nothing if it was
// asked to stop, and the remedy as well if records were lost.
func (b *Base) Explain(ctx context.Context, err error) error {
	var loss *stream.LossError
	if !errors.As(err, &loss) {
		return Unasked(ctx, err)
	}
	remedy := "start the service again, which creates the topic and writes what it can of it"
	switch loss.Topic {
	case b.Kafka.InputTopic:
		remedy = fmt.Sprintf("have the producers send the lost events again (repeats do no harm), "+
			"and start ingest with --accept-loss %s", TodayUTC())
	case b.Kafka.Journal(0).Name:
		remedy = JournalRemedy
	case b.Kafka.Tallies(b.Generation, 0).Name:
		remedy = b.RecountRemedy()
	case b.Kafka.Pins().Name:
		remedy = "start an ingest that has its data directory, which writes the pin again"
	}
	return fmt.Errorf("%w: %s", err, remedy)
}
