package httpserve

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"
)

// Pages may load and call only this server, run no inline script, and not be framed.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'"

// guard stands before every route.
type guard struct {
	server  *Server
	routes  http.Handler
	ready   func() error
	origins http.CrossOriginProtection
	slots   chan struct{}
}

func newGuard(server *Server, routes http.Handler, ready func() error) *guard {
	return &guard{server: server, routes: routes, ready: ready, slots: make(chan struct{}, mostRequests)}
}

func (g *guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	setSecurityHeaders(w.Header())
	r.Body = http.MaxBytesReader(w, r.Body, mostBodyBytes)
	health := r.URL.Path == "/healthz" || r.URL.Path == "/readyz"
	switch {
	// An orchestrator probes a server by an address that nobody can list beforehand.
	case !g.answersTo(r.Host) && (g.server.onLoopback() || !health):
		Fail(w, http.StatusForbidden,
			"this server does not answer to that host name: use localhost, or start it with --allowed-host")
	case health:
		g.health(w, r)
	case g.origins.Check(r) != nil:
		Fail(w, http.StatusForbidden, "requests from other sites' pages are refused")
	case g.server.token != "" && r.Method == http.MethodPost && r.URL.Path == "/":
		g.signIn(w, r)
	case !g.admits(r):
		g.refuse(w, r)
	case g.server.token != "" && r.Method == http.MethodPost && r.URL.Path == "/sign-out":
		signOut(w, r)
	default:
		g.pass(w, r)
	}
}

func setSecurityHeaders(h http.Header) {
	h.Set("Content-Security-Policy", contentPolicy)
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("X-Frame-Options", "DENY")
	h.Set("Referrer-Policy", "same-origin")
	h.Set("Cross-Origin-Resource-Policy", "same-origin")
	h.Set("Cache-Control", "no-store")
}

// answersTo keeps out pages of other sites whose names were pointed at this machine.
func (g *guard) answersTo(header string) bool {
	host, allowed := hostName(header), g.server.options.Hosts
	if len(allowed) == 0 && !g.server.onLoopback() {
		return true
	}
	return isLoopback(host) || slices.ContainsFunc(allowed, func(name string) bool { return hostName(name) == host })
}

func (g *guard) admits(r *http.Request) bool {
	options, token := &g.server.options, g.server.token
	switch {
	case !options.authenticates():
		return true
	case options.AuthProxy != "" && r.Header.Get(options.AuthProxy) != "":
		return true
	case token == "":
		return false
	}
	if scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") &&
		same(strings.TrimSpace(given), token) {
		return true
	}
	return slices.ContainsFunc(r.CookiesNamed(sessionCookie), func(c *http.Cookie) bool {
		return validSession(c.Value, token, time.Now())
	})
}

func (g *guard) refuse(w http.ResponseWriter, r *http.Request) {
	switch {
	case g.server.token == "":
		Fail(w, http.StatusUnauthorized, "this server answers only through its authenticating proxy")
	case r.URL.Path == "/" && strings.Contains(r.Header.Get("Accept"), "text/html"):
		showSignIn(w, "")
	default:
		w.Header().Set("WWW-Authenticate", challenge)
		Fail(w, http.StatusUnauthorized, "a valid token is needed: send the header Authorization: Bearer TOKEN")
	}
}

func (g *guard) health(w http.ResponseWriter, r *http.Request) {
	if r.URL.Path == "/readyz" {
		if err := g.ready(); err != nil {
			message := "not ready"
			if g.admits(r) && g.answersTo(r.Host) {
				message += ": " + err.Error()
			}
			http.Error(w, message, http.StatusServiceUnavailable)
			return
		}
	}
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	fmt.Fprintln(w, "ok")
}

func (g *guard) pass(w http.ResponseWriter, r *http.Request) {
	select {
	case g.slots <- struct{}{}:
		defer func() { <-g.slots }()
	default:
		w.Header().Set("Retry-After", "1")
		Fail(w, http.StatusTooManyRequests, "too many requests are under way: try again in a moment")
		return
	}
	g.routes.ServeHTTP(w, r)
}

// Fail answers with a status and the JSON object {"error": message}.
func Fail(w http.ResponseWriter, status int, message string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"error": message}) // fails only if the client has gone
}
