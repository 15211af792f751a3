//go:build linux

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream"
)

// The load is sent in ticks, each with one probe.
const (
	tick  = 20 * time.Millisecond
	ticks = int(liveSeconds * time.Second / tick)
)

// probe is a hire at a firm that has no other event, so that a rise in its
// published employment can be due to nothing else.
type probe struct {
	firm     string
	employed int // before
	seen     atomic.Pointer[time.Time]
}

// trial is a plan for measuring latency.
type trial struct {
	finland *register
	counted string
	load    [ticks][]model.Event
	probes  []*probe // one for each of the first ticks
	others  []string // the firms that are not probed
}

func (b *bench) newTrial(ctx context.Context) (t *trial, err error) {
	t = &trial{}
	if t.finland, t.counted, err = b.countedTopic(ctx); err != nil {
		return nil, err
	}
	events, eventsErr := readEvents(t.finland.live, allRows)
	firms, firmsErr := readRows(filepath.Join(t.counted, ourAnswers, "firms.csv"), allRows, "firm", "employed")
	if err := errors.Join(eventsErr, firmsErr); err != nil {
		return nil, err
	}
	busy := map[string]bool{}
	for i, event := range events {
		at := i * ticks / len(events)
		t.load[at], busy[event.Firm] = append(t.load[at], event), true
	}
	for _, at := range rand.New(rand.NewPCG(1, 1)).Perm(len(firms)) {
		firm := firms[at][0]
		if busy[firm] || len(t.probes) == ticks {
			t.others = append(t.others, firm)
			continue
		}
		employed, err := strconv.Atoi(firms[at][1])
		if err != nil {
			return nil, err
		}
		t.addAt(len(t.probes), model.Event{Type: model.Hire, Worker: "probe-" + firm, Firm: firm, Date: t.finland.AsOf})
		t.probes = append(t.probes, &probe{firm: firm, employed: employed})
	}
	return t, nil
}

func (t *trial) addAt(tick int, events ...model.Event) {
	t.load[tick] = append(t.load[tick], events...)
}

// play sends the load and returns each probe's latency in seconds, ascending.
// It counts from when a probe was due, so a sender that is held up hides nothing.
func (t *trial) play(ctx context.Context, c *cluster) ([]float64, error) {
	byFirm := map[string]*probe{}
	for _, p := range t.probes {
		p.seen.Store(nil)
		byFirm[p.firm] = p
	}
	err := c.follow(ctx, c.settings.Forecasts(), func(m stream.Message) error {
		p := byFirm[string(m.Key)]
		if p == nil || m.Value == nil {
			return nil
		}
		var record struct{ Employed int }
		err := json.Unmarshal(m.Value, &record)
		if record.Employed == p.employed+1 {
			p.seen.CompareAndSwap(nil, new(time.Now()))
		}
		return err
	})
	began := time.Now()
	due := func(n int) time.Time { return began.Add(time.Duration(n) * tick) }
	for n := 0; n < ticks && err == nil; n++ {
		time.Sleep(time.Until(due(n)))
		err = errors.Join(c.add(ctx, t.load[n]...), ctx.Err())
	}
	if err != nil {
		return nil, err
	}
	if err := c.deliver(ctx); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // they were written before the run record
	defer cancel()
	latencies := make([]float64, len(t.probes))
	for n, p := range t.probes {
		if err := c.await(ctx, "the forecast of "+p.firm, func() bool { return p.seen.Load() != nil }); err != nil {
			return nil, err
		}
		latencies[n] = p.seen.Load().Sub(due(n)).Seconds()
	}
	slices.Sort(latencies)
	return latencies, nil
}

// measureLatency plays a trial as often as --repeat says, and pools the probes.
// before, if given, is called first each time.
func (b *bench) measureLatency(
	ctx context.Context, r *result, t *trial, what string, before func(*cluster) error,
) error {
	var all []float64
	var broker run // of the last trial
	cost, err := b.median(func() (cost run, err error) {
		err = b.withCluster(ctx, t.counted, t.finland.Events, func(c *cluster) error {
			if err := c.resume(ctx, t.finland, "load"); err != nil {
				return err
			}
			if before != nil {
				if err := before(c); err != nil {
					return err
				}
			}
			broker, err = c.besideBroker("their broker", func() (err error) {
				cost, err = c.during("ingest and solver under load", func() error {
					latencies, err := t.play(ctx, c)
					all = append(all, latencies...)
					return err
				})
				return err
			})
			return err
		})
		return cost, err
	})
	if err != nil {
		return err
	}
	slices.Sort(all)
	r.record(t.finland.size, cost, broker)
	r.add(
		figure{What: what + ", 99th percentile", Value: all[len(all)*99/100], Unit: "s", Must: 3, Aim: 1, Under: true},
		figure{What: fmt.Sprintf("%s, median of %d", what, len(all)), Value: all[len(all)/2], Unit: "s"},
		figure{
			What: what + ", our processor time", Value: cost.CPU / cost.Wall, Unit: "cores", Must: 0.5, Aim: 0.25,
			Under: true,
		})
	return nil
}

func (b *bench) latency(ctx context.Context, r *result) error {
	t, err := b.newTrial(ctx)
	if err != nil {
		return err
	}
	return b.measureLatency(ctx, r, t,
		fmt.Sprintf("Event to forecast at %s events/s", number(float64(b.liveRate()))), nil)
}

// skew loads one long history and one agency, and then gives both an event in every tick.
func (b *bench) skew(ctx context.Context, r *result) error {
	const spells, worker, agency = 10_000, "day-labourer", "agency"
	t, err := b.newTrial(ctx)
	if err != nil {
		return err
	}
	asOf, clients := t.finland.AsOf, t.others[:min(len(t.others), b.scaled(100_000))]
	spell := func(worker, firm string, start, end model.Day) []model.Event {
		return []model.Event{
			{Type: model.Hire, Worker: worker, Firm: firm, Date: start},
			{Type: model.Separation, Worker: worker, Firm: firm, Date: end},
		}
	}
	var history, placements []model.Event
	for n := range spells {
		start := asOf - 2 - model.Day(n*(t.finland.Days-2)/spells)
		history = append(history, spell(worker, clients[n%len(clients)], start, start+1)...)
	}
	for n, client := range clients {
		temp, start := "temp-"+client, asOf-31-model.Day(n%365)
		placements = append(placements, spell(temp, agency, start, start+30)...)
		placements = append(placements, model.Event{Type: model.Hire, Worker: temp, Firm: client, Date: start + 30})
	}
	for n := range ticks {
		t.addAt(n, spell(worker, clients[n%len(clients)], asOf, asOf)...)
		t.addAt(n, model.Event{Type: model.Hire, Worker: fmt.Sprint("temp-", n), Firm: agency, Date: asOf})
	}
	what := fmt.Sprintf("Event to forecast beside a worker with %s spells and an agency with %s links",
		number(spells), number(float64(len(clients))))
	return b.measureLatency(ctx, r, t, what, func(c *cluster) error {
		long, err := c.during("the worker's history, until published", func() error {
			return c.deliver(ctx, history...)
		})
		if err != nil {
			return err
		}
		links := c.lastRun.Load().Totals.Links
		wide, err := c.during("the agency's history, until published", func() error {
			return c.deliver(ctx, placements...)
		})
		if added := c.lastRun.Load().Totals.Links - links; err == nil && added != len(clients) {
			return fmt.Errorf("the agency added %d links, and should have added %d", added, len(clients))
		}
		r.record(t.finland.size, long, wide)
		return err
	})
}
