//go:build unix

package services_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/service/publish"
	"github.com/laborflow/laborflow/internal/testkit/eventtest"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/stream/record"
)

// outputEnds says how much has been written to the topics that a restart must leave alone.
func (d *deployment) outputEnds() []int64 {
	s := d.Settings
	return slices.Concat(d.Ends(s.Forecasts().Name), d.Ends(s.Alerts().Name), d.Ends(s.Runs().Name),
		d.Ends(s.Journal(0).Name), d.Ends(s.Tallies(1, 0).Name))
}

// awaitRuns returns once the solver leads, and has since made a few more runs.
func (d *deployment) awaitRuns() {
	const runs = `laborflow_solver_runs_total{outcome="ok"}`
	d.ingest.AwaitMetric("laborflow_ready", 1)
	before := d.solver.AwaitMetric("laborflow_solver_publishing", 1).Metric(runs)
	d.solver.Until("it has made more runs", func() bool { return d.solver.Metric(runs) >= before+4 })
}

func TestRetrosheetGivesWhatRunGivesAndRestartsChangeNothing(t *testing.T) {
	spells := eventtest.RealFile(t, "retrosheet/spells.csv")
	d, asOf := newDeployment(t), []string{"--as-of", "2015-12-31"}
	d.SendFile(spells)
	d.solver.Start(asOf...)
	d.ingest.Start()
	if first := d.Expect(asOf...); first.Run != 1 {
		t.Errorf("%d runs were published before the backlog was counted", first.Run-1)
	}

	day, _ := model.ParseDay("2015-12-01")
	d.Send([]model.Event{{Type: model.Hire, Worker: "newcomer", Firm: "PIT", Date: day}})
	if second := d.Expect(asOf...); !second.Solver.Warm {
		t.Error("the second solve was cold")
	}

	before := d.outputEnds()
	d.ingest.Stop().Start()
	d.solver.Stop().Start(asOf...)
	d.awaitRuns()
	if after := d.outputEnds(); !slices.Equal(before, after) {
		t.Errorf("the restart moved the topics' ends from %v to %v", before, after)
	}
}

// publishes adds up the runs that follow an event. One can have it before its offsets say so.
func (d *deployment) publishes(t *testing.T, event model.Event) (sum publish.Written) {
	before := len(d.Runs.All())
	d.Send([]model.Event{event})
	d.Expect()
	for _, record := range d.Runs.All()[before:] {
		var run rig.Run
		must(t, json.Unmarshal(record.Value, &run))
		sum.Firms, sum.Tombstones = sum.Firms+run.Published.Firms, sum.Tombstones+run.Published.Tombstones
	}
	return sum
}

func TestOnlyChangedFirmsArePublishedAndStateCanBeRebuilt(t *testing.T) {
	d := running(t)
	hire := model.Event{Type: model.Hire, Worker: "w", Firm: `=new "firm"\`, Date: d.economy.Today(), ID: "e"}
	if written := d.publishes(t, hire); written.Firms < 1 || written.Firms > 15 {
		t.Errorf("one hire among 21 firms published %+v", written)
	}
	if written := d.publishes(t, model.Event{Worker: "w", ID: "e", Cancelled: true}); written.Tombstones != 1 {
		t.Errorf("its cancellation published %+v", written)
	}

	before := d.outputEnds()
	must(t, os.RemoveAll(d.ingest.Stop().Data))
	must(t, os.RemoveAll(d.solver.Stop().Data))
	d.ingest.Start()
	d.solver.Start()
	d.awaitRuns()
	if after := d.outputEnds(); !slices.Equal(before, after) {
		t.Errorf("the rebuild moved the topics' ends from %v to %v", before, after)
	}
	d.advance(50)
	d.Expect()
}

func TestLateWritesOfADeposedSolverAreUndone(t *testing.T) {
	d := running(t)
	old := slices.Concat(d.Forecasts.All(), d.Runs.All())
	d.advance(30)
	latest := d.Expect()
	var late []*kgo.Record
	for _, r := range old {
		late = append(late, &kgo.Record{Topic: r.Topic, Partition: r.Partition, Key: r.Key, Value: r.Value})
	}
	must(t, d.Outsider().ProduceSync(d.Context(), late...).FirstErr())
	want := d.Clean()
	d.solver.Until("the topics are right again", func() bool {
		return d.LastRun().Run > latest.Run && d.Compare(want) == nil
	})
}

func TestAStallShowsAsStalenessAndPublishesNothing(t *testing.T) {
	d := running(t)
	d.ingest.Stop()
	d.advance(30)
	published := len(d.Forecasts.All())
	d.solver.Stop().Start("--stale-after", "1s")
	d.solver.Until("the last run is marked stale", func() bool { return d.LastRun().Status == "stale" })
	d.solver.AwaitMetric("laborflow_ready", 1)
	if lag := d.solver.Metric("laborflow_solver_input_lag_messages"); lag == 0 || len(d.Forecasts.All()) != published {
		t.Errorf("lag is %v, and %d records became %d", lag, published, len(d.Forecasts.All()))
	}
	d.ingest.Start()
	d.Expect()
	for _, p := range []*rig.Process{d.ingest, d.solver} {
		if status, body := p.Get("/readyz"); status != http.StatusOK {
			t.Errorf("/readyz: %d %s", status, body)
		}
	}
}

func TestBadMessagesAreRejectedAndBlockNothing(t *testing.T) {
	d := running(t)
	input := d.Settings.InputTopic
	first := d.Ends(input)[2]
	bad := []string{
		"nonsense", "", "\xff\xfe", strings.Repeat("\x01", 900_000),
		`{"type":"hire","worker":"secret-worker","firm":"f","date":"2020-02-30"}`,
		`{"type":"hire","worker":"secret-worker` + strings.Repeat("x",
			model.MaxIDBytes) + `","firm":"f","date":"2020-01-01"}`,
	}
	good := d.economy.Run(5)
	d.Note(good)
	d.Produce(input, 2, append(bad, strings.Fields(string(rig.Lines(good)))...)...)
	d.Expect()
	rejects := d.Rejects.Table()
	for i, message := range bad {
		encoded := rejects[fmt.Sprintf("%s/2/%d", input, first+int64(i))]
		conform(t, "reject", encoded)
		var r record.Reject
		must(t, json.Unmarshal(encoded, &r))
		if quoted := r.Value + string(r.ValueBase64); !strings.HasPrefix(message, quoted) ||
			r.Truncated != (quoted != message) || strings.Contains(r.Reason, "secret") {
			t.Errorf("message %d: %.300s", i, encoded)
		}
	}
	if n := d.ingest.Metric("laborflow_ingest_rejects_total"); len(rejects) != len(bad) || int(n) < len(bad) {
		t.Errorf("%d rejects, and %v by the metric, want %d", len(rejects), n, len(bad))
	}
}

