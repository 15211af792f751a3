//go:build unix

package acceptance

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"errors"
	"fmt"
	"hash"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kerr"
	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"
	"github.com/twmb/franz-go/pkg/sasl/plain"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/stream"
)

// The listeners of the secured broker. Whoever comes in without a name, through
// the first two, is its administrator.
const (
	openListener      = "127.0.0.1:19300"
	tlsListener       = "127.0.0.1:19310"
	mutualListener    = "127.0.0.1:19311"
	saslTLSListener   = "127.0.0.1:19312"
	saslClearListener = "127.0.0.1:19313"
)

// users are those whom docs/privacy.md gives rights, and one that has none.
func users() []string {
	return []string{"ingest", "solver", "operator", "register", "analyst", "stranger"}
}

func passwordOf(user string) string { return "open-sesame-" + user }

type securedBroker struct {
	*kafkatest.Cluster
	t         *testing.T
	authority *identity
	secrets   []string // that nothing may print
}

func startSecuredBroker(t *testing.T) *securedBroker {
	b := &securedBroker{t: t, authority: newIdentity(t, "authority", nil), secrets: []string{workerKey, "open-sesame"}}
	own, script, dir := newIdentity(t, "broker", b.authority), repo(t, "deploy/kafka.sh"), t.TempDir()
	listeners := fmt.Sprintf("PLAINTEXT://%s,SSL://%s,MUTUAL://%s,SASL_SSL://%s,SASL_PLAINTEXT://%s",
		openListener, tlsListener, mutualListener, saslTLSListener, saslClearListener)
	properties := []string{
		"listeners=CONTROLLER://127.0.0.1:{controller_port}," + listeners, "advertised.listeners=" + listeners,
		"listener.security.protocol.map=CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SSL:SSL,MUTUAL:SSL," +
			"SASL_SSL:SASL_SSL,SASL_PLAINTEXT:SASL_PLAINTEXT",
		"ssl.keystore.type=PEM", "ssl.keystore.location=" + tempFile(t, read(t, own.keyFile)+read(t, own.certFile)),
		"ssl.truststore.type=PEM", "ssl.truststore.location=" + b.authority.certFile,
		"listener.name.mutual.ssl.client.auth=required", "ssl.principal.mapping.rules=RULE:^CN=(.*)$/$1/",
		"sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
		"listener.name.sasl_ssl.sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER",
		"listener.name.sasl_ssl.oauthbearer.connections.max.reauth.ms=3600000", // or the token's life, if shorter
		"listener.name.sasl_plaintext.sasl.enabled.mechanisms=PLAIN,SCRAM-SHA-512",
		"authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer", "super.users=User:ANONYMOUS",
	}
	const modules = ".sasl.jaas.config=org.apache.kafka.common.security."
	passwords := ""
	for _, user := range users() {
		passwords += fmt.Sprintf(" user_%s=%q", user, passwordOf(user))
	}
	for _, listener := range []string{"listener.name.sasl_ssl.", "listener.name.sasl_plaintext."} {
		properties = append(properties, listener+"plain"+modules+"plain.PlainLoginModule required"+passwords+";",
			listener+"scram-sha-256"+modules+"scram.ScramLoginModule required;",
			listener+"scram-sha-512"+modules+"scram.ScramLoginModule required;")
	}
	properties = append(properties, "listener.name.sasl_ssl.oauthbearer"+modules+
		`oauthbearer.OAuthBearerLoginModule required unsecuredLoginStringClaim_sub="broker";`)
	args := []string{"start", "--dir", dir, "--port", strings.TrimPrefix(openListener, "127.0.0.1:")}
	for _, property := range properties {
		args = append(args, "--property", property)
	}
	t.Cleanup(func() { must(t, exec.Command(script, "kill", "--dir", dir).Run()) })
	succeed(t, exec.Command(script, args...))

	b.Cluster = kafkatest.At(t, []string{openListener})
	b.Settings.TopicPrefix = stream.DefaultSettings().TopicPrefix
	b.Settings.InputTopic = stream.DefaultSettings().InputTopic
	b.addSCRAMUsers(1, sha256.New)
	b.addSCRAMUsers(2, sha512.New)
	b.grantDocumentedRights(script)
	return b
}

