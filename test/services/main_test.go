//go:build unix

// Package services_test runs ingest and solver as processes, on the cluster that
// LABORFLOW_TEST_BROKERS names or else on a fake.
package services_test

import (
	"flag"
	"os"
	"os/exec"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/kafkatest"
	"github.com/laborflow/laborflow/internal/testkit/rig"
	"github.com/laborflow/laborflow/model/sim"
)

func TestMain(m *testing.M) {
	_ = flag.Set("test.parallel", "6") // by default, since these tests mostly wait
	rig.Main(m)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// deployment is both services, and a small economy to feed them.
type deployment struct {
	*rig.Rig
	economy        *sim.Economy
	ingest, solver *rig.Process
}

func newDeployment(t *testing.T) *deployment {
	t.Parallel()
	return deployOn(t, kafkatest.New(t))
}

// onlyOnFakes begins a test that has no use for a real cluster, and so leaves itself
// to the run that has none.
func onlyOnFakes(t *testing.T) {
	if os.Getenv("LABORFLOW_TEST_BROKERS") != "" {
		t.Skip("it would run on a fake all the same")
	}
	t.Parallel()
}

func deployOn(t *testing.T, cluster *kafkatest.Cluster) *deployment {
	economy, err := sim.New(sim.Config{Seed: 1, Firms: 20, Workers: 2000})
	must(t, err)
	r := rig.New(t, cluster)
	return &deployment{r, economy, r.Ingest(), r.Solver()}
}

// running returns a deployment that has published a first run.
func running(t *testing.T) *deployment { return newDeployment(t).run() }

func (d *deployment) run() *deployment {
	d.advance(100)
	d.ingest.Start()
	d.solver.Start()
	d.CatchUp()
	return d
}

func (d *deployment) advance(days int) { d.Send(d.economy.Run(days)) }

func needTool(t *testing.T, name string) {
	if _, err := exec.LookPath(name); err != nil {
		if os.Getenv("LABORFLOW_TEST_REQUIRE_TOOLS") != "" {
			t.Fatal(err)
		}
		t.Skip(err)
	}
}
