// Package registry decodes messages whose schemas a Confluent-compatible schema registry keeps.
package registry

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"time"
)

const (
	requestTimeout = 10 * time.Second
	firstWait      = 100 * time.Millisecond
	longestWait    = 10 * time.Second
	maxReplyBytes  = 8 << 20
)

// Settings says where the registry is and how to be let in.
type Settings struct {
	URL          string
	User         string
	PasswordFile string
	CAFile       string
}

// Client keeps the schemas that it has fetched. It serves one goroutine.
type Client struct {
	base     *url.URL
	http     *http.Client
	onRetry  func(error)
	known    map[ID]*schema
	settings Settings
	json     []byte
}

// New checks the settings and makes no request. onRetry may be nil.
func New(settings Settings, onRetry func(error)) (*Client, error) {
	base, err := url.Parse(settings.URL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, errors.New(
			"--schema-registry is not an http or https URL: give one such as https://registry.example:8081")
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, IdleConnTimeout: time.Minute}
	if settings.CAFile != "" {
		certificates, err := os.ReadFile(settings.CAFile)
		if err != nil {
			return nil, fmt.Errorf("--schema-registry-ca-file: %w", err)
		}
		transport.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !transport.TLSClientConfig.RootCAs.AppendCertsFromPEM(certificates) {
			return nil, fmt.Errorf("--schema-registry-ca-file: %s holds no PEM certificate", settings.CAFile)
		}
	}
	c := &Client{base: base, settings: settings, onRetry: onRetry, known: map[ID]*schema{}}
	c.http = &http.Client{Transport: transport, Timeout: requestTimeout}
	_, err = c.password()
	return c, err
}

// password is read for each request, so that a new one needs no restart.
func (c *Client) password() (string, error) {
	if c.settings.PasswordFile == "" {
		return "", nil
	}
	password, err := os.ReadFile(c.settings.PasswordFile)
	if err != nil {
		return "", fmt.Errorf("--schema-registry-password-file: %w", err)
	}
	return strings.TrimRight(string(password), "\r\n"), nil
}

// entry is the registry's reply about one schema.
type entry struct {
	Schema     string `json:"schema"`
	SchemaType string `json:"schemaType"`
	References []struct {
		Subject string `json:"subject"`
		Version int    `json:"version"`
	} `json:"references"`
	ErrorCode int `json:"error_code"`
}

var errUnknown = errors.New("the registry does not know it: check that the producer uses the same registry")

// fetch asks until the registry gives the entry, says that it has none
// (errUnknown), or ctx ends. Nothing else is the message's fault.
func (c *Client) fetch(ctx context.Context, path ...string) (entry, error) {
	for wait := firstWait; ; wait = min(2*wait, longestWait) {
		found, err := c.get(ctx, c.base.JoinPath(path...))
		if err == nil || errors.Is(err, errUnknown) {
			return found, err
		}
		if c.onRetry != nil && ctx.Err() == nil {
			c.onRetry(fmt.Errorf("ask the schema registry at %s: %w", c.base.Host, err))
		}
		select {
		case <-ctx.Done():
			return entry{}, ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (c *Client) get(ctx context.Context, address *url.URL) (found entry, err error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return found, err
	}
	request.Header.Set("Accept", "application/vnd.schemaregistry.v1+json, application/json")
	if c.settings.User != "" {
		password, err := c.password()
		if err != nil {
			return found, err
		}
		request.SetBasicAuth(c.settings.User, password)
	}
	reply, err := c.http.Do(request)
	if err != nil {
		return found, err
	}
	defer func() { _ = reply.Body.Close() }() // it has been read
	err = json.NewDecoder(io.LimitReader(reply.Body, maxReplyBytes)).Decode(&found)
	switch {
	// A 404 without one of these codes is from a proxy, or for a wrong URL.
	case reply.StatusCode == http.StatusNotFound && found.ErrorCode >= 40401 && found.ErrorCode <= 40403:
		return found, errUnknown
	case reply.StatusCode != http.StatusOK:
		return found, fmt.Errorf("it answered %s: check --schema-registry and its credentials", reply.Status)
	case err != nil || found.Schema == "":
		return found, errors.New("its answer holds no schema: check --schema-registry")
	}
	return found, nil
}
