//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/laborflow/laborflow/store"
)

const (
	// processMiB is the memory that each side's process may take.
	processMiB = 1024
	// leastSpill is how many times larger than their memory histories on disk must be.
	leastSpill = 3
	mib        = 1 << 20
)

// course is the terms on which ingest and Kafka Streams count Finland.
type course struct {
	what       string
	historyMiB int     // the memory for histories, or 0 if they all fit
	must, aim  float64 // our speed over the peer's
}

// outcome is what one side did. It counts the backlog twice on one broker, so that the second lap
// finds every JVM warm. It is then killed, and its answers are added up from what Kafka holds.
type outcome struct {
	cold, warm lap
	// The bytes of histories in the store after the warm lap, and read from it during that lap.
	stored, read float64
}

// race runs both sides, and fails unless their answers are the same.
func (b *bench) race(ctx context.Context, r *result, on course) error {
	if err := b.save(r); err != nil {
		return err
	}
	ours, err := b.runSide(ctx, r, on, "Laborflow", (*cluster).ingestLaps)
	if err != nil || b.noPeers {
		return err
	}
	peer, err := b.runSide(ctx, r, on, "Kafka Streams", (*cluster).streamsLaps)
	if errors.Is(err, errUnfinished) {
		r.note("%s has no ratio. %v.", on.what, err)
		return nil
	} else if err != nil {
		return err
	}
	if err := sameAnswers(b.work(ourAnswers), b.work(peerAnswers), nil); err != nil {
		return err
	}
	r.add(
		figure{
			What: on.what + ", speed over Kafka Streams, warm", Value: peer.warm.Wall / ours.warm.Wall, Unit: "×",
			Must: on.must, Aim: on.aim,
		},
		figure{What: on.what + ", speed over Kafka Streams, cold", Value: peer.cold.Wall / ours.cold.Wall, Unit: "×"})
	return nil
}

// runSide records and saves the outcome whose warm lap is the median.
func (b *bench) runSide(
	ctx context.Context, r *result, on course, side string,
	laps func(*cluster, context.Context, *register, course) (outcome, error),
) (outcome, error) {
	finland, loaded, err := b.loadedTopic(ctx)
	if err != nil {
		return outcome{}, err
	}
	outcomes := map[run]outcome{}
	warm, err := b.median(func() (run, error) {
		var o outcome
		err := b.withCluster(ctx, loaded, finland.Events, func(c *cluster) (err error) {
			o, err = laps(c, ctx, finland, on)
			return err
		})
		outcomes[o.warm.run] = o
		return o.warm.run, err
	})
	if err != nil {
		return outcome{}, err
	}
	o, what := outcomes[warm], on.what+", "+side
	r.record(finland.size, o.cold.run, o.cold.broker, o.warm.run, o.warm.broker)
	r.add(
		figure{What: what + ", warm", Value: float64(finland.Events) / warm.Wall, Unit: "events/s"},
		figure{
			What: what + ": peak memory without mapped files", Value: max(o.cold.ownMiB, o.warm.ownMiB), Unit: "MiB",
			Must: processMiB, Under: true,
		})
	if on.historyMiB > 0 {
		r.add(
			figure{
				What:  fmt.Sprintf("%s: histories over the %d MiB allowed them", what, on.historyMiB),
				Value: o.stored / mib / float64(on.historyMiB), Unit: "×", Must: leastSpill,
			},
			figure{
				What: what + ": bytes read from the store over those in it", Value: o.read / o.stored, Unit: "×",
				Must: 1,
			})
	}
	return o, b.save(r)
}

// ingestLaps runs ingest alone, as the peer solves nothing. The solver then adds up the answers.
func (c *cluster) ingestLaps(ctx context.Context, _ *register, on course) (o outcome, err error) {
	if o.cold, _, err = c.ingestLap(ctx, on, "cold", "cold"); err != nil {
		return o, err
	}
	if o.warm, o.read, err = c.ingestLap(ctx, on, "warm", c.settings.TopicPrefix); err != nil {
		return o, err
	}
	if on.historyMiB > 0 {
		if o.stored, err = c.storedHistories(ctx); err != nil {
			return o, err
		}
	}
	if err := c.startSolver(ctx, "answers"); err != nil {
		return o, err
	}
	if err := errors.Join(c.deliver(ctx), c.stopServices()); err != nil {
		return o, err
	}
	return o, c.solverAnswers(ctx, c.work(ourAnswers))
}

// ingestLap also returns the bytes of history that ingest read from its store.
func (c *cluster) ingestLap(ctx context.Context, on course, round, prefix string) (l lap, read float64, err error) {
	flags := []string{"--topic-prefix", prefix}
	if on.historyMiB > 0 {
		flags = append(flags, "--memory", fmt.Sprint(on.historyMiB))
	}
	if err := errors.Join(emptyDir(c.work(clusterDir, "ingest")), settle()); err != nil {
		return l, 0, err
	}
	label := "Laborflow's ingest, " + round
	p, err := c.startIngest(ctx, label, flags...)
	if err != nil {
		return l, 0, err
	}
	defer p.kill()
	if l, err = c.timeLap(ctx, p, label, prefix+".ingest", prefix+".journal"); err != nil {
		return l, 0, err
	}
	metrics, err := c.metrics(ctx, ingestPort)
	return l, numberAfter("laborflow_ingest_history_read_bytes_total", metrics), err
}

func (c *cluster) metrics(ctx context.Context, port int) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+c.address(port)+"/metrics", nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	page, err := io.ReadAll(response.Body)
	return page, errors.Join(err, response.Body.Close())
}

// storedHistories returns the bytes of the pages that ingest has left in its store.
func (c *cluster) storedHistories(ctx context.Context) (bytes float64, err error) {
	journal, err := c.client.Describe(ctx, c.settings.Journal(0).Name)
	if err != nil {
		return 0, err
	}
	db, err := store.Open(c.work(clusterDir, "ingest"), store.Options{})
	if err != nil {
		return 0, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	for i := range journal.Partitions * store.ShardPages {
		page, err := db.ShardPage(i/store.ShardPages, i%store.ShardPages)
		if err != nil {
			return 0, err
		}
		bytes += float64(len(page))
	}
	return bytes, nil
}
