//go:build unix

package services_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/nowcast"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/record"
)

// produceAsReported writes events with no reported field, each stamped with that day.
func (d *deployment) produceAsReported(t *testing.T, events []model.Event) {
	var records []*kgo.Record
	for _, e := range events {
		filed := e.Reported.Time()
		e.Reported = 0
		records = append(records,
			&kgo.Record{Topic: d.Settings.InputTopic, Value: message.AppendJSON(nil, &e), Timestamp: filed})
	}
	must(t, d.Outsider().ProduceSync(d.Context(), records...).FirstErr())
}

func TestTimestampsTeachDelaysAndAStoppedFeedIsStale(t *testing.T) {
	const days, silentDays = 120, 20
	d, today := newDeployment(t), model.DayOf(time.Now().UTC())
	economy, err := sim.New(sim.Config{
		Seed: 1, Firms: 20, Workers: 2000, Tenure: 200, Delays: sim.WithinDays, Start: today - days - silentDays + 1,
	})
	must(t, err)
	d.Create(d.Settings.InputTopic, 1, map[string]string{"retention.ms": "-1"})
	d.produceAsReported(t, economy.Run(days))
	d.ingest.Start()
	d.solver.Start()
	var run struct {
		Status   string
		Warnings []string
		Nowcast  nowcast.Nowcast
	}
	lastRun := func() {
		records := d.Runs.All()
		must(t, json.Unmarshal(records[len(records)-1].Value, &run))
	}
	kafkatest.Eventually(t, "a run is published", func() bool { return d.LastRun().Run > 0 })
	lastRun()
	if run.Status != "stale" || !strings.Contains(run.Warnings[0], "No report has arrived") {
		t.Errorf("after %d silent days the run is %s, with %q", silentDays, run.Status, run.Warnings)
	}
	d.solver.Until("the console says so too", func() bool {
		_, status := d.solver.Get("/v1/status")
		return strings.Contains(status, `"state":"stale"`)
	})
	var firm record.Forecast
	must(t, json.Unmarshal(d.Forecasts.Table()["F0001"], &firm))
	if e := run.Nowcast.Market.Separations; run.Nowcast.Basis != nowcast.Received || e.Lo <= float64(e.Counted) ||
		firm.NowcastBasis != "received" || firm.NowcastEmployedHi <= firm.NowcastEmployedLo {
		t.Errorf("the nowcast is %+v, and a firm's %+v", run.Nowcast, firm.Nowcast)
	}
	d.produceAsReported(t, economy.Run(silentDays))
	d.CatchUp()
	conform(t, "forecast", values(d.Forecasts)...)
	conform(t, "run", values(d.Runs)...)
	conform(t, "alert", values(d.Alerts)...)
}

func TestAHalfLoadedBackfillIsNotCurrent(t *testing.T) {
	d := newDeployment(t)
	d.advance(100)
	d.ingest.Start()
	d.solver.Start("--interval", "1s")
	d.CatchUp()
	producer := d.Outsider()
	kafkatest.Eventually(t, "a run says that history is being loaded", func() bool {
		var records []*kgo.Record
		for line := range strings.Lines(string(rig.Lines(d.economy.Run(5)))) {
			records = append(records, &kgo.Record{Topic: d.Settings.InputTopic, Value: []byte(line)})
		}
		must(t, producer.ProduceSync(d.Context(), records...).FirstErr())
		time.Sleep(50 * time.Millisecond)
		return d.LastRun().Status == "stale"
	})
	d.CatchUp()
}
