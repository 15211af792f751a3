package command

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/testkit/eventtest"
	"github.com/laborflow/laborflow/model/fit"
)

// validateOK runs a quick validation, which must succeed.
func validateOK(t testing.TB, args ...string) (result fit.Result, page, printed string) {
	t.Helper()
	out := t.TempDir()
	status, printed := execute(t,
		append([]string{"validate", "--out", out, "--draws", "100", "--fits", "100", "--periods", "2"}, args...)...)
	if status != 0 {
		t.Fatalf("validate %v: status %d:\n%s", args, status, printed)
	}
	if err := json.Unmarshal([]byte(readFile(t, out, "validation.json")), &result); err != nil {
		t.Fatal(err)
	}
	return result, readFile(t, out, "validation.html"), printed
}

func TestValidateGivesOneAnswerFromFilesAndFromState(t *testing.T) {
	dir := simulateOK(t, "--firms", "200", "--workers", "4000", "--days", "1100")
	state := filepath.Join(t.TempDir(), "state")
	events := filepath.Join(dir, "R&D's events.csv")
	if err := os.Rename(filepath.Join(dir, "events.csv"), events); err != nil {
		t.Fatal(err)
	}
	fromFile, page, printed := validateOK(t, events, "--data", state)
	if fromState, _, _ := validateOK(t, "--data", state); !reflect.DeepEqual(fromFile, fromState) {
		t.Error("the stored state gave another result than the file")
	}
	global := fromFile.Persistence.Global
	if global.Outcome != fit.Agrees || !strings.Contains(strings.Join(strings.Fields(printed), " "), global.Text) {
		t.Errorf("the verdict is %+v, and the summary:\n%s", global, printed)
	}
	for text, want := range map[string]int{
		"<figure>": 10, `class="verdict`: 8, "R&amp;D&#39;s events.csv": 1,
		"NaN": 0, "+Inf": 0, "-Inf": 0, "ZgotmplZ": 0, "<script": 0, "src=": 0, "://": 0,
	} {
		if got := strings.Count(page, text); got != want {
			t.Errorf("the page has %q %d times, want %d", text, got, want)
		}
	}
}

func TestValidateSaysWhenThereIsTooLittleData(t *testing.T) {
	_, page, printed := validateOK(t,
		tempFile(t, "spells.csv", "worker,firm,start,end\nw,A,2020-01-01,2020-05-01\nw,B,2020-06-01,\n"))
	if !strings.Contains(printed, "cannot be tested on these data") || strings.Contains(page, "<figure>") ||
		strings.Count(page, "verdict too_little_data") != 8 {
		t.Errorf("summary:\n%s\npage:\n%s", printed, page)
	}
	if status, printed := execute(t, "validate", "events.csv", "--out", t.TempDir(), "--draws", "20"); status != 2 ||
		!strings.Contains(printed, "--draws is 20") {
		t.Errorf("status %d:\n%s", status, printed)
	}
}

// Baseball clubs all trade with one another, so the paper's network is not there.
func TestValidateOnRetrosheet(t *testing.T) {
	if testing.Short() {
		t.Skip("real data")
	}
	result, _, _ := validateOK(t, eventtest.RealFile(t, "retrosheet/spells.csv"), "--as-of", "2015-12-31")
	if p := result.Persistence; p.Global.Outcome != fit.Disagrees || p.Pairs[0].Persistent != 314 ||
		result.Balance.Verdict.Outcome != fit.Agrees {
		t.Errorf("%+v\n%+v", p.Global, result.Balance)
	}
}
