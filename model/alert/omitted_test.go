package alert_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/sim"
)

func omissions(alerts []alert.Alert) []alert.Alert {
	return slices.DeleteFunc(alerts, func(a alert.Alert) bool { return !strings.HasPrefix(a.Subject, "omitted_") })
}

func TestALowSeasonIsNoOmission(t *testing.T) {
	e := economy(t, sim.Config{Season: 0.8})
	events := dateByMonth(e.Run(4*365), true)
	listed, unlisted := newRegister(events), newRegister(events)
	listed.directory = listing(e)
	for day := sim.DefaultStart + 180; day < sim.DefaultStart+400; day += 7 {
		expect(t, "known by sectors alone on "+day.String(), omissions(listed.look(day)))
	}
	for day := date("2023-04-01"); day < date("2023-06-01"); day += 2 {
		expect(t, "known by last year alone on "+day.String(), omissions(unlisted.look(day)))
	}
}
