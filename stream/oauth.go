package stream

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"
)

var (
	// The alphabets of RFC 7628.
	bearerToken    = regexp.MustCompile(`^[-\w.~+/]+=*$`)
	extensionPair  = regexp.MustCompile(`^[A-Za-z]+=[\x20-\x7e]+$`)
	errCredentials = errors.New("the token endpoint refuses the client")
)

func (s Settings) validateOAuth() error {
	for _, extension := range s.Extensions {
		if !extensionPair.MatchString(extension) || strings.HasPrefix(extension, "auth=") {
			return fmt.Errorf("--kafka-sasl-extension %q is not NAME=VALUE, with only letters in the name", extension)
		}
	}
	if s.TokenFile != "" && s.TokenURL+s.User+s.PasswordFile+s.Scope == "" {
		return nil
	}
	if s.TokenFile != "" || s.TokenURL == "" || s.User == "" || s.PasswordFile == "" {
		return errors.New("--kafka-sasl oauthbearer needs either --kafka-token-file alone, or --kafka-token-url " +
			"with the client's id as --kafka-user and its secret in --kafka-password-file")
	}
	endpoint, err := url.Parse(s.TokenURL)
	if err != nil || endpoint.Host == "" || endpoint.User != nil {
		return errors.New("--kafka-token-url must be a URL with no password, such as https://login.example.org/token")
	}
	local := endpoint.Hostname() == "localhost" || net.ParseIP(endpoint.Hostname()).IsLoopback()
	if endpoint.Scheme != "https" && (endpoint.Scheme != "http" || !local) {
		return errors.New("--kafka-token-url must begin with https://, since the client's secret is sent to it")
	}
	return nil
}

// bearer is SASL OAUTHBEARER. Each new connection logs in with the token of the
// moment. A broker closes a connection whose token has expired, and the request
// is then made again on a new one.
type bearer struct {
	token      func() (string, error)
	extensions []string
}

func (s Settings) bearer() (sasl.Mechanism, error) {
	b := bearer{extensions: s.Extensions}
	if s.TokenFile != "" {
		b.token = func() (string, error) { return readSecret("--kafka-token-file", s.TokenFile) }
		_, err := b.token()
		return b, err
	}
	secret, err := readSecret("--kafka-password-file", s.PasswordFile)
	if err != nil {
		return nil, err
	}
	client, err := s.tokenClient()
	if err != nil {
		return nil, err
	}
	config := clientcredentials.Config{
		ClientID: s.User, ClientSecret: secret, TokenURL: s.TokenURL, Scopes: strings.Fields(s.Scope),
	}
	ctx := context.WithValue(context.Background(), oauth2.HTTPClient, client)
	source := oauth2.ReuseTokenSource(nil, expiring{func() (*oauth2.Token, error) { return config.Token(ctx) }})
	b.token = func() (string, error) {
		token, err := source.Token()
		if err != nil {
			return "", tokenError(err)
		}
		return token.AccessToken, nil
	}
	return b, nil
}

// expiring fetches tokens. One whose life the endpoint does not state is kept
// for a minute, and not for ever.
type expiring struct{ fetch func() (*oauth2.Token, error) }

func (e expiring) Token() (*oauth2.Token, error) {
	token, err := e.fetch()
	if err == nil && token.Expiry.IsZero() {
		token.Expiry = time.Now().Add(time.Minute)
	}
	return token, err
}

// tokenClient trusts the brokers' authority as well as the system's, and follows no redirect.
func (s Settings) tokenClient() (*http.Client, error) {
	authorities, err := x509.SystemCertPool()
	if err != nil {
		authorities = x509.NewCertPool()
	}
	if s.CAFile != "" {
		if err := s.addAuthorities(authorities); err != nil {
			return nil, err
		}
	}
	return &http.Client{
		Timeout: metadataTimeout,
		Transport: &http.Transport{
			Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true,
			TLSClientConfig: &tls.Config{RootCAs: authorities, MinVersion: tls.VersionTLS12},
		},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}, nil
}

// tokenError leaves out the body of an answer, which could repeat the secret.
func tokenError(err error) error {
	var answer *oauth2.RetrieveError
	if !errors.As(err, &answer) {
		return fmt.Errorf("get a token from --kafka-token-url: %w", err)
	}
	status := answer.Response.StatusCode
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
		return fmt.Errorf("get a token from --kafka-token-url: status %d", status)
	}
	return fmt.Errorf("%w, with status %d %.40q", errCredentials, status, answer.ErrorCode)
}

func (bearer) Name() string { return "OAUTHBEARER" }

func (b bearer) Start(context.Context) (sasl.StateMachine, []byte, error) {
	token, err := b.token()
	if err != nil {
		return nil, nil, err
	}
	token = strings.TrimSpace(token)
	if !bearerToken.MatchString(token) {
		return nil, nil, fmt.Errorf("%w (the token has a character that none may have)", kafka.SASLAuthenticationFailed)
	}
	fields := slices.Concat([]string{"n,,", "auth=Bearer " + token}, b.extensions, []string{"", ""})
	return b, []byte(strings.Join(fields, "\x01")), nil
}

// Next takes the broker's answer, which is empty unless it refuses the token.
func (bearer) Next(_ context.Context, answer []byte) (bool, []byte, error) {
	if len(answer) > 0 {
		return false, nil, fmt.Errorf("%w (the broker refuses the token: %.200s)",
			kafka.SASLAuthenticationFailed, answer)
	}
	return true, nil, nil
}

func readSecret(flag, path string) (string, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("read %s: %w", flag, err)
	}
	secret := strings.TrimRight(string(text), "\r\n")
	if secret == "" {
		return "", fmt.Errorf("read %s: %s is empty", flag, path)
	}
	return secret, nil
}
