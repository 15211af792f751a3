package command

import (
	"strings"
	"testing"
)

func TestDemoRefusesBeforeAnyWork(t *testing.T) {
	for args, want := range map[string]struct {
		status int
		text   string
	}{
		"--listen 0.0.0.0:0":               {2, "--token-file"},
		"--as-of 2020-01-01":               {2, "name its file"},
		"--interval 0s":                    {2, "positive"},
		"--listen 127.0.0.1:0 missing.csv": {1, "missing.csv"},
	} {
		status, printed := execute(t, append([]string{"demo"}, strings.Fields(args)...)...)
		if status != want.status || !strings.Contains(printed, want.text) || strings.Contains(printed, "http://") {
			t.Errorf("demo %s: status %d, want %d and %q:\n%s", args, status, want.status, want.text, printed)
		}
	}
}
