package httpserve

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// The ports that the programs take on loopback when no address is given.
const (
	ConsolePort = 8470 // the solver and the demo
	IngestPort  = 8471
)

// Options say where to listen and whom to let in.
type Options struct {
	Listen      string // empty for the default port on loopback, or any free one if that is taken
	TokenFile   string
	AuthProxy   string // the header in which an authenticating proxy names the user
	AccessFile  string // names people, with their roles and tokens
	AccessLog   string // the file that records who looked at which firm
	Hosts       []string
	CertFile    string
	KeyFile     string
	DefaultPort int
}

// Validate returns an error unless the options can be used.
func (o *Options) Validate() error {
	if (o.CertFile == "") != (o.KeyFile == "") {
		return errors.New("--tls-cert-file and --tls-key-file go together: give both or neither")
	}
	if o.AuthProxy != "" && !isUserHeader(o.AuthProxy) {
		return fmt.Errorf(
			"--auth-proxy is %q: give the header in which the proxy names the user, such as X-Forwarded-User",
			o.AuthProxy)
	}
	for _, host := range o.Hosts {
		if hostName(host) == "" || strings.ContainsAny(host, "/* ") {
			return fmt.Errorf("--allowed-host is %q: give a plain host name, such as labour.example.org", host)
		}
	}
	if o.Listen == "" {
		return nil
	}
	host, port, err := net.SplitHostPort(o.Listen)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return fmt.Errorf("--listen is %q: give a host and a port, such as 127.0.0.1:%d", o.Listen, o.DefaultPort)
	}
	if !isLoopback(host) && !o.authenticates() {
		return fmt.Errorf("--listen %s is open to other machines, and firms' figures are confidential: "+
			"add --token-file, --access-file or --auth-proxy, or listen on 127.0.0.1:%s", o.Listen, port)
	}
	return nil
}

func (o *Options) authenticates() bool {
	return o.TokenFile != "" || o.AuthProxy != "" || o.AccessFile != ""
}

// isUserHeader refuses what cannot be a header's name, and the plain words among
// which are "true" and the headers that every client sends.
func isUserHeader(name string) bool {
	name = strings.ToLower(name)
	if name == "user-agent" || strings.HasPrefix(name, "accept-") || strings.HasPrefix(name, "content-") {
		return false
	}
	return strings.ContainsAny(name, "-_") && strings.Trim(name, "abcdefghijklmnopqrstuvwxyz0123456789-_") == ""
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// hostName returns a Host header in lower case, without port, brackets or final dot.
func hostName(header string) string {
	if host, _, err := net.SplitHostPort(header); err == nil {
		header = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(header, "[]"), "."))
}

const (
	shortestToken = 16
	tokenRemedy   = "make one with: openssl rand -hex 32"
	tokenForm     = "one word of at least 16 ASCII characters: " + tokenRemedy
)

func isToken(text string) bool {
	return len(text) >= shortestToken && !strings.ContainsFunc(text, func(r rune) bool { return r <= ' ' || r > '~' })
}

func readToken(path string) (string, error) {
	contents, err := os.ReadFile(path)
	if err != nil {
		return "", fmt.Errorf("read --token-file: %w: %s", err, tokenRemedy)
	}
	token := strings.TrimSpace(string(contents))
	if !isToken(token) {
		return "", fmt.Errorf("--token-file %s must hold %s", path, tokenForm)
	}
	return token, nil
}
