package publish

import (
	"context"
	"errors"
	"time"

	"github.com/laborflow/laborflow/stream"
)

// Summary is what a run record says of the logs behind it.
type Summary struct {
	Number          int64
	Stale           bool
	CompleteThrough time.Time
	Generation      int
	Counting        string
	Input, Journal  []int64 // the offsets that it reached
}

// LastSummary reads the last run record. It returns zero if there is none, or the
// client may not read it.
func LastSummary(ctx context.Context, client *stream.Client) (Summary, error) {
	topic, err := client.Inspect(ctx, client.Settings().Runs().Name)
	if errors.Is(err, stream.ErrNoTopic) || err == nil && !topic.Rights.Read {
		return Summary{}, nil
	} else if err != nil {
		return Summary{}, err
	}
	records := runs{table: (&table{client: client, topic: topic.Topic}).rewound()}
	err = records.read(ctx)
	r := &records.last
	return Summary{
		r.Run, r.Status == stale, r.CompleteThrough, r.Generation, r.Settings.Counting, r.InputOffsets, r.Journal,
	}, err
}
