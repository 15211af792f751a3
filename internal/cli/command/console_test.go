package command

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

// startService runs a service until the test ends, and returns the URL that it logs.
func startService(t *testing.T, service func(context.Context, cli.Env, []string) int, args ...string) (url string) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	args = slices.Concat(args, []string{"--data", t.TempDir(), "--listen", "127.0.0.1:0"})
	ctx, stop := context.WithCancel(context.Background())
	status := make(chan int)
	go func() {
		status <- service(ctx, cli.Env{Stdout: log, Stderr: log, Getenv: func(string) string { return "" }}, args)
	}()
	t.Cleanup(func() {
		stop()
		if got := <-status; got != 0 || t.Failed() {
			t.Errorf("status %d:\n%s", got, readFile(t, log.Name()))
		}
		_ = log.Close()
	})
	kafkatest.Eventually(t, "a logged URL", func() bool {
		url = regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(readFile(t, log.Name()))
		return url != ""
	})
	return url
}

func TestServicesGuardTheirRoutesAndTheSolverServesTheConsole(t *testing.T) {
	const token = "0123456789abcdef"
	cluster := kafkatest.NewFake(t)
	shared := append(cluster.Args(), "--token-file", tempFile(t, "token", token))
	ingest := startService(t, Ingest,
		slices.Concat(shared, []string{"--key-file", tempFile(t, "key", strings.Repeat(token, 4))})...)
	solver := startService(t, Solver, slices.Concat(shared, []string{"--interval", "200ms"})...)
	get := func(url, credentials string) (int, string) {
		request, _ := http.NewRequestWithContext(t.Context(), "GET", url, nil)
		request.Header.Set("Authorization", credentials)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = response.Body.Close() }()
		body, _ := io.ReadAll(response.Body)
		return response.StatusCode, string(body)
	}
	for _, service := range []string{ingest, solver} {
		kafkatest.Eventually(t, "readiness, without credentials", func() bool {
			status, _ := get(service+"/readyz", "")
			return status == 200
		})
		for path, want := range map[string]int{
			"/healthz": 200, "/metrics": 401, "/v1/backup": 401, "/v1/firms": 401, "/": 401,
		} {
			if status, _ := get(service+path, ""); status != want {
				t.Errorf("%s%s without credentials: status %d, want %d", service, path, status, want)
			}
		}
	}
	events := tempFile(t, "events.csv", "type,worker,firm,date\nhire,1,Acme,2024-03-01\n")
	if status, printed := execute(t, append([]string{"send", events}, cluster.Args()...)...); status != 0 {
		t.Fatalf("send: status %d:\n%s", status, printed)
	}
	kafkatest.Eventually(t, "the firm in a current run", func() bool {
		_, body := get(solver+"/v1/firms/Acme", "Bearer "+token)
		return strings.Contains(body, `"employed":1,`) && strings.Contains(body, `"state":"current"`)
	})
}
