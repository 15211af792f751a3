package solver

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model/alert"
)

type metrics struct {
	tallies                                   map[cycle.Verdict]prometheus.Counter
	succeeded, failed, directoryRejects       prometheus.Counter
	duration                                  prometheus.Histogram
	residual, iterations, firms, events, asOf prometheus.Gauge
	alerts                                    *prometheus.GaugeVec
}

func newMetrics(s *Service) *metrics {
	add := promauto.With(s.base.Registry)
	tallies := add.NewCounterVec(prometheus.CounterOpts{
		Name: "laborflow_solver_tallies_total", Help: "Tallies read, by what became of them.",
	}, []string{"verdict"})
	runs := add.NewCounterVec(prometheus.CounterOpts{
		Name: "laborflow_solver_runs_total",
		Help: "Runs, published or not. One fails if it does not converge, or has a number that is not finite.",
	}, []string{"outcome"})
	gauge := func(name, help string) prometheus.Gauge {
		return add.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
	}
	follow := func(name, help string, value func(Status) float64) {
		add.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return value(s.Status()) })
	}
	follow("laborflow_solver_staleness_seconds",
		"Time since the last moment through which the results include all input.",
		func(now Status) float64 { return now.Age.Seconds() })
	follow("laborflow_solver_input_lag_messages", "Input offsets that no heartbeat covers yet.",
		func(now Status) float64 { return float64(now.InputLag) })
	follow("laborflow_solver_journal_lag_blocks", "Journal blocks whose tallies the next run is waiting for.",
		func(now Status) float64 { return float64(now.JournalLag) })
	s.base.Indicate("laborflow_solver_publishing", "1 for the solver that publishes, and 0 for one that stands by.",
		s.status.publishing.Load)
	return &metrics{
		tallies: map[cycle.Verdict]prometheus.Counter{
			cycle.Applied: tallies.WithLabelValues("applied"), cycle.Duplicate: tallies.WithLabelValues("duplicate"),
			cycle.Early: tallies.WithLabelValues("early"),
		},
		succeeded: runs.WithLabelValues("ok"), failed: runs.WithLabelValues("failed"),
		duration: add.NewHistogram(prometheus.HistogramOpts{Name: "laborflow_solver_run_duration_seconds",
			Help:    "Time from tallies to result: rates, steady state, forecasts and alerts.",
			Buckets: prometheus.ExponentialBuckets(0.005, 2, 15)}),
		residual:   gauge("laborflow_solver_residual", "Relative residual of the last steady state."),
		iterations: gauge("laborflow_solver_iterations", "Iterations that the last steady state took."),
		firms:      gauge("laborflow_solver_firms", "Firms that take part."),
		events: gauge("laborflow_solver_events",
			"Valid events, repeats included, behind the last run. They are on this solver's disk."),
		asOf: gauge("laborflow_solver_as_of_timestamp_seconds", "Midnight UTC at the start of the as-of day."),
		alerts: add.NewGaugeVec(prometheus.GaugeOpts{Name: "laborflow_solver_alerts_firing",
			Help: "Alerts that are firing, less those about a day long past."}, []string{"kind", "severity"}),
		directoryRejects: add.NewCounter(prometheus.CounterOpts{Name: "laborflow_solver_directory_rejects_total",
			Help: "Records of the firm directory topic that could not be read."}),
	}
}

func (m *metrics) noteRun(result *cycle.Result) {
	m.succeeded.Inc()
	m.duration.Observe(result.Elapsed.Seconds())
	m.residual.Set(result.Steady.Residual)
	m.iterations.Set(float64(result.Steady.Iterations))
	m.firms.Set(float64(result.Market.Firms))
	m.events.Set(float64(result.Quality.Events))
	m.asOf.Set(float64(result.AsOf.Time().Unix()))
	firing := map[[2]string]float64{}
	for _, a := range result.Firing() {
		if !a.Historical {
			firing[[2]string{string(a.Kind), string(a.Severity)}]++
		}
	}
	for _, kind := range []alert.Kind{
		alert.Imbalance, alert.MarketImbalance, alert.MassSeparation, alert.Successor, alert.Feed,
	} {
		for _, severity := range []alert.Severity{alert.Info, alert.Warning, alert.Critical} {
			labels := [2]string{string(kind), string(severity)}
			m.alerts.WithLabelValues(labels[:]...).Set(firing[labels])
		}
	}
}
