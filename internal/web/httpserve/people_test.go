package httpserve

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestNamedPeopleHaveTheirRoles(t *testing.T) {
	const ana, otto = "ana-0123456789abcdef", "otto-0123456789abcdef"
	path := filepath.Join(t.TempDir(), "people.yaml")
	writeFile(t, path, []byte("- {name: ana, role: firms, token: "+ana+"}\n"+
		"- {name: otto, role: operator, token: "+otto+"}\n- {name: ben, role: operator}\n"))
	url := start(t, Options{AccessFile: path, TokenFile: tokenFile(t, testToken), AuthProxy: "X-User"}).URL()
	session := ask(t, "POST", url, "token="+otto, "Content-Type", "application/x-www-form-urlencoded").cookies[0]
	// The test's route is no Opener, so it is for operators, as metrics and backups are.
	check := func(want int, headers ...string) {
		t.Helper()
		if got := ask(t, "GET", url+"/metrics", "", headers...); got.status != want {
			t.Errorf("%v: status %d, want %d: %s", headers, got.status, want, got.body)
		}
	}
	check(403, "Authorization", "Bearer "+ana)
	check(200, "Authorization", "Bearer "+otto)
	check(200, "Authorization", "Bearer "+testToken)
	check(200, "Cookie", session.Name+"="+session.Value)
	check(200, "X-User", "ben")
	check(403, "X-User", "stranger")
	check(401, "Authorization", "Bearer ")
	if got := ask(t, "GET", url+"/readyz", "", "X-User", "ana"); strings.Contains(got.body, "broker") {
		t.Errorf("an analyst is told %q", got.body)
	}

	writeFile(t, path, []byte(`[{name: "*", role: operator}, {name: ben, role: published}]`))
	check(401, "Cookie", session.Name+"="+session.Value)
	check(403, "X-User", "ben")
	check(200, "X-User", "stranger")

	writeFile(t, path, []byte(`[{name: "*", role: operator}, {name: stranger, rôle: none}]`))
	check(403, "X-User", "stranger")
	check(200, "Authorization", "Bearer "+testToken)
}

func TestAFaultyAccessFileIsExplained(t *testing.T) {
	for contents, want := range map[string]string{
		"ana: " + testToken:                                    "not a YAML list",
		"[{name: ana, role: admin}]":                           `entry 1 (ana) has the role "admin"`,
		"[{role: firms}]":                                      "has no name",
		"[{name: ana, role: firms, token: short}]":             "at least 16",
		"[{name: ana, role: firms}, {name: ana, role: firms}]": "entry 2 (ana) has the name or the token",
	} {
		_, err := parseGrants([]byte(contents))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), testToken[:7]) {
			t.Errorf("%s: got %v", contents, err)
		}
	}
}
