package httpserve

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"
)

// A browser trades the token for a cookie that names its own end and is signed
// with the token. So the server keeps no sessions, they outlive a restart, and
// changing a token ends all that were made with it.
const (
	sessionCookie = "laborflow_session"
	sessionTime   = 12 * time.Hour
	challenge     = `Bearer realm="laborflow"`
)

// SignedIn reports whether a request that was let in came with a browser session,
// which a POST to /sign-out ends.
func SignedIn(r *http.Request) bool { return len(r.CookiesNamed(sessionCookie)) > 0 }

func newSession(token string, end time.Time) string {
	seconds := strconv.FormatInt(end.Unix(), 10)
	mac := hmac.New(sha256.New, []byte(token))
	mac.Write([]byte(sessionCookie + " " + seconds))
	return seconds + "." + base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func validSession(session, token string, now time.Time) bool {
	seconds, _, _ := strings.Cut(session, ".")
	end, err := strconv.ParseInt(seconds, 10, 64)
	return err == nil && now.Unix() < end && same(session, newSession(token, time.Unix(end, 0)))
}

// same compares secrets in a time that tells neither their contents nor their length.
func same(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return hmac.Equal(x[:], y[:])
}

func (g *guard) signIn(w http.ResponseWriter, r *http.Request) {
	token := strings.TrimSpace(r.PostFormValue("token"))
	if !slices.ContainsFunc(g.server.tokens(), func(listed grant) bool { return same(token, listed.Token) }) {
		g.server.log.Warn("sign-in refused", zap.String("from", r.RemoteAddr))
		showSignIn(w, "That is not the token. Check that you copied all of it.")
		return
	}
	setSession(w, r, newSession(token, time.Now().Add(sessionTime)), 0)
}

func signOut(w http.ResponseWriter, r *http.Request) { setSession(w, r, "", -1) }

// setSession sends the browser back to the console. The address and the cookie's
// path are left relative, which suits a proxy that serves it under a prefix, and
// the browser keeps the fragment that names a page.
func setSession(w http.ResponseWriter, r *http.Request, value string, maxAge int) {
	http.SetCookie(w, &http.Cookie{
		Name: sessionCookie, Value: value, MaxAge: maxAge, HttpOnly: true, SameSite: http.SameSiteLaxMode,
		Secure: r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https",
	})
	w.Header().Set("Location", "./")
	w.WriteHeader(http.StatusSeeOther)
}

// The page stands alone, for its reader may fetch nothing else yet.
const (
	signInStyle = `:root{color-scheme:light dark;font:16px/1.5 system-ui,sans-serif}` +
		`main{max-width:22rem;margin:18vh auto 0;padding:0 1rem}h1{font-size:1.5rem;margin:0}` +
		`label{display:block;font-weight:600;margin-top:1.5rem}[role=alert]{color:light-dark(#b3261e,#ffb4ab)}` +
		`input,button{box-sizing:border-box;width:100%;font:inherit;padding:.55rem .7rem;margin-top:.4rem;` +
		`border:1px solid #8a939c;border-radius:6px}` +
		`button{margin-top:1rem;background:#175e8c;border-color:#175e8c;color:#fff;font-weight:600;cursor:pointer}`
	signInPage = `<!doctype html><html lang="en-GB"><meta charset="utf-8"><meta name="viewport" ` +
		`content="width=device-width,initial-scale=1">` +
		`<title>Sign in · Laborflow</title><link rel="icon" href="data:,"><style>%s</style><main><h1>Laborflow</h1>` +
		`<p>Firms' figures are confidential. Ask whoever runs this service for an access token.</p>` +
		`<form method="post"><label for="token">Access token</label>` +
		`<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>` +
		`<button>Sign in</button><p role="alert">%s</p></form></main></html>`
)

// showSignIn answers with the form. problem must be the program's own text.
func showSignIn(w http.ResponseWriter, problem string) {
	digest := sha256.Sum256([]byte(signInStyle))
	w.Header().Set("Content-Security-Policy",
		"default-src 'none'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'; "+
			"style-src 'sha256-"+base64.StdEncoding.EncodeToString(digest[:])+"'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("WWW-Authenticate", challenge)
	w.WriteHeader(http.StatusUnauthorized)
	fmt.Fprintf(w, signInPage, signInStyle, problem)
}
