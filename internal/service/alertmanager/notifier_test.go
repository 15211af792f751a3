package alertmanager

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/incident"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/ledger"
)

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func notifier(t *testing.T, options Options) *Notifier {
	t.Helper()
	n, err := New(options, zap.NewNop(), nil)
	check(t, err)
	return n
}

func layoff(firm string) alert.Alert {
	return alert.Alert{
		ID: "mass_separation-" + firm, Kind: alert.MassSeparation, Scope: alert.FirmScope, Subject: firm,
		Status: alert.Firing, Severity: alert.Warning, Message: firm + ` lost "40" {{ .workers }}`,
	}
}

func resultOf(alerts []alert.Alert) *cycle.Result {
	return &cycle.Result{Ledger: new(ledger.Ledger), Watch: cycle.Watch{Alerts: alerts}}
}

// pager is a webhook receiver. It records each change that it hears of.
type pager struct {
	mutex sync.Mutex
	pages []string
	last  map[string]string
}

func (p *pager) ServeHTTP(_ http.ResponseWriter, r *http.Request) {
	var message struct {
		Alerts []struct {
			Status              string
			Labels, Annotations map[string]string
		}
	}
	_ = json.NewDecoder(r.Body).Decode(&message) // a bad one shows as a missing page
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, a := range message.Alerts {
		p.pages = append(p.pages,
			strings.Join([]string{
				a.Status, a.Labels["alertname"], a.Labels["firm"], a.Labels["severity"], a.Annotations["status"],
			}, " "))
		p.last = a.Annotations
	}
}

// expect waits for the next pages, in any order.
func (p *pager) expect(t *testing.T, want ...string) {
	t.Helper()
	eventually(t, fmt.Sprint(want), func() bool {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		if len(p.pages) < len(want) {
			return false
		}
		slices.Sort(p.pages)
		if !slices.Equal(p.pages, want) {
			t.Errorf("paged %q, want %q", p.pages, want)
		}
		p.pages = nil
		return true
	})
}

// realAlertmanager returns the address at which start runs one, until stop.
func realAlertmanager(t *testing.T, receiver string) (address string, start func() (stop func())) {
	binary, err := exec.LookPath("prometheus-alertmanager")
	if err != nil {
		binary, err = exec.LookPath("alertmanager")
	}
	if err != nil && os.Getenv("LABORFLOW_TEST_REQUIRE_TOOLS") != "1" {
		t.Skip("Alertmanager is not installed")
	}
	check(t, err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	check(t, listener.Close())
	config := filepath.Join(t.TempDir(), "alertmanager.yml")
	check(t, os.WriteFile(config, fmt.Appendf(nil, `
route: {receiver: pager, group_by: ['...'], group_wait: 10ms, group_interval: 100ms}
receivers: [{name: pager, webhook_configs: [{url: %q}]}]
`, receiver), 0o600))
	address = "http://" + listener.Addr().String()
	return address, func() func() {
		command := exec.Command(binary, "--config.file", config, "--storage.path", t.TempDir(),
			"--web.listen-address", listener.Addr().String(), "--cluster.listen-address=")
		check(t, command.Start())
		stop := sync.OnceFunc(func() { _, _ = command.Process.Kill(), command.Wait() })
		t.Cleanup(stop)
		eventually(t, "Alertmanager to start", func() bool {
			response, err := http.Get(address + "/-/ready")
			return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
		})
		return stop
	}
}

func TestARealAlertmanagerPagesOnceForEachChange(t *testing.T) {
	var p pager
	receiver := httptest.NewServer(&p)
	defer receiver.Close()
	address, start := realAlertmanager(t, receiver.URL)
	options := Options{URLs: []string{address}, Labels: map[string]string{"register": "north"}}
	deliver := func(n *Notifier, alerts ...alert.Alert) {
		t.Helper()
		n.Set(resultOf(alerts))
		check(t, n.deliver(t.Context(), n.targets[0], time.Now()))
	}
	mill, shop, farm, old := layoff("mill"), layoff("shop"), layoff("färm"), layoff("old")
	old.Historical = true

	// The notifier is running before Alertmanager is.
	first := notifier(t, options)
	first.Set(resultOf([]alert.Alert{mill, shop, old}))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { first.Run(ctx) })
	stop := start()
	p.expect(t, "firing LaborflowMassSeparation mill warning firing",
		"firing LaborflowMassSeparation shop warning firing")
	cancel()
	running.Wait()

	// Another register's solver must not end this one's alerts.
	shop.Status = alert.Retracted
	ended := mill
	ended.Status = alert.Resolved
	deliver(notifier(t, Options{URLs: options.URLs}), ended)

	// A restart pages only for what changed meanwhile.
	second := notifier(t, options)
	deliver(second, mill, shop, farm)
	p.expect(t, "firing LaborflowMassSeparation färm warning firing",
		"resolved LaborflowMassSeparation shop warning retracted")

	mill.Severity, farm.Status = alert.Critical, alert.Resolved
	deliver(second, mill, shop, farm)
	p.expect(t, "firing LaborflowMassSeparation mill critical firing",
		"resolved LaborflowMassSeparation färm warning resolved",
		"resolved LaborflowMassSeparation mill warning firing")

	// An Alertmanager that has lost its state gets the alerts again.
	stop()
	start()
	second.targets[0].client.CloseIdleConnections()
	check(t, second.deliver(t.Context(), second.targets[0], time.Now().Add(resendEvery)))
	p.expect(t, "firing LaborflowMassSeparation mill critical firing")
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.last["summary"] != mill.Message {
		t.Errorf("summary is %q, want %q", p.last["summary"], mill.Message)
	}
}

