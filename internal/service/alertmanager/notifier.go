// Package alertmanager delivers alerts to Prometheus Alertmanager.
//
// It keeps each Alertmanager in step with the latest list of alerts, rather than
// queueing changes, so an outage on either side loses nothing that still holds.
// An alert's labels stay the same across restarts, so that nobody is paged twice.
package alertmanager

import (
	"context"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
)

const (
	tick        = time.Second
	longestWait = 30 * time.Second // between attempts after a failure
	resendEvery = time.Minute      // Alertmanager forgets its alerts when it restarts
	lifetime    = time.Hour        // of an alert that is not sent again; it outlasts a restart of ours
)

// Notifier delivers alerts in the background.
type Notifier struct {
	options Options
	log     *zap.Logger
	targets []*target
	sent    prometheus.Counter
	failed  prometheus.Counter

	mutex    sync.Mutex
	current  map[string]watched // by ID; nil until the first Set, and replaced whole
	withheld bool
}

// watched is an alert, its incident, and when this process first saw its episode.
type watched struct {
	*alert.Alert
	incident *incident.Incident
	seen     time.Time
}

// New returns a Notifier, or an error if the options or the token cannot be
// used. metrics may be nil.
func New(options Options, log *zap.Logger, metrics prometheus.Registerer) (*Notifier, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	if _, err := readToken(options.TokenFile); err != nil {
		return nil, err
	}
	counter := func(name, help string) prometheus.Counter {
		return promauto.With(metrics).NewCounter(
			prometheus.CounterOpts{Name: "laborflow_alertmanager_" + name, Help: help})
	}
	n := &Notifier{
		options: options, log: log,
		sent:   counter("alerts_sent_total", "Alerts that an Alertmanager accepted, repeats and endings included."),
		failed: counter("failures_total", "Attempts to reach an Alertmanager that failed."),
	}
	for _, address := range options.URLs {
		base, err := url.Parse(address)
		if err != nil {
			return nil, err
		}
		n.targets = append(n.targets, newTarget(base, options.TokenFile))
	}
	return n, nil
}

// Set gives the latest complete run. It never waits for the network.
func (n *Notifier) Set(result *cycle.Result) {
	if len(n.targets) == 0 {
		return
	}
	alerts, incidents := result.Alerts, map[string]*incident.Incident{}
	for _, i := range incident.Find(alerts, result.Ledger, result.Index) {
		for _, a := range i.Alerts {
			incidents[a.ID] = &i
		}
	}
	n.mutex.Lock()
	defer n.mutex.Unlock()
	next, now := make(map[string]watched, len(alerts)), time.Now()
	for i := range alerts {
		w := watched{&alerts[i], incidents[alerts[i].ID], now}
		if w.incident == nil { // its incident has given way to a later one
			w.incident = &incident.Incident{Alerts: alerts[i : i+1]}
		}
		if old, known := n.current[w.ID]; known && n.due(old.Alert) && old.Raised == w.Raised {
			w.seen = old.seen
		}
		next[w.ID] = w
	}
	withheld := slices.ContainsFunc(alerts, func(a alert.Alert) bool { return a.Status == alert.Firing && !n.due(&a) })
	if withheld && !n.withheld {
		n.log.Warn("alerts are not delivered to Alertmanager while the as-of day is over 90 days ago; " +
			"to deliver them, add --alertmanager-historical")
	}
	n.current, n.withheld = next, withheld
}

func (n *Notifier) due(a *alert.Alert) bool {
	return a.Status == alert.Firing && (!a.Historical || n.options.Historical)
}

// Run delivers until ctx ends. It logs failures and tries again. Firing alerts
// are left firing, for the next process to take over.
func (n *Notifier) Run(ctx context.Context) {
	var targets sync.WaitGroup
	for _, t := range n.targets {
		targets.Go(func() { n.serve(ctx, t) })
	}
	targets.Wait()
}

func (n *Notifier) serve(ctx context.Context, t *target) {
	defer t.client.CloseIdleConnections()
	for wait := tick; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		err := n.deliver(ctx, t, time.Now())
		switch {
		case ctx.Err() != nil:
		case err != nil:
			n.failed.Inc()
			wait = min(2*wait, longestWait)
			n.log.Warn("alerts were not delivered", zap.String("alertmanager", t.url.Redacted()),
				zap.Duration("retry_in", wait), zap.Error(err))
		case wait > tick:
			wait = tick
			n.log.Info("alerts are delivered again", zap.String("alertmanager", t.url.Redacted()))
		}
	}
}

// deliver sends a target whatever it lacks.
func (n *Notifier) deliver(ctx context.Context, t *target, now time.Time) error {
	n.mutex.Lock()
	current := n.current
	n.mutex.Unlock()
	if current == nil {
		return nil
	}
	if t.firing == nil {
		if err := t.recall(ctx, n.options.Labels, current); err != nil {
			return err
		}
	}
	for batch := range slices.Chunk(n.pending(t, current, now), batchSize) {
		if err := t.post(ctx, batch, now); err != nil {
			return err
		}
		n.sent.Add(float64(len(batch)))
	}
	return nil
}

// pending returns the endings that a target lacks, and then the firing alerts
// that are new to it or due again.
func (n *Notifier) pending(t *target, current map[string]watched, now time.Time) []posted {
	var endings, firing []posted
	handling := func(w watched) incident.Handling { return n.options.Notebook.Handling(w.incident, model.MaxDay, now) }
	for id, sent := range t.firing {
		if w, known := current[id]; !known {
			endings = append(endings, sent.ended(now, alert.Resolved, "The solver no longer has this alert."))
		} else if w.Status != alert.Firing {
			endings = append(endings, sent.ended(now, w.Status, w.Note))
		} else if until := handling(w).SilencedUntil; until != nil {
			endings = append(endings,
				sent.ended(now, "silenced", "It is silenced until "+until.Format(time.RFC3339)+"."))
		} else if !sent.labelled(labels(w, n.options.Labels)) {
			endings = append(endings, sent.ended(now, alert.Firing, "It goes on under other labels."))
		}
	}
	for id, w := range current {
		sent, known := t.firing[id]
		if w.Status != alert.Firing || !known && (!n.due(w.Alert) || now.Sub(w.seen) < n.options.Hold) {
			continue
		}
		h := handling(w)
		if h.SilencedUntil != nil ||
			known && now.Sub(sent.at) < resendEvery && sent.labelled(labels(w, n.options.Labels)) {
			continue
		}
		p := newPosted(w, h, n.options.Labels, now)
		if known {
			p.StartsAt = sent.StartsAt
		}
		firing = append(firing, p)
	}
	return append(endings, firing...)
}
