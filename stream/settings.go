package stream

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"
	"github.com/spf13/pflag"
)

// Settings says how to reach Kafka and what the topics are called. It holds the
// names of files with secrets and never a secret, so it is safe to log.
type Settings struct {
	Brokers []string // HOST:PORT; any one that answers will do
	// Timeout bounds the retries of one operation; see [Client.Persist].
	Timeout time.Duration

	InputTopic  string
	TopicPrefix string // of all other topics and of the consumer groups
	Replication int    // of the topics that we create; 0 leaves it to [Client.Ensure]

	TLS      bool   // implied by CAFile and CertFile
	CAFile   string // default: the system's authorities
	CertFile string // with KeyFile, for mutual TLS
	KeyFile  string

	SASL         string // "", "plain", "scram-sha-256", "scram-sha-512" or "oauthbearer"
	User         string // with TokenURL, the client's id
	PasswordFile string // with TokenURL, the client's secret

	// OAuth takes its tokens from a file that another program renews, or from an
	// endpoint that grants them for client credentials.
	TokenFile, TokenURL string
	Scope               string   // asked of TokenURL; words separated by spaces
	Extensions          []string // NAME=VALUE, sent to the broker with the token
}

// DefaultSettings lacks only the brokers.
func DefaultSettings() Settings {
	return Settings{Timeout: 30 * time.Second, InputTopic: "labor.events", TopicPrefix: "laborflow"}
}

// Flags declares a flag for each setting, with its present value as default.
func (s *Settings) Flags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&s.Brokers, "brokers", s.Brokers, "Kafka brokers as `HOST:PORT`, separated by commas")
	flags.DurationVar(&s.Timeout, "broker-timeout", s.Timeout,
		"give up on Kafka after this long; a service that has started never gives up")
	flags.StringVar(&s.InputTopic, "input-topic", s.InputTopic, "`topic` of hire and separation events")
	flags.StringVar(&s.TopicPrefix, "topic-prefix", s.TopicPrefix,
		"first `word` in the names of all other topics and of the consumer groups")
	flags.IntVar(&s.Replication, "replication", s.Replication,
		"replicas of each topic that has to be created; 0 is the broker's default, "+
			"raised to 3 if there are enough brokers")
	flags.BoolVar(&s.TLS, "kafka-tls", s.TLS, "reach Kafka over TLS; implied by --kafka-ca-file and --kafka-cert-file")
	flags.StringVar(&s.CAFile, "kafka-ca-file", s.CAFile,
		"PEM `file` of the authorities that sign the brokers' certificates, instead of the system's")
	flags.StringVar(&s.CertFile, "kafka-cert-file", s.CertFile, "PEM `file` with our certificate, for mutual TLS")
	flags.StringVar(&s.KeyFile, "kafka-key-file", s.KeyFile, "PEM `file` with the key of --kafka-cert-file")
	flags.StringVar(&s.SASL, "kafka-sasl", s.SASL, "SASL `mechanism`: "+mechanisms)
	flags.StringVar(&s.User, "kafka-user", s.User, "SASL user `name`, or OAuth client id")
	flags.StringVar(&s.PasswordFile, "kafka-password-file", s.PasswordFile,
		"`file` that holds the SASL password, or the OAuth client's secret")
	flags.StringVar(&s.TokenURL, "kafka-token-url", s.TokenURL, "`URL` that grants OAuth tokens to the client")
	flags.StringVar(&s.Scope, "kafka-token-scope", s.Scope, "`scopes` to ask of --kafka-token-url, separated by spaces")
	flags.StringVar(&s.TokenFile, "kafka-token-file", s.TokenFile,
		"`file` with an OAuth token, instead of --kafka-token-url; it is read again for each connection")
	flags.StringSliceVar(&s.Extensions, "kafka-sasl-extension", s.Extensions,
		"`NAME=VALUE` to send with the OAuth token, such as logicalCluster=lkc-123; may be repeated")
}

const mechanisms = "plain, scram-sha-256, scram-sha-512 or oauthbearer"

var topicName = regexp.MustCompile(`^[A-Za-z0-9_-][A-Za-z0-9._-]{0,199}$`)