func TestDeliveryWaitsRetriesAndRepeats(t *testing.T) {
	var got []posted
	status := http.StatusOK
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method != http.MethodPost || r.URL.Path != "/am/api/v2/alerts" ||
			r.Header.Get("Authorization") != "Bearer test-token" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		var batch []posted
		if json.NewDecoder(r.Body).Decode(&batch) == nil && status == http.StatusOK {
			got = append(got, batch...)
		}
		w.WriteHeader(status)
	}))
	defer server.Close()
	token := filepath.Join(t.TempDir(), "token")
	check(t, os.WriteFile(token, []byte("test-token\n"), 0o600))
	n := notifier(t, Options{URLs: []string{server.URL + "/am/"}, TokenFile: token, Hold: time.Hour, Historical: true})
	var alerts []alert.Alert
	for i := range batchSize + 2 {
		alerts = append(alerts, layoff(fmt.Sprint(i)))
	}
	alerts[1].Historical = true
	n.Set(resultOf(alerts))
	n.Set(resultOf(alerts[1:])) // the first passes within the hold
	for _, step := range []struct {
		after        time.Duration
		status, want int
	}{
		{0, http.StatusOK, 0},
		{time.Hour, http.StatusServiceUnavailable, 0},
		{time.Hour, http.StatusOK, batchSize + 1},
		{time.Hour, http.StatusOK, 0},
		{2 * time.Hour, http.StatusOK, batchSize + 1},
	} {
		got, status = nil, step.status
		err := n.deliver(t.Context(), n.targets[0], time.Now().Add(step.after))
		if len(got) != step.want || (err == nil) != (status == http.StatusOK) {
			t.Errorf("%+v: %d alerts delivered, with error %v", step, len(got), err)
		}
	}
}

func TestOptionsAreChecked(t *testing.T) {
	for want, options := range map[string]Options{
		"not a URL":                 {URLs: []string{"user:secret@localhost:9093"}},
		"letters, digits":           {Labels: map[string]string{"a-b": "c"}},
		"choose another":            {Labels: map[string]string{"severity": "page"}},
		"--alertmanager-hold":       {Hold: -1},
		"--alertmanager-token-file": {TokenFile: filepath.Join(t.TempDir(), "missing")},
	} {
		if _, err := New(options, zap.NewNop(), nil); err == nil || !strings.Contains(err.Error(), want) ||
			strings.Contains(err.Error(), "secret") {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestAnIncidentSharesALabelAndASilence(t *testing.T) {
	var got []posted
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if json.NewDecoder(r.Body).Decode(&got) != nil {
			w.WriteHeader(http.StatusMethodNotAllowed)
		}
	}))
	defer server.Close()
	notebook, _ := incident.OpenNotebook("")
	n := notifier(t, Options{URLs: []string{server.URL}, Notebook: notebook})
	shrinking := layoff("mill")
	shrinking.ID, shrinking.Kind = "imbalance-mill", alert.Imbalance
	n.Set(resultOf([]alert.Alert{shrinking, layoff("mill")}))
	now := time.Now()
	expect := func(at time.Time, want string) {
		t.Helper()
		got = nil
		check(t, n.deliver(t.Context(), n.targets[0], at))
		var sent []string
		for _, p := range got {
			sent = append(sent,
				p.Labels["laborflow_incident"]+" "+p.Annotations["status"]+p.Annotations["acknowledged_by"])
		}
		if fmt.Sprint(sent) != want {
			t.Errorf("sent %v, want %s", sent, want)
		}
	}
	expect(now, "[jobs-mill firing jobs-mill firing]")
	notebook.Learn(incident.Note{ID: "1", Incident: "jobs-mill", Action: incident.Silence, Until: now.Add(time.Hour)})
	expect(now, "[jobs-mill silenced jobs-mill silenced]")
	expect(now.Add(resendEvery), "[]")
	notebook.Learn(incident.Note{
		ID: "2", Incident: "jobs-mill", Action: incident.Acknowledge, By: " ana", Severity: alert.Warning,
	})
	expect(now.Add(time.Hour), "[jobs-mill firing ana jobs-mill firing ana]")
}
