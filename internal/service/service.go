// Package service holds what ingest and solver share: how they start and stop,
// and the pins and heartbeats through which they know of each other.
package service

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/laborflow/laborflow/internal/base/release"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/store"
	"github.com/laborflow/laborflow/stream"
)

// Options are the settings that both services have.
type Options struct {
	Kafka          stream.Settings
	Data           string
	Generation     int
	SessionTimeout time.Duration
	MinFreeMiB     int
	LogLevel       string
	LogFormat      string
	Now            func() time.Time // the clock that Today reads
}

// DefaultOptions returns the options that apply unless others are given.
func DefaultOptions() Options {
	return Options{
		Kafka: stream.DefaultSettings(), Generation: 1, SessionTimeout: 20 * time.Second, MinFreeMiB: 128,
		LogLevel: "info", LogFormat: "json", Now: time.Now,
	}
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	_, level := zapcore.ParseLevel(o.LogLevel)
	switch err := o.Kafka.Validate(); {
	case err != nil:
		return err
	case o.Data == "":
		return errors.New("--data is missing: name a directory for this process's state")
	case o.Generation < 1:
		return fmt.Errorf("--generation is %d: they count from 1", o.Generation)
	case o.SessionTimeout < time.Second || o.SessionTimeout > time.Hour:
		return fmt.Errorf("--session-timeout is %s: give 1s to 1h", o.SessionTimeout)
	case o.MinFreeMiB < 1:
		return fmt.Errorf("--min-free is %d: give at least 1 MiB", o.MinFreeMiB)
	case level != nil:
		return fmt.Errorf("--log-level is %q: give debug, info, warn or error", o.LogLevel)
	case o.LogFormat != "json" && o.LogFormat != "text":
		return fmt.Errorf("--log-format is %q: give json or text", o.LogFormat)
	}
	return nil
}

// Today returns the calendar's date in the machine's zone.
func (o *Options) Today() model.Day { return model.DayOf(o.Now()) }

// Logger returns the log that valid options ask for.
func (o *Options) Logger(w io.Writer) *zap.Logger {
	config := zap.NewProductionEncoderConfig()
	config.EncodeTime, config.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(config)
	if o.LogFormat == "text" {
		encoder = zapcore.NewConsoleEncoder(config)
	}
	level, _ := zapcore.ParseLevel(o.LogLevel)
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level))
}

// Base is an open data directory and a connection to Kafka.
type Base struct {
	Options
	Log      *zap.Logger
	DB       *store.DB
	Client   *stream.Client
	Registry *prometheus.Registry

	role   string
	unsafe atomic.Bool // the journal, when Watch last looked
}

// RolePin names the pin that says which service a directory belongs to.
const RolePin = "role"

// Connect reaches Kafka for a command, which has no data directory and follows any generation.
func Connect(ctx context.Context, kafka stream.Settings, log *zap.Logger) (_ *Base, err error) {
	b := &Base{Options: Options{Kafka: kafka, Now: time.Now}, Log: log}
	b.Client, err = stream.Connect(ctx, kafka, log)
	return b, err
}

// Open takes the data directory for a role, ingest or solver, and reaches Kafka.
func Open(ctx context.Context, role string, options Options, log *zap.Logger) (_ *Base, err error) {
	b := &Base{Options: options, Log: log, Registry: prometheus.NewRegistry(), role: role}
	b.DB, err = store.Open(options.Data, store.Options{Logger: log, MinFree: int64(options.MinFreeMiB) << 20})
	if err != nil {
		return nil, err
	}
	if err = b.DB.Pin(RolePin, role); errors.As(err, new(*store.PinError)) {
		err = fmt.Errorf("%w: give each service its own --data directory", err)
	}
	if err == nil {
		b.Client, err = stream.Connect(ctx, options.Kafka, log)
	}
	if err != nil {
		return nil, errors.Join(err, b.DB.Close())
	}
	b.register()
	log.Info("starting "+role, zap.String("version", release.Version()), zap.String("data", options.Data),
		zap.Strings("brokers", options.Kafka.Brokers))
	return b, nil
}

func (b *Base) register() {
	b.Registry.MustRegister(collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(b.Registry)
	add.NewGauge(prometheus.GaugeOpts{
		Name: "laborflow_build_info", Help: "Always 1; the labels name the service and its release.",
		ConstLabels: prometheus.Labels{"service": b.role, "version": release.Version()},
	}).Set(1)
	add.NewCounterFunc(prometheus.CounterOpts{
		Name: "laborflow_kafka_retries_total", Help: "Requests to Kafka that failed and were made again.",
	},
		func() float64 { return float64(b.Client.Retries()) })
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "laborflow_data_free_bytes", Help: "Free space on the disk of the data directory.",
	}, func() float64 {
		free, err := b.DB.FreeBytes()
		if err != nil {
			return math.NaN()
		}
		return float64(free)
	})
	b.Indicate("laborflow_kafka_failing", "1 while some request to Kafka has been failing for several seconds.",
		b.Client.Failing)
	b.Indicate("laborflow_journal_unsafe", "1 while the loss of one broker could take records from the journal.",
		b.unsafe.Load)
}

// Indicate registers a gauge that is 1 while a condition holds.
func (b *Base) Indicate(name, help string, holds func() bool) {
	promauto.With(b.Registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
		if holds() {
			return 1
		}
		return 0
	})
}

// Close releases the connection and the directory.
func (b *Base) Close() error {
	b.Client.Close()
	if b.DB == nil {
		return nil
	}
	return b.DB.Close()
}

// Membership describes this process as a member of its role's consumer group.
// Its name comes from the host and the data directory, so a restart keeps it.
func (b *Base) Membership(topics ...stream.Topic) stream.Membership {
	host, _ := os.Hostname()
	dir, _ := filepath.Abs(b.Data)
	place := sha256.Sum256([]byte(host + "\x00" + dir))
	return stream.Membership{
		Group: b.Kafka.TopicPrefix + "." + b.role, Topics: topics,
		Instance: fmt.Sprintf("%s-%x", b.role, place[:8]), SessionTimeout: b.SessionTimeout,
	}
}

// Every calls do at each interval, until that fails or ctx ends.
func Every(ctx context.Context, interval time.Duration, do func() error) error {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
			if err := do(); err != nil {
				return err
			}
		}
	}
}

// Grace returns a context that outlasts ctx by a few seconds, in which work
// that is under way can still be acknowledged and committed. A service that must
// start over gets none, as its topics may be gone.
func Grace(ctx context.Context) (context.Context, context.CancelFunc) {
	const grace = 5 * time.Second
	lasting, cancel := context.WithCancel(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		if errors.Is(context.Cause(ctx), ErrStartOver) {
			cancel()
		}
		time.AfterFunc(grace, cancel)
	})
	return lasting, func() { stop(); cancel() }
}

// Unasked returns err unless it only reports that ctx has ended.
func Unasked(ctx context.Context, err error) error {
	if ctx.Err() != nil && errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
