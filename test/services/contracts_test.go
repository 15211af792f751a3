//go:build unix

package services_test

import (
	"fmt"
	"testing"
)

func TestADeploymentStaysOnRules1UntilANewGeneration(t *testing.T) {
	d, asOf := newDeployment(t), []string{"--as-of", "2024-12-31"}
	d.SendFile(d.File("spells.csv", []byte("worker,firm,start,end\nw1,A,2023-03-01,2023-12-31\nw1,A,2024-01-01,\n"+
		"w2,A,2023-05-01,2024-06-30\nw2,B,2024-07-01,\nw3,B,2023-02-01,\nw3,B,2024-03-01,2024-04-30\n")))
	d.solver.Start(asOf...)
	d.ingest.Start("--rules", "1")
	d.Expect(append(asOf, "--rules", "1")...)

	d.ingest.Stop().Start().Await("stays on counting rules 1")
	d.ingest.Stop().Start("--rules", "2").Fails("rules 1", "--generation 2")
	d.solver.Stop()
	d.ingest.Start("--rules", "2", "--generation", "2")
	d.solver.Start(append(asOf, "--generation", "2")...)
	d.solver.Until("the new generation is published", func() bool { return d.LastRun().Generation == 2 })
	d.Expect(asOf...)
}

func TestReturnsSentOneAtATimeInAnyOrder(t *testing.T) {
	d := newDeployment(t)
	d.ingest.Start()
	d.solver.Start()
	for _, month := range []int{4, 1, 5, 3, 2} {
		list := "period,worker,firm\n"
		for worker := month; worker < month+40; worker++ {
			if firm := worker / 10; firm != 2 || month != 3 { // a missing return
				list += fmt.Sprintf("2024-%02d,w%d,f%d\n", month, worker, firm)
			}
		}
		d.SendFile(d.File(fmt.Sprint(month, ".csv"), []byte(list)))
	}
	d.Expect()
	if totals := d.LastRun().Totals; totals.Employed != 40 || totals.Separations != 4 {
		t.Errorf("the totals are %+v", totals)
	}
}
