package solver

import (
	"context"
	"time"

	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// loading reports whether a run shows a backfill that is still under way: it took in
// much history, and more input has come since. previous may be nil.
func (s *Service) loading(ctx context.Context, run, previous *publish.Run) (bool, error) {
	const longestPause, step = 2 * time.Second, 50 * time.Millisecond
	if !tookInHistory(run.Result, previous) {
		return false, nil
	}
	for quiet := run.CompleteThrough.Add(min(s.options.Interval, longestPause)); ; {
		input, err := s.inputEnds(ctx)
		if err != nil {
			return false, err
		}
		for partition, end := range input.ends {
			if partition >= len(run.InputOffsets) || end > run.InputOffsets[partition] {
				return true, nil
			}
		}
		if time.Now().After(quiet) {
			return false, nil
		}
		if err := service.Pause(ctx, step); err != nil {
			return false, err
		}
	}
}

// tookInHistory reports whether the clock leapt, or a hundredth of all events came at
// once and over a quarter late.
func tookInHistory(now *cycle.Result, previous *publish.Run) bool {
	const leapDays, share = 7, 100
	if previous == nil {
		return now.Clock != 0 && now.Clock < now.Today-leapDays
	}
	old := func(r *cycle.Result) int64 { return r.Quality.Lateness.Year + r.Quality.Lateness.Longer }
	added := old(now) - old(previous.Result)
	return now.Clock > previous.Clock+leapDays || added > 0 && (previous.Loading || share*added >= now.Quality.Events)
}
