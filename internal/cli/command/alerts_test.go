package command

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

func TestRunKeepsAnAlertAndRetractsIt(t *testing.T) {
	rows := func(kind string, workers int, date string, cancelled bool) string {
		var text strings.Builder
		for n := range workers {
			fmt.Fprintf(&text, "%s,w%d,007,%s,%t\n", kind, n, date, cancelled)
		}
		return text.String()
	}
	run := func(state, asOf, events string) (alerts map[string]map[string]string, summary string) {
		out := runOK(t, tempFile(t, "events.csv", "type,worker,firm,date,cancelled\n"+events), "--data", state,
			"--as-of", asOf,
			"--directory", tempFile(t, "firms.csv", "firm,name,sector\n007,=Mill,Cloth\n"))
		alerts = map[string]map[string]string{}
		for _, row := range readTable(t, out, "alerts.csv") {
			alerts[row["kind"]] = row
		}
		if !strings.HasPrefix(readFile(t, out, "alerts.csv"), "firm,kind,severity,since,message,") {
			t.Error("alerts.csv does not begin with the five standard columns")
		}
		return alerts, readFile(t, out, "summary.json")
	}
	state := t.TempDir()
	alerts, _ := run(state, "2024-03-20",
		rows("roster", 100, "2024-01-10", false)+rows("separation", 31, "2024-03-12", false))
	first := alerts["mass_separation"]
	if first["firm"] != "007" || first["since"] != "2024-03-12" || first["sector"] != "Cloth" ||
		!strings.HasPrefix(first["message"], "'=Mill (007) lost 31 of its 100") {
		t.Fatalf("got %v", alerts)
	}
	alerts, _ = run(state, "2024-02-01", rows("roster", 1, "2024-01-10", false))
	if len(alerts) != 0 {
		t.Errorf("on an earlier day: %v", alerts)
	}
	// 28% would raise no alert, but keeps one firing.
	alerts, _ = run(state, "2024-03-21", rows("separation", 3, "2024-03-12", true))
	if alerts["mass_separation"]["id"] != first["id"] {
		t.Errorf("after a small correction: %v", alerts)
	}
	alerts, summary := run(state, "2024-03-22", rows("separation", 31, "2024-03-12", true))
	if len(alerts) != 0 || !strings.Contains(summary, `"retracted"`) || !strings.Contains(summary, first["id"]) {
		t.Errorf("after a full one: %v\n%s", alerts, summary)
	}
}

func TestRollUpsReconcile(t *testing.T) {
	economy := t.TempDir()
	if status, printed := execute(t, "simulate", "--out", economy, "--firms", "200", "--workers", "4000", "--days",
		"900", "--retirement", "0.1", "--firm-turnover", "0.05"); status != 0 {
		t.Fatal(printed)
	}
	out := runOK(t, filepath.Join(economy, "events.csv"), "--directory", filepath.Join(economy, "directory.csv"))
	number := func(row map[string]string, column string) float64 {
		value, err := strconv.ParseFloat(row[column], 64)
		if err != nil {
			t.Fatalf("%s of %v: %v", column, row, err)
		}
		return value
	}
	sums := map[string]float64{}
	additive := []string{"hires", "separations", "unmatched", "job_days", "search_days"}
	for _, file := range []string{"firms.csv", "groups.csv", "indicators.csv"} {
		for _, row := range readTable(t, out, file) {
			for _, column := range additive {
				sums[file+row["dimension"]+column] += number(row, column)
			}
			n := func(column string) float64 { return number(row, column) }
			if file != "firms.csv" && (n("employed") != n("start_employed")+n("hires")+n("listed")-n("separations") ||
				n("unemployed") != n("start_unemployed")+n("search_starts")-n("search_ends") ||
				n("jobs_created")-n("jobs_destroyed") != n("hires")-n("separations")) {
				t.Errorf("%s does not reconcile: %v", file, row)
			}
		}
	}
	for _, dimension := range []string{"market", "sector", "region", "size_band"} {
		for _, column := range additive {
			if want := sums["firms.csv"+column]; sums["groups.csv"+dimension+column] != want ||
				sums["indicators.csv"+dimension+column] != want {
				t.Errorf("%s by %s does not add up to %v: %v", column, dimension, want, sums)
			}
		}
	}
	var byFirm, bySector float64
	for _, row := range readTable(t, out, "forecasts.csv") {
		byFirm += number(row, "employed")
	}
	for _, row := range readTable(t, out, "group_forecasts.csv") {
		if row["dimension"] == "sector" {
			bySector += number(row, "employed")
		}
	}
	if ratio := bySector / byFirm; !(ratio > 1-1e-6 && ratio < 1+1e-6) {
		t.Errorf("forecasts add up to %v by sector and %v by firm", bySector, byFirm)
	}
}
