//go:build unix

package services_test

import (
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model/sim"
)

func TestANoteOutlastsItsSolversDirectory(t *testing.T) {
	t.Parallel()
	r := rig.New(t, kafkatest.New(t))
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 10, Workers: 1000})
	must(t, err)
	must(t, economy.Plant(sim.Shock{Kind: sim.Closure, Firm: economy.Firms()[0].ID, Day: sim.DefaultStart + 95}))
	r.Ingest().Start()
	first := r.Solver().Start()
	r.Send(economy.Run(100))
	r.CatchUp()
	var open struct{ Data []struct{ ID string } }
	_, body := first.Get("/v1/incidents?status=waiting")
	if err := json.Unmarshal([]byte(body), &open); err != nil || len(open.Data) == 0 {
		t.Fatalf("no incident: %s", body)
	}
	path := "/v1/incidents/" + open.Data[0].ID
	response, err := http.Post(first.URL()+path+"/notes", "application/json",
		strings.NewReader(`{"action":"acknowledge"}`))
	must(t, err)
	must(t, response.Body.Close())
	first.Kill()

	rebuilt := r.Solver().Start()
	rebuilt.Until("the acknowledgement", func() bool {
		_, body := rebuilt.Get(path)
		return strings.Contains(body, `"acknowledged_by":"(local)"`)
	})
}
