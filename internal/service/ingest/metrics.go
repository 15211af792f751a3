package ingest

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/laborflow/laborflow/model/quality"
)

type metrics struct {
	messages, events, tallies, sessions prometheus.Counter
	suppressed, historyRead             prometheus.Counter
	rejects                             *prometheus.CounterVec
	inputLag, journalLag                *prometheus.GaugeVec
	shards, cache                       prometheus.Gauge
	checkpoints                         prometheus.Histogram
}

func newMetrics(registry prometheus.Registerer) *metrics {
	add := promauto.With(registry)
	m := &metrics{
		messages: add.NewCounter(
			prometheus.CounterOpts{Name: "laborflow_ingest_messages_total", Help: "Input messages read."}),
		events: add.NewCounter(
			prometheus.CounterOpts{Name: "laborflow_ingest_events_total", Help: "Valid events routed to the journal."}),
		tallies: add.NewCounter(prometheus.CounterOpts{
			Name: "laborflow_ingest_tallies_total", Help: "Journal blocks whose tally was sent.",
		}),
		suppressed: add.NewCounter(prometheus.CounterOpts{
			Name: "laborflow_ingest_suppressed_total", Help: "Events dropped because their workers were erased.",
		}),
		sessions: add.NewCounter(prometheus.CounterOpts{
			Name: "laborflow_ingest_sessions_total", Help: "Times that the consumer group has dealt out the work.",
		}),
		rejects: add.NewCounterVec(prometheus.CounterOpts{Name: "laborflow_ingest_rejects_total",
			Help: "Messages rejected, by the field at fault."}, []string{"cause"}),
		inputLag: add.NewGaugeVec(prometheus.GaugeOpts{Name: "laborflow_ingest_input_lag_messages",
			Help: "Offsets not yet in the journal, in each input partition that this process reads."},
			[]string{"partition"}),
		journalLag: add.NewGaugeVec(prometheus.GaugeOpts{Name: "laborflow_ingest_journal_lag_blocks",
			Help: "Blocks not yet counted, in each shard that this process counts."}, []string{"shard"}),
		shards: add.NewGauge(
			prometheus.GaugeOpts{Name: "laborflow_ingest_shards", Help: "Shards that this process counts."}),
		cache: add.NewGauge(prometheus.GaugeOpts{
			Name: "laborflow_ingest_history_cache_bytes", Help: "Worker histories held in memory.",
		}),
		historyRead: add.NewCounter(prometheus.CounterOpts{
			Name: "laborflow_ingest_history_read_bytes_total",
			Help: "Worker histories read from disk. It keeps growing if --memory is too small for them.",
		}),
		checkpoints: add.NewHistogram(prometheus.HistogramOpts{Name: "laborflow_ingest_checkpoint_duration_seconds",
			Help: "Time taken to save one shard.", Buckets: prometheus.ExponentialBuckets(0.001, 4, 8)}),
	}
	for _, cause := range quality.Causes() {
		m.rejects.WithLabelValues(cause)
	}
	return m
}

// beginSession forgets the partitions of the session before.
func (m *metrics) beginSession() {
	m.sessions.Inc()
	m.inputLag.Reset()
	m.journalLag.Reset()
	m.cache.Set(0)
}
