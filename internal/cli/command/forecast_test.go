package command

import (
	"encoding/json"
	"errors"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
	"github.com/laborflow/laborflow/model/forecast"
	"github.com/laborflow/laborflow/store"
)

// simulatedFiles returns the events and the directory of a small economy from 2020 on.
func simulatedFiles(t *testing.T, args ...string) (events, listing string) {
	t.Helper()
	dir := t.TempDir()
	succeed(t, append([]string{
		"simulate", "--out", dir, "--firms", "80", "--workers", "2500", "--days", "1300", "--seed", "5", "--start",
		"2020-01-01",
	}, args...)...)
	return filepath.Join(dir, "events.csv"), filepath.Join(dir, "directory.csv")
}

func succeed(t *testing.T, args ...string) (printed string) {
	t.Helper()
	status, printed := execute(t, args...)
	if status != 0 {
		t.Fatalf("%v: status %d:\n%s", args, status, printed)
	}
	return printed
}

func numberIn(t *testing.T, row map[string]string, column string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(row[column], 64)
	if err != nil || math.IsNaN(x) {
		t.Fatalf("%s in %v: %v", column, row, err)
	}
	return x
}

// findings returns the rows of backtest.csv under keys such as "90 employed all".
func findings(t *testing.T, args ...string) map[string]map[string]string {
	t.Helper()
	out, rows := t.TempDir(), map[string]map[string]string{}
	succeed(t, append([]string{"backtest", "--out", out}, args...)...)
	for _, row := range readTable(t, out, "backtest.csv") {
		rows[row["horizon_days"]+" "+row["stock"]+" "+row["size"]] = row
	}
	return rows
}

func TestBacktestScoresTheForecastsThatRunWrites(t *testing.T) {
	events, _ := simulatedFiles(t, "--firm-turnover", "0.05")
	then := runOK(t, events, "--as-of", "2022-06-30", "--horizons", "90")
	later := runOK(t, events, "--as-of", "2022-09-28")
	today, outcome := map[string]map[string]string{}, map[string]float64{}
	for _, row := range readTable(t, then, "firms.csv") {
		today[row["firm"]] = row
	}
	for _, row := range readTable(t, later, "firms.csv") {
		outcome[row["firm"]] = numberIn(t, row, "employed")
	}
	var squares, steady, noChange, covered, firms float64
	for _, row := range readTable(t, then, "forecasts.csv") {
		firm, truth := today[row["firm"]], outcome[row["firm"]]
		staff := numberIn(t, firm, "employed")
		if staff+numberIn(t, firm, "unemployed") == 0 {
			continue
		}
		loss := func(guess float64) float64 { return (guess - truth) * (guess - truth) / (staff + 1) }
		squares += loss(numberIn(t, row, "employed"))
		steady += loss(numberIn(t, firm, "steady_employed"))
		noChange += loss(staff)
		firms++
		if truth >= numberIn(t, row, "employed_lo") && truth <= numberIn(t, row, "employed_hi") {
			covered++
		}
	}
	got := findings(t, events, "--origin", "2022-06-30")["90 employed all"]
	for column, want := range map[string]float64{
		"score": math.Sqrt(squares / noChange), "score_steady_state": math.Sqrt(steady / noChange),
		"coverage": covered / firms, "forecasts": firms,
	} {
		if !(math.Abs(numberIn(t, got, column)-want) < 1e-4) {
			t.Errorf("%s is %s, and by hand %v", column, got[column], want)
		}
	}
}

