package publish

import (
	"context"
	"hash/crc32"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/testkit/crashpoint"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/ledger"
	"github.com/laborflow/laborflow/stream"
	"github.com/laborflow/laborflow/stream/record"
)

// flushBytes is how much a goroutine encodes before it sends.
const flushBytes = 4 << 20

// forecasts keeps the forecasts topic in step with the results.
type forecasts struct {
	*table
	judge
	byFirm  digests
	byID    map[string]digest // read since the last run, and so newer than byFirm
	lastRun int64             // the highest in any record read
	from    sources           // of the last run
}

// sources is all that a result's records are made from. The rest follows from the window.
type sources struct {
	window *ledger.Window
	index  *directory.Index
}

func (f *forecasts) read(ctx context.Context) error {
	// Decoding costs far more than reading twice, and most records that compaction
	// has yet to reach are superseded.
	last := map[string]int64{}
	if f.next == nil {
		err := f.rewound().catchUp(ctx, func(m stream.Message) error {
			last[string(m.Key)] = m.Offset
			return nil
		})
		if err != nil {
			return err
		}
	}
	records := newReadback()
	return f.catchUp(ctx, func(m stream.Message) error {
		if m.Offset < last[string(m.Key)] {
			return nil
		}
		var d digest
		if m.Value != nil {
			r, ours, err := records.decode(m)
			if err != nil {
				return err
			}
			d.facts = foreignFacts
			if ours {
				d, f.lastRun = f.digest(r, nil), max(f.lastRun, r.Run)
			}
			d.sum = crc32.ChecksumIEEE(m.Value)
		}
		f.byID[string(m.Key)] = d
		return nil
	})
}

// publish writes the firms that have changed, and tombstones for those that have gone.
func (f *forecasts) publish(
	ctx context.Context, result *cycle.Result, run int64, send sender,
) (total Written, err error) {
	from := sources{result.Window, result.Index}
	if from == f.from && len(f.byID) == 0 {
		return total, nil
	}
	f.from = from
	names := result.Ledger.Names()
	f.byFirm.grow(names.Len(), len(result.Forecast.Horizons))
	strays := f.outbox()
	for id, d := range f.byID {
		if firm, known := names.Find(id); known {
			f.byFirm.set(firm, d)
		} else if d.facts != 0 {
			strays.Add(strays.PartitionOf([]byte(id)), []byte(id), nil)
			total.Tombstones++
		}
	}
	f.byID = map[string]digest{}
	if err := send(ctx, strays); err != nil {
		return total, err
	}
	written, err := f.publishShares(ctx, result, run, send)
	return total.plus(written), err
}

// contents lets a consumer check its copy of the table.
type contents struct {
	Firms    int64   `json:"firms"`
	Checksum uint32  `json:"checksum"` // the sum of their records' CRC-32s
	Offsets  []int64 `json:"offsets"`  // by partition, below which the topic holds just that
}

// contents describes the table after a run that wrote so many records.
func (f *forecasts) contents(ctx context.Context, written Written) (contents, error) {
	c := contents{Offsets: slices.Clone(f.next)}
	for _, m := range f.byFirm.marks {
		if m.facts != 0 {
			c.Firms, c.Checksum = c.Firms+1, c.Checksum+m.sum
		}
	}
	if written == (Written{}) {
		return c, nil
	}
	ends, err := f.witness.Ends(ctx)
	c.Offsets = ends.Offsets()
	return c, err
}

// publishShares splits the firms among goroutines.
func (f *forecasts) publishShares(
	ctx context.Context, result *cycle.Result, run int64, send sender,
) (total Written, err error) {
	firms := result.Ledger.Names().Len()
	// Firms whose own stocks have changed go first, ahead of the many whose
	// estimates have only drifted with the market.
	moved := func(firm ledger.Firm) bool { return result.Window.Totals[firm].Stock != f.byFirm.marks[firm].stock }
	group, ctx := errgroup.WithContext(ctx)
	// One more than the cores, since each waits for its acknowledgements.
	shares := make([]Written, min(runtime.GOMAXPROCS(0)+1, 8, 1+firms/4096))
	for i := range shares {
		lo, hi := ledger.Firm(firms*i/len(shares)), ledger.Firm(firms*(i+1)/len(shares))
		group.Go(func() error {
			for _, wanted := range []func(ledger.Firm) bool{moved, func(ledger.Firm) bool { return true }} {
				written, err := f.publishFirms(ctx, result, run, lo, hi, wanted, send)
				shares[i] = shares[i].plus(written)
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	err = group.Wait()
	for _, share := range shares {
		total = total.plus(share)
	}
	return total, err
}

// publishFirms publishes the news among the wanted firms in [lo, hi).
func (f *forecasts) publishFirms(
	ctx context.Context, result *cycle.Result, run int64, lo, hi ledger.Firm, wanted func(ledger.Firm) bool,
	send sender,
) (written Written, err error) {
	w, r := f.writer(), result.BlankRecord(run)
	for firm := lo; firm < hi; firm++ {
		switch {
		case !wanted(firm):
		case result.Window.Totals[firm].TakesPart():
			result.FillRecord(&r, firm)
			w.put(firm, &r)
		default:
			w.remove(firm, result.Ledger.Names())
		}
		if w.outbox.Size() >= flushBytes {
			if err := send(ctx, w.outbox); err != nil {
				return w.written, err
			}
		}
	}
	if w.outbox.Size() > 0 {
		crashpoint.Reach("solved")
	}
	return w.written, send(ctx, w.outbox)
}

// publishInterim writes an interim's firms, unless someone else's records are still to be
// put right: the next run does that.
func (f *forecasts) publishInterim(ctx context.Context, news *cycle.Interim, run int64, send sender) error {
	if f.from == (sources{}) || len(f.byID) > 0 {
		return nil
	}
	w, r := f.writer(), news.BlankRecord(run)
	for _, firm := range news.Firms {
		news.FillRecord(&r, firm)
		w.put(firm, &r)
	}
	return send(ctx, w.outbox)
}

// writer gathers records for the topic, and notes their digests. It serves one goroutine.
type writer struct {
	*forecasts
	outbox     *stream.Outbox
	written    Written
	now        digest
	key, value []byte
}

func (f *forecasts) writer() *writer { return &writer{forecasts: f, outbox: f.outbox()} }

// put adds a firm's record if it is news.
func (w *writer) put(firm ledger.Firm, r *record.Forecast) {
	w.now = w.digest(r, w.now.estimates)
	if !w.news(w.byFirm.of(firm), w.now) {
		return
	}
	w.key, w.value = append(w.key[:0], r.Firm...), r.AppendJSON(w.value[:0])
	w.now.sum = crc32.ChecksumIEEE(w.value)
	w.byFirm.set(firm, w.now)
	w.outbox.Add(w.outbox.PartitionOf(w.key), w.key, w.value)
	w.written.Firms++
}

// remove adds a tombstone if the firm has a record.
func (w *writer) remove(firm ledger.Firm, names ledger.Names) {
	if w.byFirm.marks[firm].facts == 0 {
		return
	}
	w.byFirm.set(firm, digest{})
	w.key = append(w.key[:0], names.ID(firm)...)
	w.outbox.Add(w.outbox.PartitionOf(w.key), w.key, nil)
	w.written.Tombstones++
}