func (b *securedBroker) addSCRAMUsers(mechanism int8, digest func() hash.Hash) {
	const iterations = 4096
	request := kmsg.NewPtrAlterUserSCRAMCredentialsRequest()
	for _, user := range users() {
		salted, err := pbkdf2.Key(digest, passwordOf(user), []byte(user), iterations, digest().Size())
		must(b.t, err)
		request.Upsertions = append(request.Upsertions, kmsg.AlterUserSCRAMCredentialsRequestUpsertion{
			Name: user, Mechanism: mechanism, Iterations: iterations, Salt: []byte(user), SaltedPassword: salted,
		})
	}
	response, err := request.RequestWith(b.Context(), b.Outsider())
	must(b.t, err)
	for _, result := range response.Results {
		must(b.t, kerr.ErrorForCode(result.ErrorCode))
	}
}

// grantDocumentedRights runs the manual's commands, with Kafka's own tool.
func (b *securedBroker) grantDocumentedRights(script string) {
	const tool = `kafka-acls.sh() { java -XX:TieredStopAtLevel=1 -XX:+UseSerialGC ` +
		`-Dorg.slf4j.simpleLogger.defaultLogLevel=warn org.apache.kafka.tools.AclCommand "$@"; }`
	classpath, err := exec.Command(script, "classpath").Output()
	must(b.t, err)
	cmd := exec.Command("bash", "-euc", tool+"\n"+shellBlock(b.t, "docs/privacy.md", "kafka-acls.sh"))
	cmd.Dir = b.t.TempDir()
	cmd.Env = append(os.Environ(), "CLASSPATH="+strings.TrimSpace(string(classpath)), "BROKERS="+openListener)
	write(b.t, cmd.Dir+"/admin.properties", "")
	succeed(b.t, cmd)
}

func (b *securedBroker) withTLS(listener string) []string {
	return []string{"--brokers", listener, "--kafka-ca-file", b.authority.certFile}
}

func (b *securedBroker) withCertificate(user string, signer *identity) []string {
	own := newIdentity(b.t, user, signer)
	b.secrets = append(b.secrets, strings.Split(read(b.t, own.keyFile), "\n")[2])
	return append(b.withTLS(mutualListener), "--kafka-cert-file", own.certFile, "--kafka-key-file", own.keyFile)
}

func (b *securedBroker) withPassword(mechanism, user, password string) []string {
	b.secrets = append(b.secrets, base64.StdEncoding.EncodeToString([]byte(password)), fmt.Sprintf("%x", password))
	return []string{
		"--kafka-sasl", mechanism, "--kafka-user", user, "--kafka-password-file", tempFile(b.t, password+"\n"),
	}
}

func (b *securedBroker) withSASL(mechanism string) func(user string) []string {
	return func(user string) []string {
		return append(b.withTLS(saslTLSListener), b.withPassword(mechanism, user, passwordOf(user))...)
	}
}

func (b *securedBroker) keepsSecrets(t *testing.T, printed string) {
	t.Helper()
	for _, secret := range b.secrets {
		if strings.Contains(printed, secret) {
			t.Errorf("the secret %q was printed", secret)
		}
	}
}

func TestSecuredBroker(t *testing.T) {
	onlyWith(t, "LABORFLOW_TEST_SECURITY")
	b := startSecuredBroker(t)
	t.Run("each way in", b.testWaysIn)
	t.Run("OAuth, doctor and adopt", b.testOAuth)
	t.Run("mistakes", b.testMistakes)
	t.Run("rights", b.testRights)
	t.Run("operator", b.testOperator)
}

// testWaysIn starts on an empty cluster, so the first way also creates the topics
// with no more than the documented rights. Each adds a hire and a bad message.
func (b *securedBroker) testWaysIn(t *testing.T) {
	p := newPipeline(t, b.Cluster)
	files := []string{repo(t, "examples/clients/events.jsonl")}
	for i, as := range []func(user string) []string{
		b.withSASL("scram-sha-512"), b.withSASL("scram-sha-256"), b.withSASL("plain"),
		func(user string) []string { return b.withCertificate(user, b.authority) },
		func(string) []string { return b.withTLS(tlsListener) },
		func(user string) []string {
			return append(b.withPassword("scram-sha-512", user, passwordOf(user)), "--brokers", saslClearListener)
		},
	} {
		worker := fmt.Sprintf("national-id-%d", i)
		b.secrets = append(b.secrets, worker)
		if i > 0 {
			files = append(files, tempFile(t, "type,worker,firm,date\nhire,"+worker+",mill,2024-11-11\n"))
		}
		flags := []string{"--log-level", "debug", "--generation", fmt.Sprint(1 + i/2)}
		p.ingest = p.service("ingest", append(as("ingest"), flags...)...)
		p.solver = p.service("solver", append(as("solver"), flags...)...)
		awaitReady(t, p.ingest)
		b.Produce(b.Settings.InputTopic, 0, `{"type":"hire","worker":"`+worker+`","firm":"mill","date":"soon"}`)
		sent := succeed(t, rig.Program(t, "laborflow", append([]string{"send", files[i]}, as("register")...)...))
		p.agrees(files...)
		rig.Until(t, "the bad message is rejected", func() bool {
			return strings.Contains(get(t, p.ingest.url()+"/metrics", ""),
				`laborflow_ingest_rejects_total{cause="date"} 1`)
		}, p.ingest.Child)
		p.stop()
		b.keepsSecrets(t, sent+p.ingest.Log()+p.solver.Log())
	}
}

