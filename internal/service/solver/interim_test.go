//go:build unix

package solver_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"

	"github.com/laborflow/laborflow/internal/service/solver"
	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/record"
)

func TestMain(m *testing.M) { rig.Main(m) }

func TestInterimRecordsComeFirstAndARunReplacesThem(t *testing.T) {
	t.Parallel()
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 20, Workers: 2000})
	if err != nil {
		t.Fatal(err)
	}
	r := rig.New(t, kafkatest.NewFake(t))
	r.Send(economy.Run(100))
	r.Ingest().Start()
	slow := []string{solver.AllRunsAreSlow + "=1"}
	process := r.AdaptiveSolver().StartWith(slow)
	r.CatchUp()
	firm := economy.Firms()[0].ID
	decode := func(value []byte) (f record.Forecast) {
		if err := json.Unmarshal(value, &f); err != nil {
			t.Fatal(err)
		}
		return f
	}
	published := func() record.Forecast { return decode(r.Forecasts.Table()[firm]) }

	for _, crash := range []bool{false, true} {
		before, now := published(), record.Forecast{}
		var hires []model.Event
		process.Until("an interim record has come", func() bool {
			worker := fmt.Sprint("new", crash, len(hires))
			hires = append(hires, model.Event{Type: model.Hire, Worker: worker, Firm: firm, Date: economy.Today()})
			r.Produce(r.Settings.InputTopic, 0, string(rig.Lines(hires[len(hires)-1:])))
			return slices.ContainsFunc(r.Forecasts.All(), func(m *kgo.Record) bool {
				now = decode(m.Value)
				return now.Interim && now.Run > before.Run
			})
		})
		r.Note(hires)
		hired, ahead := now.Employed-before.Employed, now.Forecasts[0].Employed-before.Forecasts[0].Employed
		if hired < 1 || int(hired) > len(hires) || now.Hires-before.Hires != hired || ahead < float64(hired)/2 {
			t.Errorf("after up to %d hires, %+v became %+v", len(hires), before, now)
		}
		if crash {
			process.Kill().StartWith(slow)
		}
		r.Expect()
		if published().Interim {
			t.Error("the interim record outlasted its run")
		}
	}
}
