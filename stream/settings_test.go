package stream_test

import (
	"crypto/tls"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
	"github.com/twmb/franz-go/pkg/kfake"
	"go.uber.org/zap"

	"github.com/laborflow/laborflow/stream"
)

func parse(t *testing.T, args string) stream.Settings {
	settings, flags := stream.DefaultSettings(), pflag.NewFlagSet("", pflag.ContinueOnError)
	settings.Flags(flags)
	must(t, flags.Parse(strings.Fields(args)))
	return settings
}

func TestConflictingSettingsAreRefused(t *testing.T) {
	wantError(t, parse(t, "").Validate(), "--brokers is missing")
	for args, want := range map[string]string{
		"--brokers localhost":         "HOST:PORT",
		"--brokers SSL://localhost:1": "HOST:PORT",
		"--topic-prefix a/b":          "letters",
		"--kafka-cert-file c":         "--kafka-key-file",
		"--kafka-user u":              "need --kafka-sasl",
		"--kafka-sasl plain":          "--kafka-password-file",
		"--kafka-sasl gssapi":         "scram-sha-512",
		"--kafka-sasl oauthbearer":    "either --kafka-token-file",
		"--kafka-token-file t":        "need --kafka-sasl oauthbearer",

		"--kafka-sasl oauthbearer --kafka-token-file t --kafka-sasl-extension a1=b": "NAME=VALUE",

		"--kafka-sasl oauthbearer --kafka-user u --kafka-password-file p --kafka-token-url " +
			"http://login.invalid": "https",

		"--broker-timeout 0s": "positive",
	} {
		wantError(t, parse(t, "--brokers localhost:1 "+args).Validate(), want)
	}
}

func TestTLSAndSASL(t *testing.T) {
	t.Parallel()
	file := func(contents string) string {
		path := filepath.Join(t.TempDir(), "file")
		must(t, os.WriteFile(path, []byte(contents), 0o600))
		return path
	}
	lender := httptest.NewTLSServer(nil) // of a certificate for loopback
	lender.Close()
	fake, err := kfake.NewCluster(kfake.NumBrokers(1), kfake.TLS(&tls.Config{Certificates: lender.TLS.Certificates}),
		kfake.EnableSASL(),
		kfake.Superuser("PLAIN", "plain", "secret"), kfake.Superuser("SCRAM-SHA-256", "scram-sha-256", "secret"),
		kfake.Superuser("SCRAM-SHA-512", "scram-sha-512", "secret"))
	must(t, err)
	defer fake.Close()
	connect := func(mechanism, password, more string) error {
		settings := parse(t,
			"--brokers "+fake.ListenAddrs()[0]+" --kafka-sasl "+mechanism+" --kafka-user "+mechanism+
				" --kafka-password-file "+file(password)+" "+more)
		client, err := stream.Connect(t.Context(), settings, zap.NewNop())
		if err != nil {
			return err
		}
		defer client.Close()
		_, err = client.Ensure(t.Context(), settings.Input())
		return err
	}
	trust := "--kafka-ca-file " + file(
		string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})))
	for _, mechanism := range []string{"plain", "scram-sha-256", "scram-sha-512"} {
		must(t, connect(mechanism, "secret\n", trust))
	}
	wantError(t, connect("plain", "secret", "--kafka-tls"), "check --kafka-ca-file")
	for mechanism, password := range map[string]string{"plain": "hunter2", "scram-sha-256": "hunter2\x07"} {
		err := connect(mechanism, password, trust+" --broker-timeout 100ms") // the fake just hangs up
		wantError(t, err, "--kafka-")
		if err != nil && strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password is in %q", err)
		}
	}
}
