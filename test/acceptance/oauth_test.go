//go:build unix

package acceptance

import (
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/testkit/rig"
)

// tokenLife is how long the broker takes a token, and keeps a connection that came with it.
const tokenLife = 6 * time.Second

// jwt returns a token that is unsigned, which the test's broker allows. It checks the subject and the expiry.
func jwt(user string, expiry time.Time) string {
	encode := base64.RawURLEncoding.EncodeToString
	return encode([]byte(`{"alg":"none"}`)) + "." +
		encode(fmt.Appendf(nil, `{"sub":%q,"exp":%d}`, user, expiry.Unix()+1)) + "."
}

// tokenEndpoint grants tokens for client credentials.
func tokenEndpoint(t *testing.T) (url string) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		user, secret, _ := r.BasicAuth()
		if secret != passwordOf(user) || r.FormValue("grant_type") != "client_credentials" ||
			r.FormValue("scope") != "kafka" {
			w.WriteHeader(http.StatusUnauthorized)
			fmt.Fprintf(w, `{"error":"invalid_client","error_description":%q}`, secret)
			return
		}
		fmt.Fprintf(w, `{"access_token":%q,"token_type":"Bearer","expires_in":%.0f}`,
			jwt(user, time.Now().Add(tokenLife)), tokenLife.Seconds())
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func (b *securedBroker) withClient(url, user, secret string) []string {
	return slices.Concat(b.withTLS(saslTLSListener), b.withPassword("oauthbearer", user, secret),
		[]string{"--kafka-token-url", url, "--kafka-token-scope", "kafka", "--kafka-sasl-extension", "cluster=ours"})
}

func (b *securedBroker) withTokenFile(path string) []string {
	return append(b.withTLS(saslTLSListener), "--kafka-sasl", "oauthbearer", "--kafka-token-file", path)
}

// testOAuth runs both services for longer than their first tokens last. It goes on
// from where testWaysIn has left the topics, and adopts them with ingest's rights.
func (b *securedBroker) testOAuth(t *testing.T) {
	b.secrets = append(b.secrets, strings.Split(jwt("", time.Now()), ".")[0])
	url, file := tokenEndpoint(t), tempFile(t, jwt("solver", time.Now().Add(tokenLife)))
	var renewals atomic.Int64
	go func() {
		for ; t.Context().Err() == nil; time.Sleep(tokenLife / 12) {
			if os.WriteFile(file+".new", []byte(jwt("solver", time.Now().Add(tokenLife))), 0o600) == nil &&
				os.Rename(file+".new", file) == nil {
				renewals.Add(1)
			}
		}
	}()
	as := func(user string) []string { return b.withClient(url, user, passwordOf(user)) }
	laborflow := func(command string, flags ...string) string {
		printed, _ := rig.Program(t, "laborflow", append([]string{command}, flags...)...).CombinedOutput()
		b.keepsSecrets(t, string(printed))
		return string(printed)
	}
	p := newPipeline(t, b.Cluster)
	wantAll(t, laborflow("adopt", as("ingest")...), "Adopted")
	p.ingest = p.service("ingest", append(as("ingest"), "--generation", "3")...)
	p.solver = p.service("solver", append(b.withTokenFile(file), "--generation", "3")...)
	awaitReady(t, p.solver)
	first := renewals.Load()
	rig.Until(t, "the broker has closed connections whose tokens have expired", func() bool {
		return renewals.Load() > first+15
	}, p.ingest.Child, p.solver.Child)
	events := tempFile(t, "type,worker,firm,date\nhire,w,after-the-expiry,2024-11-11\n")
	wantAll(t, laborflow("send", append(as("register"), events)...), "Sent 1")
	forecasts := b.Tail(b.Settings.Forecasts().Name)
	rig.Until(t, "the event is published", func() bool {
		return forecasts.Table()["after-the-expiry"] != nil
	}, p.ingest.Child, p.solver.Child)
	if strings.Contains(get(t, p.ingest.url()+"/metrics", ""), "laborflow_kafka_retries_total 0\n") {
		t.Error("the broker has closed no connection")
	}

	wantAll(t, laborflow("doctor", as("ingest")...), "may run ingest\n", "problems: 0")
	wantAll(t, laborflow("doctor", as("solver")...), "may run solver\n", "is complete through", "problems: 0")
	wantAll(t, laborflow("doctor", as("analyst")...), "lacks Write on laborflow.forecasts", "ACLs")
	wantAll(t, laborflow("doctor", b.withClient(url, "ingest", "open-sesame-typo")...), "invalid_client",
		"--kafka-user")
	expired := tempFile(t, jwt("solver", time.Now().Add(-time.Hour)))
	wantAll(t, laborflow("doctor", b.withTokenFile(expired)...), "refuses the token")
	p.stop()
	b.keepsSecrets(t, p.ingest.Log()+p.solver.Log())
}

func wantAll(t *testing.T, printed string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(printed, word) {
			t.Fatalf("%q is missing from:\n%s", word, printed)
		}
	}
}
