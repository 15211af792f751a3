package stream

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segmentio/kafka-go"
	"go.uber.org/zap"
)

const (
	clientID       = "laborflow"
	requestTimeout = 15 * time.Second
	firstBackoff   = 20 * time.Millisecond
	maxBackoff     = time.Second
	warnInterval   = 5 * time.Second
	// A broker learns of a new topic or leader a little late, so it takes this much to believe in a loss.
	doubtTime, leastDoubts = 5 * time.Second, 4
)

// Client is a set of connections to one cluster. It is safe for concurrent use.
type Client struct {
	settings  Settings
	transport *kafka.Transport
	log       *zap.Logger
	topicIDs  bool // the brokers know version 10 of the metadata request
	release   string

	reached    atomic.Bool // a broker has accepted our credentials
	persistent atomic.Bool
	retries    atomic.Int64
	failing    atomic.Int64 // operations that have been retrying for warnInterval

	mu      sync.Mutex
	brokers []string // where to ask for metadata, best first
}

// Connect returns once a broker has answered.
func Connect(ctx context.Context, settings Settings, log *zap.Logger) (*Client, error) {
	if err := settings.Validate(); err != nil {
		return nil, err
	}
	tlsConfig, err := settings.tlsConfig()
	if err != nil {
		return nil, err
	}
	mechanism, err := settings.mechanism()
	if err != nil {
		return nil, err
	}
	if tlsConfig == nil && mechanism != nil && !strings.HasPrefix(mechanism.Name(), "SCRAM") {
		log.Warn("SASL " + mechanism.Name() + " without --kafka-tls sends the password or token unencrypted")
	}
	c := &Client{settings: settings, log: log, transport: &kafka.Transport{
		ClientID: clientID, TLS: tlsConfig, SASL: mechanism,
		// Requests are addressed by our own metadata, so the transport needs none.
		MetadataTopics: []string{}, MetadataTTL: requestTimeout,
	}}
	for _, broker := range settings.Brokers {
		c.brokers = append(c.brokers, strings.TrimSpace(broker))
	}
	err = c.retry(ctx, "reach Kafka at "+strings.Join(c.brokers, ","), func() error { return c.negotiate(ctx) })
	if err != nil {
		c.Close()
		if !errors.As(err, new(finalError)) && ctx.Err() == nil {
			err = fmt.Errorf("%w: check --brokers, that Kafka is running, and whether it expects --kafka-tls, "+
				"--kafka-cert-file or --kafka-sasl", err)
		}
		return nil, err
	}
	c.reached.Store(true)
	return c, nil
}

// Close drops the connections.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Settings returns what c was connected with.
func (c *Client) Settings() Settings { return c.settings }

// Persist makes operations outlast an outage of any length, instead of failing
// after the settings' Timeout.
func (c *Client) Persist() { c.persistent.Store(true) }

// Retries counts the attempts that have failed and been made again.
func (c *Client) Retries() int64 { return c.retries.Load() }

// Failing reports whether an operation has been retrying for several seconds.
func (c *Client) Failing() bool { return c.failing.Load() > 0 }

// finalError marks a failure that no retry can mend.
type finalError struct{ error }

func (e finalError) Unwrap() error { return e.error }

func finalf(format string, args ...any) error { return finalError{fmt.Errorf(format, args...)} }

// retry calls attempt until it succeeds or fails for good. action completes
// the sentence "cannot ...".
func (c *Client) retry(ctx context.Context, action string, attempt func() error) error {
	o := outage{client: c, action: action}
	defer o.end()
	for {
		err := attempt()
		if err == nil {
			return nil
		}
		if err := o.endure(ctx, err); err != nil {
			return err
		}
	}
}

// outage follows consecutive failures of one action.
type outage struct {
	client        *Client
	action        string
	began, warned time.Time
	doubted       time.Time // when the first doubt arose
	doubts        int
	backoff       time.Duration
}