func TestAPlainBacktestIsTheTrackRecordAndThePathMeetsTheHorizons(t *testing.T) {
	events, listing := simulatedFiles(t)
	out, rows := runOK(t, events, "--directory", listing, "--path-firm", "F0001"), findings(t, events)
	var summary struct {
		Forecasts struct {
			Horizons []forecast.Horizon
			Record   []forecast.Score `json:"track_record"`
		}
	}
	if err := json.Unmarshal([]byte(readFile(t, out, "summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	if len(rows) != len(summary.Forecasts.Record) || len(rows) == 0 {
		t.Fatalf("%d rows, and %d scores in the record", len(rows), len(summary.Forecasts.Record))
	}
	for _, s := range summary.Forecasts.Record {
		row := rows[strconv.Itoa(s.Days)+" "+s.Stock+" "+s.Size]
		if !(math.Abs(numberIn(t, row, "score")-s.Score)+math.Abs(numberIn(t, row, "coverage")-s.Coverage) < 1e-6) {
			t.Errorf("backtest has %v, and the record %+v", row, s)
		}
	}
	points := map[string]int{}
	for _, row := range readTable(t, out, "forecast_path.csv") {
		points[row["dimension"]]++
		if row["dimension"] == "market" && row["horizon_days"] == "90" &&
			numberIn(t, row, "employed") != summary.Forecasts.Horizons[1].Market.Employed.Mean {
			t.Errorf("the path has %v, and the summary %+v", row, summary.Forecasts.Horizons[1])
		}
	}
	if points["market"] != 12 || points["firm"] != 12 || points["sector"] < 24 {
		t.Errorf("the points by dimension are %v", points)
	}
}

func TestForecastsDoNotDependOnHowTheEventsArrived(t *testing.T) {
	events, _ := simulatedFiles(t, "--late", "0.2", "--max-delay", "90", "--firm-turnover", "0.1")
	header, body, _ := strings.Cut(readFile(t, events), "\n")
	lines, state := strings.SplitAfter(body, "\n"), t.TempDir()
	var stepwise string
	for _, part := range [][]string{
		lines[len(lines)/2:], lines[:len(lines)/2-1], lines[len(lines)/2-1 : len(lines)/2],
	} {
		stepwise = runOK(t, tempFile(t, "part.csv", header+"\n"+strings.Join(part, "")), "--data", state)
	}
	want := readTable(t, runOK(t, events), "forecasts.csv")
	for _, out := range []string{stepwise, runOK(t, "--data", state)} {
		got := readTable(t, out, "forecasts.csv")
		if len(got) != len(want) || len(want) < 240 {
			t.Fatalf("%d rows, want %d", len(got), len(want))
		}
		for i := range want {
			for _, column := range []string{
				"employed", "employed_lo", "employed_hi", "unemployed", "unemployed_lo", "unemployed_hi",
			} {
				if !(math.Abs(numberIn(t, got[i], column)-numberIn(t, want[i], column)) < 1e-5) {
					t.Fatalf("got %v, want %v", got[i], want[i])
				}
			}
		}
	}
}

func TestANewDayUsesTheStoredCalibration(t *testing.T) {
	events, _ := simulatedFiles(t)
	state := t.TempDir()
	runOK(t, events, "--data", state, "--as-of", "2023-03-20")
	db, err := store.Open(state, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var calibration forecast.Calibration
	if err := db.DocumentJSON("calibration", &calibration); err != nil || len(calibration.Record) == 0 {
		t.Fatalf("no calibration is stored: %v", err)
	}
	calibration.Record[0].Size = "marked"
	if err := errors.Join(db.PutDocumentJSON("calibration", &calibration), db.Close()); err != nil {
		t.Fatal(err)
	}
	for _, day := range []string{"2023-03-21", "2023-04-14"} {
		summary := readFile(t, runOK(t, "--data", state, "--as-of", day), "summary.json")
		if kept := strings.Contains(summary, `"marked"`); kept != (day == "2023-03-21") {
			t.Errorf("as of %s, kept is %v", day, kept)
		}
	}
}

func TestAShortHistoryIsMarkedUncalibrated(t *testing.T) {
	events, _ := simulatedFiles(t)
	out := runOK(t, events, "--as-of", "2020-12-31")
	for _, row := range readTable(t, out, "forecasts.csv") {
		if want := strconv.FormatBool(row["horizon_days"] != "365"); row["calibrated"] != want {
			t.Fatalf("after one year: %v", row)
		}
	}
	if summary := readFile(t, out, "summary.json"); !strings.Contains(summary,
		"too short to test forecasts 365 days ahead") || !strings.Contains(summary, `"score_without_network"`) {
		t.Errorf("the summary lacks the warning or the track record:\n%s", summary)
	}
	if rows := readTable(t, runOK(t, events, "--horizons", "none"), "forecasts.csv"); len(rows) != 0 {
		t.Errorf("%d forecasts with no horizons", len(rows))
	}
}

func TestRealHistoriesAreForecastNoWorseThanNoChange(t *testing.T) {
	if testing.Short() {
		t.Skip("backtests decades")
	}
	baseball := findings(t, eventtest.RealFile(t, "retrosheet/spells.csv"), "--from", "2009-01-01", "--to",
		"2016-12-31")
	developers := findings(t, eventtest.RealFile(t, "stackalytics/spells.csv"), "--roster-date", "2010-01-01", "--from",
		"2012-01-01", "--to", "2017-12-31")
	for _, key := range []string{
		"30 employed", "30 unemployed", "90 employed", "90 unemployed", "365 employed", "365 unemployed",
	} {
		most := 1.01
		if score := numberIn(t, developers[key+" all"], "score"); score > most {
			t.Errorf("Stackalytics, %s: %v", key, score)
		}
		if strings.HasPrefix(key, "90") {
			most = 0.7
		}
		if score := numberIn(t, baseball[key+" all"], "score"); score > most {
			t.Errorf("Retrosheet, %s: %v, want at most %v", key, score, most)
		}
	}
}

func TestWhatIfStrikesASectorAndWritesThePath(t *testing.T) {
	events, listing := simulatedFiles(t)
	sectors, staff := map[string]string{}, 0.0
	for _, row := range readTable(t, listing) {
		sectors[row["firm"]] = row["sector"]
	}
	for _, row := range readTable(t, runOK(t, events), "firms.csv") {
		if sectors[row["firm"]] == sectors["F0001"] {
			staff += numberIn(t, row, "employed")
		}
	}
	out := t.TempDir()
	printed := succeed(t, "whatif", events, "--directory", listing, "--sector", sectors["F0001"], "--layoff", "0.5",
		"--freeze", "--shock-days", "60", "--top", "80", "--out", out)
	var summary struct {
		LaidOff  float64 `json:"laid_off"`
		Absorbed int     `json:"absorbed_day"`
	}
	if err := json.Unmarshal([]byte(readFile(t, out, "whatif.json")), &summary); err != nil {
		t.Fatal(err)
	}
	if !(math.Abs(summary.LaidOff/staff-0.5) < 0.005) ||
		!strings.Contains(printed, "nine tenths by day "+strconv.Itoa(summary.Absorbed)) {
		t.Errorf("%+v for %v staff:\n%s", summary, staff, printed)
	}
	if path := readTable(t, out, "whatif_path.csv"); len(path) != 731 ||
		math.Abs(numberIn(t, path[1], "excess_unemployed")/summary.LaidOff-1) > 0.01 {
		t.Errorf("%d days, the first %v", len(path), path[1])
	}
	for _, row := range readTable(t, out, "whatif_firms.csv") {
		if row["struck"] != strconv.FormatBool(sectors[row["firm"]] == sectors["F0001"]) {
			t.Errorf("%v is in %s", row, sectors[row["firm"]])
		}
	}
}

func TestAnAlertAndAWhatIfSendLeaversToTheSameFirms(t *testing.T) {
	events, _ := simulatedFiles(t)
	result := t.TempDir()
	succeed(t, "whatif", events, "--firm", "F0001", "--layoff", "0.5", "--top", "80", "--out", result)
	var most map[string]string
	for _, row := range readTable(t, result, "whatif_firms.csv") {
		if row["struck"] == "false" && (most == nil ||
			numberIn(t, row, "laid_off_hired") > numberIn(t, most, "laid_off_hired")) {
			most = row
		}
	}
	struck, _ := simulatedFiles(t, "--shock", "layoff,firm=F0001,date=2023-07-22,size=0.5")
	alerts := readTable(t, runOK(t, struck), "alerts.csv")
	if !slices.ContainsFunc(alerts, func(a map[string]string) bool {
		return a["subject"] == "F0001" && a["likeliest_destination"] == most["firm"]
	}) {
		t.Errorf("the what-if sends most to %v, and the alerts are %v", most, alerts)
	}
}

func TestBacktestAndWhatIfExplainBadRequests(t *testing.T) {
	files := []string{tempFile(t, "spells.csv", "worker,firm,start,end\na,X,2024-01-01,2024-03-01\na,Y,2024-03-20,\n")}
	listing := tempFile(t, "firms.csv", "firm,sector\nX,Mining\nY,Retail\n")
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"run --horizons 30,soon", 2, "not a number of days"},
		{"run --horizons 4000", 2, "give 1 to 1825 days"},
		{"backtest --horizons none", 2, "nothing to test"},
		{"backtest --from 2024-02-01 --to 2024-01-01", 2, "swap them"},
		{"backtest --every-months 0", 2, "give 1 to 120"},
		{"backtest --origin June", 2, "YYYY-MM-DD"},
		{"backtest --origin 2024-03-15", 1, "from 2024-01-01 to 2024-02-19"},
		{"backtest --from 2025-01-01", 1, "no origin lies between"},
		{"backtest --horizons 365", 1, "too short"},
		{"backtest", 0, "365 days ahead: no origin has an outcome yet"},
		{"whatif --firm X", 2, "there is no shock"},
		{"whatif --close", 2, "choose the firms"},
		{"whatif --firm X --layoff 30", 2, "such as 0.3"},
		{"whatif --firm X --close --shock-days 9", 2, "--freeze and --scale only"},
		{"whatif --sector Retail --close", 2, "need --directory"},
		{"whatif --firm Z --close", 1, `no firm "Z"`},
		{"whatif --sector Fishing --close --directory " + listing, 1, `no sector "Fishing"`},
		{"whatif --all-firms --scale 0", 0, "2 firms, employing 1"},
	} {
		if status, printed := execute(t, append(strings.Fields(c.args), files...)...); status != c.status ||
			!strings.Contains(printed, c.want) {
			t.Errorf("%s: status %d, want %d with %q:\n%s", c.args, status, c.status, c.want, printed)
		}
	}
}
