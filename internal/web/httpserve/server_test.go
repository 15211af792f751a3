package httpserve

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
)

const testToken = "0123456789abcdef0123"

func writeFile(t *testing.T, path string, contents []byte) string {
	t.Helper()
	if err := os.WriteFile(path, contents, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func tokenFile(t *testing.T, token string) string {
	return writeFile(t, filepath.Join(t.TempDir(), "token"), []byte(token+"\n"))
}

func secrets(w http.ResponseWriter, r *http.Request) {
	if _, err := io.Copy(io.Discard, r.Body); err != nil {
		Fail(w, http.StatusRequestEntityTooLarge, err.Error())
		return
	}
	_, _ = io.WriteString(w, "confidential")
}

func notReady() error { return errors.New("broker b1 is down") }

func start(t *testing.T, options Options) *Server {
	t.Helper()
	server, err := Listen(options, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- server.Serve(ctx, http.HandlerFunc(secrets), notReady) }()
	t.Cleanup(func() {
		stop()
		if err := <-done; err != nil {
			t.Errorf("Serve: %v", err)
		}
	})
	return server
}

type answer struct {
	status  int
	body    string
	header  http.Header
	cookies []*http.Cookie
}

// ask sends a request with headers given as name, value, name, value.
func ask(t *testing.T, method, url, body string, headers ...string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	if err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := new(http.Transport).RoundTrip(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return answer{response.StatusCode, string(text), response.Header, response.Cookies()}
}

func TestValidate(t *testing.T) {
	for _, c := range []struct {
		options Options
		want    string
	}{
		{Options{}, ""},
		{Options{Listen: "localhost:80"}, ""},
		{Options{Listen: "[::1]:80"}, ""},
		{Options{Listen: ":80", TokenFile: "t"}, ""},
		{Options{Listen: ":80", AuthProxy: "X-Forwarded-User"}, ""},
		{Options{Listen: ":80"}, "--token-file"},
		{Options{Listen: "0.0.0.0:80"}, "--token-file"},
		{Options{Listen: "localhost.example.org:80"}, "--token-file"},
		{Options{Listen: "8080"}, "a host and a port"},
		{Options{Listen: ":80", AuthProxy: "true"}, "X-Forwarded-User"},
		{Options{Listen: ":80", AuthProxy: "User-Agent"}, "X-Forwarded-User"},
		{Options{CertFile: "c"}, "both or neither"},
		{Options{Hosts: []string{"https://a.example"}}, "plain host name"},
	} {
		err := c.options.Validate()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.options, err, c.want)
		}
	}
	if _, err := Listen(Options{TokenFile: tokenFile(t, "short")}, zap.NewNop()); err == nil ||
		!strings.Contains(err.Error(), "at least 16") {
		t.Errorf("a short token: got %v", err)
	}
}

func TestOnlyTheDefaultPortGivesWay(t *testing.T) {
	first := start(t, Options{})
	second := start(t, Options{DefaultPort: int(first.address.Port())})
	if got := ask(t, "GET", second.URL()+"/healthz", ""); second.URL() == first.URL() || got.status != 200 {
		t.Errorf("second server at %s, first at %s: status %d", second.URL(), first.URL(), got.status)
	}
	if _, err := Listen(Options{Listen: first.address.String()}, zap.NewNop()); err == nil ||
		!strings.Contains(err.Error(), "another --listen") {
		t.Errorf("a named address that is taken: got %v", err)
	}
}

func TestGuard(t *testing.T) {
	open := start(t, Options{Hosts: []string{"Labour.Example"}}).URL()
	locked := start(t, Options{TokenFile: tokenFile(t, testToken)}).URL()
	proxied := start(t, Options{AuthProxy: "X-Forwarded-User"}).URL()
	session := func(token string, life time.Duration) []string {
		return []string{"Cookie", sessionCookie + "=" + newSession(token, time.Now().Add(life))}
	}
	bearer := []string{"Authorization", "Bearer " + testToken}
	for name, c := range map[string]struct {
		method, url, body string
		headers           []string
		status            int
	}{
		"loopback":           {"GET", open + "/x", "", nil, 200},
		"localhost":          {"GET", open + "/x", "", []string{"Host", "localhost:1"}, 200},
		"allowed host":       {"GET", open + "/x", "", []string{"Host", "labour.example:443"}, 200},
		"foreign host":       {"GET", open + "/x", "", []string{"Host", "other.example"}, 403},
		"lookalike host":     {"GET", open + "/healthz", "", []string{"Host", "127.0.0.1.other.example"}, 403},
		"cross-site post":    {"POST", open + "/x", "", []string{"Sec-Fetch-Site", "cross-site"}, 403},
		"foreign origin":     {"POST", open + "/x", "", []string{"Origin", "http://other.example"}, 403},
		"large body":         {"POST", open + "/x", strings.Repeat("x", mostBodyBytes+1), nil, 413},
		"no token":           {"GET", locked + "/x", "", nil, 401},
		"under health":       {"GET", locked + "/healthz/../x", "", nil, 401},
		"wrong token":        {"GET", locked + "/x", "", []string{"Authorization", "Bearer x" + testToken}, 401},
		"token":              {"GET", locked + "/x", "", bearer, 200},
		"session":            {"GET", locked + "/x", "", session(testToken, time.Hour), 200},
		"ended session":      {"GET", locked + "/x", "", session(testToken, -time.Hour), 401},
		"another's session":  {"GET", locked + "/x", "", session("another token", time.Hour), 401},
		"untrusted proxy":    {"GET", locked + "/x", "", []string{"X-Forwarded-User", "a"}, 401},
		"health":             {"GET", locked + "/healthz", "", nil, 200},
		"through the proxy":  {"GET", proxied + "/x", "", []string{"X-Forwarded-User", "a"}, 200},
		"around the proxy":   {"GET", proxied + "/x", "", []string{"Authorization", "Bearer "}, 401},
		"no token to sign":   {"GET", proxied + "/x", "", session("", time.Hour), 401},
		"no sign-in to pass": {"POST", proxied + "/", "token=", nil, 401},
	} {
		got := ask(t, c.method, c.url, c.body, c.headers...)
		if got.status != c.status || c.status != 200 && got.body == "confidential" {
			t.Errorf("%s: status %d, want %d: %s", name, got.status, c.status, got.body)
		}
		if !strings.Contains(got.header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("%s: no content security policy", name)
		}
	}
	if got := ask(t, "GET", locked+"/readyz", ""); got.status != 503 || strings.Contains(got.body, "b1") {
		t.Errorf("readiness for a stranger: %d %s", got.status, got.body)
	}
	if got := ask(t, "GET", locked+"/readyz", "", bearer...); got.status != 503 || !strings.Contains(got.body, "b1") {
		t.Errorf("readiness for an operator: %d %s", got.status, got.body)
	}
}

func TestProbesNeedNoListedHostBeyondLoopback(t *testing.T) {
	server := &Server{
		address: netip.MustParseAddrPort("0.0.0.0:80"), token: testToken,
		options: Options{TokenFile: "t", Hosts: []string{"labour.example"}},
	}
	guard := newGuard(server, http.HandlerFunc(secrets), notReady)
	for path, want := range map[string]int{"/healthz": 200, "/x": 403} {
		recorder := httptest.NewRecorder()
		guard.ServeHTTP(recorder, httptest.NewRequest("GET", "http://pod.example"+path, nil))
		if recorder.Code != want {
			t.Errorf("%s: status %d, want %d", path, recorder.Code, want)
		}
	}
}

func TestSignIn(t *testing.T) {
	url := start(t, Options{TokenFile: tokenFile(t, testToken)}).URL()
	form := []string{"Content-Type", "application/x-www-form-urlencoded"}
	if got := ask(t, "GET", url, "", "Accept", "text/html"); got.status != 401 ||
		!strings.Contains(got.body, `name="token"`) {
		t.Fatalf("first visit: %d %s", got.status, got.body)
	}
	if got := ask(t, "POST", url, "token=wrong", form...); got.status != 401 || len(got.cookies) > 0 {
		t.Fatalf("wrong token: %d, cookies %v", got.status, got.cookies)
	}
	got := ask(t, "POST", url, "token="+testToken, form...)
	if got.status != 303 || len(got.cookies) != 1 || !got.cookies[0].HttpOnly ||
		strings.Contains(got.cookies[0].Value, testToken) {
		t.Fatalf("right token: %d, cookies %v", got.status, got.cookies)
	}
	cookie := []string{"Cookie", sessionCookie + "=" + got.cookies[0].Value}
	if got := ask(t, "GET", url+"/x", "", cookie...); got.body != "confidential" {
		t.Errorf("with the cookie: %d %s", got.status, got.body)
	}
	if got := ask(t, "POST", url+"/sign-out", "", cookie...); len(got.cookies) != 1 || got.cookies[0].MaxAge >= 0 {
		t.Errorf("sign-out: %d, cookies %v", got.status, got.cookies)
	}
}

// writeCertificate writes a new self-signed pair into dir, and returns a pool that trusts it.
func writeCertificate(t *testing.T, dir string, written time.Time) *x509.CertPool {
	t.Helper()
	key, _ := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	if err != nil {
		t.Fatal(err)
	}
	private, _ := x509.MarshalPKCS8PrivateKey(key)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
	writeFile(t, filepath.Join(dir, "key"), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
	if err := os.Chtimes(writeFile(t, filepath.Join(dir, "cert"), certificate), written, written); err != nil {
		t.Fatal(err)
	}
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(certificate)
	return pool
}

func TestTLSFollowsARenewedCertificate(t *testing.T) {
	dir := t.TempDir()
	pool := writeCertificate(t, dir, time.Now().Add(-time.Hour))
	server := start(t, Options{CertFile: filepath.Join(dir, "cert"), KeyFile: filepath.Join(dir, "key")})
	for _, stage := range []string{"first", "renewed"} {
		client := http.Client{
			Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: pool}, DisableKeepAlives: true},
		}
		response, err := client.Get(server.URL() + "/healthz")
		if err != nil || response.TLS == nil {
			t.Fatalf("%s certificate: %v", stage, err)
		}
		_ = response.Body.Close()
		pool = writeCertificate(t, dir, time.Now())
	}
}
