//go:build unix

package rig

import (
	"cmp"
	"io"
	"net/http"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
)

// Process is a service with its own data directory. It can be started many times.
type Process struct {
	*Child // of the latest start

	Data   string
	Binary string // empty for the test binary

	rig  *Rig
	role string
	args []string
}

// Ingest returns an ingest that has not been started. Later flags override earlier ones.
func (r *Rig) Ingest(args ...string) *Process {
	return r.process("ingest",
		append([]string{"--key-file", r.KeyFile, "--shards", strconv.Itoa(Shards), "--checkpoint-interval", "500ms"},
			args...))
}

// Solver returns a solver that has not been started.
func (r *Rig) Solver(args ...string) *Process {
	return r.process("solver", append([]string{"--interval", "200ms"}, args...))
}

// AdaptiveSolver is Solver with no fixed interval.
func (r *Rig) AdaptiveSolver() *Process { return r.process("solver", nil) }

func (r *Rig) process(role string, args []string) *Process {
	p := &Process{Data: filepath.Join(r.t.TempDir(), role), rig: r, role: role, args: args}
	r.t.Cleanup(func() {
		if p.Child == nil {
			return
		}
		p.Kill()
		if r.t.Failed() {
			log := p.Log()
			r.t.Logf("the log of %s ends:\n%s", role, log[max(0, len(log)-3000):])
		}
	})
	return p
}

// Start launches the process, with more flags for this once.
func (p *Process) Start(args ...string) *Process { return p.StartWith(nil, args...) }

// StartWith is Start with more environment variables.
func (p *Process) StartWith(environment []string, args ...string) *Process {
	r := p.rig
	common := []string{
		"--data", p.Data, "--listen", "127.0.0.1:0", "--log-format", "text", "--session-timeout",
		SessionTimeout.String(),
	}
	cluster := r.Args()
	if slices.Contains(args, "--brokers") { // which would add to the cluster's, and leave a way round a proxy
		cluster = cluster[2:]
	}
	cmd := Program(r.t, p.role, slices.Concat(cluster, common, p.args, args)...)
	cmd.Path = cmp.Or(p.Binary, cmd.Path)
	cmd.Env = append(cmd.Env, environment...)
	p.Child = Launch(r.t, cmd)
	return p
}

// Wait returns the exit status, which is -1 after a fatal signal.
func (p *Process) Wait() int {
	p.rig.t.Helper()
	status := p.WaitFor(kafkatest.Patience)
	if log := p.Log(); strings.Contains(log, "DATA RACE") || strings.Contains(log, "panic: ") {
		p.rig.t.Errorf("%s broke:\n%s", p.role, log)
	}
	return status
}

// Kill ends the process with SIGKILL.
func (p *Process) Kill() *Process {
	p.Signal(syscall.SIGKILL)
	p.Wait()
	return p
}

// Stop sends SIGTERM, once the process can heed it, and expects a clean end.
func (p *Process) Stop() *Process {
	p.rig.t.Helper()
	p.Await("listening")
	p.Signal(syscall.SIGTERM)
	if status := p.Wait(); status != 0 {
		p.rig.t.Fatalf("%s ended with status %d on SIGTERM", p.role, status)
	}
	return p
}

// Fails expects the process to stop by itself, with all the given words in its last line.
func (p *Process) Fails(words ...string) *Process {
	p.rig.t.Helper()
	status, log := p.Wait(), strings.TrimSpace(p.Log())
	last := log[max(0, strings.LastIndex(log, "\n"+p.role+": ")):]
	for _, word := range words {
		if status != 1 || !strings.Contains(last, word) {
			p.rig.t.Fatalf("%s ended with status %d, want 1 and %q", p.role, status, word)
		}
	}
	return p
}

// Await returns once the running process has logged the text.
func (p *Process) Await(text string) *Process {
	p.rig.t.Helper()
	p.Until("it logs "+text, func() bool { return strings.Contains(p.Log(), text) })
	return p
}

// Until polls a condition, and fails at once if the process ends.
func (p *Process) Until(what string, condition func() bool) {
	p.rig.t.Helper()
	Until(p.rig.t, p.role+": "+what, condition, p.Child)
}

// URL returns the address of the service's pages.
func (p *Process) URL() string {
	return regexp.MustCompile(`http://127\.0\.0\.1:\d+`).FindString(p.Await("http://127.0.0.1").Log())
}

// Get returns the status and body of one of the service's pages. It waits for a service that is starting over.
func (p *Process) Get(path string) (int, string) {
	request, err := http.NewRequestWithContext(p.rig.Context(), http.MethodGet, p.URL()+path, nil)
	p.rig.must(err)
	var response *http.Response
	p.Until("it answers "+path, func() bool {
		response, err = http.DefaultClient.Do(request) //nolint:bodyclose // closed below
		return err == nil
	})
	body, err := io.ReadAll(response.Body)
	p.rig.must(err)
	p.rig.must(response.Body.Close())
	return response.StatusCode, string(body)
}

// Metric returns the sum of the series that begin with the given text.
func (p *Process) Metric(series string) (sum float64) {
	_, page := p.Get("/metrics")
	for line := range strings.Lines(page) {
		if fields := strings.Fields(line); strings.HasPrefix(line, series) {
			value, err := strconv.ParseFloat(fields[len(fields)-1], 64)
			p.rig.must(err)
			sum += value
		}
	}
	return sum
}

// AwaitMetric returns once a metric has the given value.
func (p *Process) AwaitMetric(series string, value float64) *Process {
	p.rig.t.Helper()
	p.Until(series+" has its value", func() bool { return p.Metric(series) == value })
	return p
}
