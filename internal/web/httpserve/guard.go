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
	person, known := g.identify(r)
	posted := func(path string) bool {
		return r.Method == http.MethodPost && r.URL.Path == path && len(g.server.tokens()) > 0
	}
	switch {
	// An orchestrator probes a server by an address that nobody can list beforehand.
	case !g.answersTo(r.Host) && (g.server.onLoopback() || !health):
		Fail(w, http.StatusForbidden,
			"this server does not answer to that host name: use localhost, or start it with --allowed-host")
	case health:
		g.health(w, r, person)
	case g.origins.Check(r) != nil:
		Fail(w, http.StatusForbidden, "requests from other sites' pages are refused")
	case posted("/"):
		g.signIn(w, r)
	case !known:
		g.refuse(w, r)
	case posted("/sign-out"):
		signOut(w, r)
	case !person.Role.Includes(leastRole(g.routes, r)):
		Fail(w, http.StatusForbidden, fmt.Sprintf("this needs the role %s, and yours is %s: ask the operator",
			leastRole(g.routes, r), person.Role))
	default:
		g.pass(w, withVisit(r, visit{person, g.server.looks}))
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

// identify returns who is asking. Somebody who has both a token and the proxy's word has the wider role.
func (g *guard) identify(r *http.Request) (_ Person, known bool) {
	if !g.server.options.authenticates() {
		return Person{localName, Operator}, true
	}
	person := g.named(r)
	if holder := g.holder(r); holder.Role.rank() > person.Role.rank() {
		person = holder
	}
	return person, person.Role != ""
}

// named returns the person whom the proxy names, with no role if they have none.
func (g *guard) named(r *http.Request) Person {
	name := r.Header.Get(g.server.options.AuthProxy)
	switch {
	case name == "":
		return Person{}
	case g.server.people == nil:
		return Person{name, Operator}
	}
	person := Person{Name: name}
	for _, listed := range g.server.people.current() {
		switch listed.Name {
		case name:
			return listed.Person
		case anyName:
			person.Role = listed.Role
		}
	}
	return person
}

// holder returns the person whose token or session a request has, if any.
func (g *guard) holder(r *http.Request) Person {
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	for _, listed := range g.server.tokens() {
		inSession := slices.ContainsFunc(r.CookiesNamed(sessionCookie), func(c *http.Cookie) bool {
			return validSession(c.Value, listed.Token, time.Now())
		})
		if inSession || strings.EqualFold(scheme, "Bearer") && same(strings.TrimSpace(given), listed.Token) {
			return listed.Person
		}
	}
	return Person{}
}

func (g *guard) refuse(w http.ResponseWriter, r *http.Request) {
	switch proxy := g.server.options.AuthProxy; {
	case proxy != "" && r.Header.Get(proxy) != "":
		Fail(w, http.StatusForbidden, "you have no role on this server: ask the operator to add you to its access file")
	case proxy != "" && len(g.server.tokens()) == 0:
		Fail(w, http.StatusUnauthorized, "this server answers only through its authenticating proxy")
	case r.URL.Path == "/" && strings.Contains(r.Header.Get("Accept"), "text/html"):
		showSignIn(w, "")
	default:
		w.Header().Set("WWW-Authenticate", challenge)
		Fail(w, http.StatusUnauthorized, "a valid token is needed: send the header Authorization: Bearer TOKEN")
	}
}

func (g *guard) health(w http.ResponseWriter, r *http.Request, person Person) {
	if r.URL.Path == "/readyz" {
		if err := g.ready(); err != nil {
			message := "not ready"
			if person.Role == Operator && g.answersTo(r.Host) {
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