// Validate refuses missing and conflicting settings. It opens no file.
func (s Settings) Validate() error {
	if len(s.Brokers) == 0 {
		return errors.New("--brokers is missing: give HOST:PORT of a Kafka broker")
	}
	for _, broker := range s.Brokers {
		host, port, err := net.SplitHostPort(strings.TrimSpace(broker))
		if err != nil || host == "" || port == "" || strings.Contains(broker, "/") {
			return fmt.Errorf("--brokers: %q is not HOST:PORT, such as localhost:9092", broker)
		}
	}
	switch {
	case s.Timeout <= 0:
		return errors.New("--broker-timeout must be positive, such as 30s")
	case !topicName.MatchString(s.InputTopic), !topicName.MatchString(s.TopicPrefix):
		return errors.New(
			"--input-topic and --topic-prefix take 1 to 200 letters, digits, dots, hyphens and underscores")
	case s.Replication < 0 || s.Replication > 100:
		return errors.New("--replication must be from 0 to 100")
	case (s.CertFile == "") != (s.KeyFile == ""):
		return errors.New("mutual TLS needs both --kafka-cert-file and --kafka-key-file")
	}
	return s.validateSASL()
}

func (s Settings) validateSASL() error {
	mechanism := strings.ToLower(s.SASL)
	if mechanism == "oauthbearer" {
		return s.validateOAuth()
	}
	if s.TokenFile+s.TokenURL+s.Scope != "" || len(s.Extensions) > 0 {
		return errors.New("the --kafka-token flags and --kafka-sasl-extension need --kafka-sasl oauthbearer")
	}
	switch mechanism {
	case "":
		if s.User != "" || s.PasswordFile != "" {
			return errors.New("--kafka-user and --kafka-password-file need --kafka-sasl: " + mechanisms)
		}
	case "plain", "scram-sha-256", "scram-sha-512":
		if s.User == "" || s.PasswordFile == "" {
			return errors.New("--kafka-sasl needs --kafka-user and --kafka-password-file")
		}
	default:
		return fmt.Errorf("--kafka-sasl %q is not supported, nor are Kerberos and AWS IAM: give %s", s.SASL, mechanisms)
	}
	return nil
}

// tlsConfig returns nil when TLS is off.
func (s Settings) tlsConfig() (*tls.Config, error) {
	if !s.TLS && s.CAFile == "" && s.CertFile == "" {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.CAFile != "" {
		config.RootCAs = x509.NewCertPool()
		if err := s.addAuthorities(config.RootCAs); err != nil {
			return nil, err
		}
	}
	if s.CertFile != "" {
		// Read for each connection, so that a renewed certificate needs no restart.
		config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) {
			pair, err := tls.LoadX509KeyPair(s.CertFile, s.KeyFile)
			if err != nil {
				return nil, fmt.Errorf("read --kafka-cert-file and --kafka-key-file: %w", err)
			}
			return &pair, nil
		}
		if _, err := config.GetClientCertificate(nil); err != nil {
			return nil, err
		}
	}
	return config, nil
}

func (s Settings) addAuthorities(pool *x509.CertPool) error {
	pem, err := os.ReadFile(s.CAFile)
	if err != nil {
		return fmt.Errorf("read --kafka-ca-file: %w", err)
	}
	if !pool.AppendCertsFromPEM(pem) {
		return fmt.Errorf("read --kafka-ca-file: %s holds no certificate: give a PEM file", s.CAFile)
	}
	return nil
}

// mechanism returns nil when SASL is off.
func (s Settings) mechanism() (sasl.Mechanism, error) {
	if s.SASL == "" {
		return nil, nil
	}
	if strings.EqualFold(s.SASL, "oauthbearer") {
		return s.bearer()
	}
	password, err := readSecret("--kafka-password-file", s.PasswordFile)
	if err != nil {
		return nil, err
	}
	algorithm := scram.SHA512
	switch strings.ToLower(s.SASL) {
	case "plain":
		return plain.Mechanism{Username: s.User, Password: password}, nil
	case "scram-sha-256":
		algorithm = scram.SHA256
	}
	mechanism, err := scram.Mechanism(algorithm, s.User, password)
	if err != nil {
		// The library's error quotes the password.
		return nil, errors.New(
			"--kafka-user or the password has a character that SCRAM forbids, such as a control character")
	}
	return mechanism, nil
}
