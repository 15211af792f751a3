package engine

import (
	"context"
	"errors"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/wire"
)

// Journal is one that is kept elsewhere.
type Journal struct {
	Shards int
	Each   func(ctx context.Context, visit func(shard int, block *wire.Block) error) error
}

// Preview returns the effect that an edit would have on a journal. It counts, in a temporary
// directory, what the edit keeps. Since order does not matter, adding the rest to that gives
// the register as it is.
func Preview(
	ctx context.Context, options Options, journal Journal, edit *route.Edit, today model.Day, observer Observer,
) (effect Effect, err error) {
	options.Data, options.KeyFile, options.Solve.Forecast.Horizons, options.shards = "", "", nil, journal.Shards
	e, err := Open(options)
	if err != nil {
		return effect, err
	}
	defer func() { err = errors.Join(err, e.Close()) }()
	parked := make([]int64, journal.Shards) // what is taken out waits in shards beyond the last
	kept := route.Copier{Edit: edit, Emit: e.stageBlock}
	removed := route.Copier{Edit: new(route.Edit), Emit: func(shard int, block []byte) error {
		parked[shard]++
		return e.journal.put(journal.Shards+shard, parked[shard]-1, block)
	}}
	observer.progress("Reading the journal", 0, 0)
	err = journal.Each(ctx, func(shard int, block *wire.Block) error {
		out, err := kept.Add(shard, block)
		if err == nil && out != nil {
			effect.Events += out.Quality.Events
			_, err = removed.Add(shard, out)
		}
		return err
	})
	if err != nil {
		return effect, err
	}
	if err := errors.Join(kept.Finish(journal.Shards, blockBytes),
		removed.Finish(journal.Shards, blockBytes)); err != nil {
		return effect, err
	}
	after, err := e.look(ctx, today, observer)
	if err != nil {
		return effect, err
	}
	for shard, blocks := range parked {
		for offset := range blocks {
			block, err := e.journal.get(journal.Shards+shard, offset)
			if err == nil {
				err = e.stageBlock(shard, block)
			}
			if err != nil {
				return effect, err
			}
		}
	}
	before, err := e.look(ctx, today, observer)
	if err == nil {
		effect.Change = cycle.Compare(before, after)
	}
	return effect, err
}
