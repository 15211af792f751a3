package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestSettingsAndExitStatus(t *testing.T) {
	family := []Command{
		{Name: "tool show", Setup: func(flags *pflag.FlagSet) Action {
			window := flags.Int("window", 730, "")
			codes := flags.StringArray("code", nil, "")
			return func(_ context.Context, env Env, args []string) error {
				fmt.Fprint(env.Stdout, *window, *codes, args)
				return nil
			}
		}},
		{Name: "tool fail", Setup: func(flags *pflag.FlagSet) Action {
			flags.String("brokers", "", "")
			return func(context.Context, Env, []string) error { return errors.New("no luck") }
		}},
	}
	for _, c := range []struct {
		name, args, window, config, want string
		status                           int
	}{
		{name: "flags after files", args: "show a --window 5 b", want: "5 [] [a b]"},
		{name: "flag beats environment", args: "show --window 5", window: "6", config: "window: 7", want: "5 "},
		{name: "environment beats file", args: "show", window: "6", config: "window: 7", want: "6 "},
		{
			name: "file", args: "show", config: "window: 7\nbrokers: b\ncode: {hire: [001, A]}",
			want: "7 [hire=001 hire=A]",
		},
		{
			name: "mistyped setting", args: "show", config: "\nwindw: 7",
			want: `line 2: unknown setting "windw" (did you mean window?)`, status: 2,
		},
		{name: "bad environment", args: "show", window: "x", want: "LABORFLOW_WINDOW", status: 2},
		{name: "mistyped flag", args: "show --windw 5", want: "did you mean --window?", status: 2},
		{name: "one dash", args: "show -window 5", want: "did you mean --window?", status: 2},
		{name: "mistyped command", args: "shw", want: "did you mean show?", status: 2},
		{name: "no command", want: "Commands:", status: 2},
		{name: "help", args: "show -h", want: "(default 730)"},
		{name: "failure", args: "fail", want: "tool fail: no luck", status: 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			variables := map[string]string{"LABORFLOW_WINDOW": c.window}
			if c.config != "" {
				variables["LABORFLOW_CONFIG"] = filepath.Join(t.TempDir(), "config.yaml")
				if err := os.WriteFile(variables["LABORFLOW_CONFIG"], []byte(c.config), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			var out strings.Builder
			env := Env{Stdout: &out, Stderr: &out, Getenv: func(name string) string { return variables[name] }}
			status := Dispatch(t.Context(), env, strings.Fields(c.args), "tool", "A tool.", family)
			if status != c.status || !strings.Contains(out.String(), c.want) {
				t.Errorf("status %d, output %q; want %d and %q", status, out.String(), c.status, c.want)
			}
		})
	}
}