func TestWorkerIDsGoNoFurtherThanTheInput(t *testing.T) {
	d := running(t)
	const id = "secret-worker"
	d.Send([]model.Event{{Type: model.Hire, Worker: id, Firm: "f", ID: id + "-1", Date: d.economy.Today()}})
	d.CatchUp()
	seen := [][]byte{[]byte(d.ingest.Stop().Log()), []byte(d.solver.Stop().Log())}
	for _, topic := range []string{
		d.Settings.Journal(0).Name, d.Settings.Tallies(1, 0).Name, d.Settings.Forecasts().Name,
	} {
		for _, r := range d.Tail(topic).All() {
			seen = append(seen, r.Key, r.Value)
		}
	}
	if slices.ContainsFunc(seen, func(data []byte) bool { return bytes.Contains(data, []byte(id)) }) {
		t.Error("a worker id is in a log or a topic")
	}
}

// The late roster entry changes what followed each spell of a long career.
func TestATallyLargerThanAMessageArrivesWhole(t *testing.T) {
	d := newDeployment(t)
	d.advance(10)
	var career []model.Event
	for i := range 3000 {
		career = append(career, model.Event{
			Type: model.Hire, Worker: "w", Firm: fmt.Sprintf("%0500d", i),
			Date: d.economy.Today() - 9000 + model.Day(3*i), End: d.economy.Today() - 8999 + model.Day(3*i),
		})
	}
	d.Send(career)
	d.ingest.Start()
	d.solver.Start()
	d.CatchUp()
	before := len(d.Tail(d.Settings.Tallies(1, 0).Name).All())
	d.Send([]model.Event{{Type: model.Roster, Worker: "w", Firm: "lifelong", Date: career[0].Date - 1}})
	d.Expect()
	if parts := len(d.Tail(d.Settings.Tallies(1, 0).Name).All()) - before; parts < 2 {
		t.Errorf("the tally came in %d parts", parts)
	}
}

func TestKcatSendsEventsAndReadsForecasts(t *testing.T) {
	if os.Getenv("LABORFLOW_TEST_BROKERS") == "" {
		t.Skip("needs a real broker")
	}
	needTool(t, "kcat")
	d := running(t)
	kcat := func(stdin []byte, args ...string) string {
		cmd := exec.CommandContext(d.Context(), "kcat", append([]string{"-b", d.Settings.Brokers[0]}, args...)...)
		cmd.Stdin = bytes.NewReader(stdin)
		out, err := cmd.Output()
		must(t, err)
		return string(out)
	}
	unkeyed, keyed := d.economy.Run(20), d.economy.Run(20)
	kcat(rig.Lines(unkeyed), "-P", "-t", d.Settings.InputTopic)
	var lines []byte
	for i := range keyed {
		lines = append(fmt.Appendf(lines, "%s|", keyed[i].Firm), rig.Lines(keyed[i:i+1])...)
	}
	kcat(lines, "-P", "-t", d.Settings.InputTopic, "-K", "|")
	d.Note(append(unkeyed, keyed...))
	d.Expect()
	read := map[string]string{}
	for line := range strings.Lines(
		kcat(nil, "-C", "-t", d.Settings.Forecasts().Name, "-e", "-q", "-Z", "-f", `%k %s\n`)) {
		firm, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		read[firm] = value
	}
	for firm, want := range d.Forecasts.Table() {
		if read[firm] != string(want) {
			t.Errorf("firm %s: kcat read %q", firm, read[firm])
		}
	}
}

func TestSendChecksEveryFileBeforeItSendsAny(t *testing.T) {
	d := newDeployment(t)
	good := d.File("good.jsonl", rig.Lines(d.economy.Run(1)))
	bad := d.File("bad.csv", []byte("type,worker,firm,date\n"+strings.Repeat("hire,w,,2020-01-01\n", 500)))
	status, printed := d.Laborflow(append([]string{"send", good, bad}, d.Args()...)...)
	if status != 1 || !strings.Contains(printed, "bad.csv:2") || !strings.Contains(printed, "Nothing was sent") ||
		slices.Max(d.Ends(d.Settings.InputTopic)) > 0 {
		t.Errorf("status %d:\n%s", status, printed)
	}
}

func TestAnUnreachableBrokerIsReported(t *testing.T) {
	t.Parallel()
	cluster := kafkatest.NewFake(t)
	r := rig.New(t, cluster)
	cluster.Fake.Close()
	r.Ingest().Start("--broker-timeout", "200ms").Fails("gave up", "check --brokers")
}