func (b *securedBroker) testMistakes(t *testing.T) {
	foreign := newIdentity(t, "another authority", nil)
	wrong := func(mechanism string) []string {
		return append(b.withTLS(saslTLSListener), b.withPassword(mechanism, "ingest", "open-sesame-typo")...)
	}
	// A broker that only hangs up is tried again until the time is up.
	briefly := func(flags ...string) []string { return append(flags, "--broker-timeout", "2s") }
	for name, c := range map[string]struct {
		flags  []string
		remedy string
	}{
		"wrong PLAIN password": {wrong("plain"), "--kafka-password-file"},
		"wrong SCRAM password": {wrong("scram-sha-512"), "--kafka-password-file"},
		"mechanism not offered": {
			append(b.withPassword("scram-sha-256", "ingest", passwordOf("ingest")), "--brokers", saslClearListener),
			"--kafka-sasl",
		},
		"SASL left out": {briefly(b.withTLS(saslTLSListener)...), "--kafka-sasl"},
		"SASL not wanted": {
			append(b.withTLS(tlsListener), b.withPassword("plain", "ingest", passwordOf("ingest"))...), "--kafka-sasl",
		},
		"TLS left out":   {briefly("--brokers", tlsListener), "--kafka-tls"},
		"TLS not wanted": {briefly(b.withTLS(openListener)...), "--kafka-tls"},
		"unknown authority": {
			[]string{"--brokers", tlsListener, "--kafka-ca-file", foreign.certFile}, "--kafka-ca-file",
		},
		"certificate left out": {briefly(b.withTLS(mutualListener)...), "--kafka-cert-file"},
		"foreign certificate":  {briefly(b.withCertificate("ingest", foreign)...), "--kafka-cert-file"},
		"no rights":            {b.withSASL("plain")("stranger"), "ACL"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newPipeline(t, b.Cluster)
			flags := append(slices.Clone(c.flags), "--log-level", "debug")
			for _, service := range []*process{p.service("ingest", flags...), p.service("solver", flags...)} {
				status := service.wait()
				lines := strings.Split(strings.TrimSpace(service.Log()), "\n")
				if last := lines[len(lines)-1]; status != 1 || !strings.Contains(last, c.remedy) {
					t.Errorf("status %d, and the last line does not name %s", status, c.remedy)
				} else {
					t.Log(last)
				}
				b.keepsSecrets(t, service.Log())
			}
		})
	}
}

// testRights holds the rights against the manual's promise of who can read personal data.
func (b *securedBroker) testRights(t *testing.T) {
	s := b.Settings
	personal := []string{s.InputTopic, s.Rejects().Name, s.Journal(0).Name}
	readable := map[string][]string{
		"ingest": {s.InputTopic, s.Journal(0).Name}, "solver": {s.Forecasts().Name}, "analyst": {s.Forecasts().Name},
		"operator": {s.Journal(0).Name},
	}
	for _, user := range users() {
		for _, topic := range append(personal, s.Forecasts().Name) {
			client := b.Outsider(kgo.SeedBrokers(saslClearListener),
				kgo.SASL(plain.Auth{User: user, Pass: passwordOf(user)}.AsMechanism()), kgo.ConsumeTopics(topic))
			fetched := client.PollFetches(b.Context())
			client.Close()
			if slices.Contains(readable[user], topic) {
				if fetched.NumRecords() == 0 {
					t.Errorf("%s cannot read %s: %v", user, topic, fetched.Err())
				}
			} else if !errors.Is(fetched.Err(), kerr.TopicAuthorizationFailed) {
				t.Errorf("%s read %d records of %s: %v", user, fetched.NumRecords(), topic, fetched.Err())
			}
		}
	}
}
