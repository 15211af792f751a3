package ingest

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/laborflow/laborflow/model/quality"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
	"github.com/laborflow/laborflow/stream/wire"
)

// reject adds the record of a refused message to an outbox of the rejects topic.
// Its key is its origin, by which a consumer can tell a repeat.
func (s *Service) reject(outbox *stream.Outbox, origin wire.Origin, reason string, m stream.Message) error {
	r := record.NewReject(reason, m.Key, m.Value)
	r.Topic = s.input.Name
	r.Partition = int(origin.Source)
	r.Offset = origin.Position
	r.Time = time.Now().UTC().Truncate(time.Millisecond)
	encoded, err := json.Marshal(r)
	if err != nil {
		return fmt.Errorf("encode a reject: %w", err)
	}
	key := fmt.Appendf(nil, "%s/%d/%d", r.Topic, r.Partition, r.Offset)
	outbox.Add(outbox.PartitionOf(key), key, encoded)
	s.metrics.rejects.WithLabelValues(quality.Cause(reason)).Inc()
	return nil
}