// endure waits before the next attempt, or says why there will be none.
func (o *outage) endure(ctx context.Context, err error) error {
	c := o.client
	if o.began.IsZero() {
		o.began, o.backoff = time.Now(), firstBackoff
	}
	err = o.resolve(c.classify(err))
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case errors.As(err, new(finalError)):
		return fmt.Errorf("%s: %w", o.action, err)
	case !c.persistent.Load() && time.Since(o.began) > c.settings.Timeout:
		return fmt.Errorf("%s: gave up after %s: %w", o.action, c.settings.Timeout, err)
	case time.Since(o.began) > warnInterval && time.Since(o.warned) > warnInterval:
		if o.warned.IsZero() {
			c.failing.Add(1)
		}
		o.warned = time.Now()
		c.log.Warn("cannot "+o.action+"; still trying", zap.Duration("for", time.Since(o.began)), zap.Error(err))
	}
	c.retries.Add(1)
	if errors.As(err, new(kafka.Error)) || errors.Is(err, errIncomplete) || errors.As(err, new(doubt)) {
		c.demote(c.anyBroker()) // another may know better who leads
	}
	err = sleep(ctx, o.backoff)
	o.backoff = min(2*o.backoff, maxBackoff)
	return err
}

// resolve turns a doubt into a loss once the brokers have had time to catch up.
func (o *outage) resolve(err error) error {
	var d doubt
	if !errors.As(err, &d) {
		return err
	}
	if o.doubts == 0 {
		o.doubted = time.Now()
	}
	o.doubts++
	if o.doubts > leastDoubts && time.Since(o.doubted) > doubtTime {
		return finalError{d.loss}
	}
	return err
}

func (o *outage) end() {
	if !o.warned.IsZero() {
		o.client.failing.Add(-1)
	}
	*o = outage{client: o.client, action: o.action}
}

func sleep(ctx context.Context, duration time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(duration):
		return nil
	}
}

// classify marks the failures that are final, and adds their remedy. Once a
// broker has accepted us a failed handshake is not final, because one that is
// restarting fails in the same way.
func (c *Client) classify(err error) error {
	var code kafka.Error
	switch {
	case err == nil, errors.As(err, new(finalError)):
		return err
	case errors.As(err, new(*tls.CertificateVerificationError)) && !c.reached.Load():
		return finalf("%w: check --kafka-ca-file, and that --brokers uses a name in the broker's certificate", err)
	case errors.Is(err, errCredentials) && !c.reached.Load():
		return finalf("%w: check --kafka-token-url, --kafka-token-scope, --kafka-user and --kafka-password-file", err)
	case !errors.As(err, &code):
		return err
	}
	switch code {
	case kafka.SASLAuthenticationFailed, kafka.UnsupportedSASLMechanism, kafka.IllegalSASLState:
		if !c.reached.Load() {
			return finalf("%w: check --kafka-sasl, and --kafka-user and --kafka-password-file or the token", err)
		}
	case kafka.TopicAuthorizationFailed, kafka.GroupAuthorizationFailed, kafka.ClusterAuthorizationFailed:
		return finalf("%w: grant this user the ACLs listed in docs/privacy.md", err)
	case kafka.MessageSizeTooLarge, kafka.RecordListTooLarge:
		return finalf("%w: set the topic's max.message.bytes to %d or more", err, maxBatchBytes)
	case kafka.InvalidSessionTimeout:
		return finalf("%w: give a --session-timeout within the broker's group.min.session.timeout.ms and "+
			"group.max.session.timeout.ms", err)
	case kafka.InvalidReplicationFactor:
		return fmt.Errorf("%w: give a --replication no higher than the number of live brokers", err)
	case kafka.InvalidRecord:
		return finalf("%w: if the topic's cleanup.policy is compact, it takes only records with a key", err)
	case kafka.InvalidTopic, kafka.InvalidTimestamp, kafka.InvalidRequiredAcks, kafka.InvalidRequest,
		kafka.InvalidConfiguration, kafka.InvalidPartitionNumber, kafka.PolicyViolation, kafka.UnsupportedVersion,
		kafka.UnsupportedCompressionType, kafka.InconsistentGroupProtocol, kafka.InvalidGroupId:
		return finalError{err}
	}
	return err
}

// anyBroker returns the broker that has gone longest without failing.
func (c *Client) anyBroker() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.brokers[0]
}

func (c *Client) demote(broker string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.Index(c.brokers, broker); i >= 0 {
		c.brokers = append(slices.Delete(c.brokers, i, i+1), broker)
	}
}

func (c *Client) learn(broker string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.brokers, broker) {
		c.brokers = append(c.brokers, broker)
	}
}
