package solver

import (
	"bytes"
	"context"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/input/listing"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/stream"
)

// readDirectory returns what is new in the firm directory topic, which at first is all of it.
func (s *Service) readDirectory(ctx context.Context) (entries []directory.Entry, err error) {
	const logged = 10
	rejected := 0
	s.firmsNext, err = s.firms.CatchUp(ctx, s.firmsNext, func(partition int, m stream.Message) error {
		entry, err := listing.Decode(bytes.Clone(m.Key), bytes.Clone(m.Value))
		if err == nil {
			entries = append(entries, entry)
			return nil
		}
		rejected++
		if rejected <= logged {
			s.base.Log.Warn("passing over a record of the firm directory", zap.Int("partition", partition),
				zap.Int64("offset", m.Offset), zap.Error(err))
		}
		return nil
	})
	s.metrics.directoryRejects.Add(float64(rejected))
	return entries, err
}
