package laborflow_test

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/laborflow/laborflow"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/cli/command"
	"github.com/laborflow/laborflow/model"
)

const sample = "examples/sample/events.csv"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func open(t *testing.T, dir string, options ...laborflow.Option) *laborflow.Register {
	t.Helper()
	register, err := laborflow.Open(dir, options...)
	must(t, err)
	t.Cleanup(func() { must(t, register.Close()) })
	return register
}

func cycle(t *testing.T, register *laborflow.Register) *laborflow.Result {
	t.Helper()
	result, err := register.Cycle(t.Context())
	must(t, err)
	return result
}

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	must(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func day(text string) model.Day {
	parsed, err := model.ParseDay(text)
	if err != nil {
		panic(err)
	}
	return parsed
}

func hire(worker string) model.Event {
	return model.Event{Type: model.Hire, Worker: worker, Firm: "mill", Date: day("2024-01-10")}
}

func TestTheCommandReportsOnTheLibrarysDirectory(t *testing.T) {
	data, out := t.TempDir(), t.TempDir()
	register := open(t, data, laborflow.Window(365), laborflow.Horizons(90, 30, 90))
	_, err := register.AddFiles(t.Context(), []string{sample})
	must(t, err)
	result := cycle(t, register)
	must(t, register.Close())

	env := cli.Env{Stdout: io.Discard, Stderr: t.Output(), Getenv: func(string) string { return "" }}
	args := []string{"run", "--data", data, "--out", out, "--window", "365", "--horizons", "30,90"}
	if status := command.Laborflow(t.Context(), env, args); status != 0 {
		t.Fatalf("exit status %d", status)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, filepath.Join(out, "forecasts.csv")))).ReadAll()
	must(t, err)
	if got, want := len(rows)-1, 2*result.Market().Firms; got != want || got == 0 {
		t.Fatalf("forecasts.csv has %d rows, want %d", got, want)
	}
	for i, row := range rows[1:] {
		firm, found := result.Firm(row[0])
		if !found {
			t.Fatalf("the library lacks firm %s", row[0])
		}
		h := firm.Forecasts[i%2]
		mean, _ := strconv.ParseFloat(row[2], 64)
		if off := mean - h.Employed; strconv.Itoa(h.Days) != row[1] || !(off*off < 1e-6) {
			t.Errorf("the library gives %+v, and the command %v", h, row)
		}
	}
	if _, found := result.Firm("nobody"); found {
		t.Error("found a firm that the register lacks")
	}
}

func TestBadInputLeavesTheRegisterAsItWas(t *testing.T) {
	for name, dir := range map[string]string{"temporary": "", "stored": t.TempDir()} {
		t.Run(name, func(t *testing.T) {
			register, files := open(t, dir, laborflow.AsOf(day("2024-02-01"))), t.TempDir()
			must(t, register.Add(t.Context(), hire("w1")))
			before := cycle(t, register)

			wantError(t, register.Add(t.Context(), hire("w2"), hire("")), "events[1]: worker is empty")
			good := write(t, files, "good.csv", "type,worker,firm,date\nhire,w3,mill,2024-01-11\n")
			bad := write(t, files, "bad.csv", "type,worker,firm,date\nhire,w4,mill,2024-01-11\n"+
				strings.Repeat("hire,w5,,2024-01-11\n", 3))
			var lines []int64
			report := laborflow.OnReject(func(_ string, line int64, _ string) { lines = append(lines, line) })
			read, err := register.AddFiles(t.Context(), []string{good, bad}, report)
			if err == nil || len(read) != 2 || read[1].Rejected != 3 || fmt.Sprint(lines) != "[3 4 5]" {
				t.Errorf("got %+v, rejected lines %v and error %v", read, lines, err)
			}

			must(t, register.Add(t.Context(), hire("w6")))
			if then, now := before.Market().Employed, cycle(t, register).Market().Employed; then != 1 || now != 2 {
				t.Errorf("employed went from %d to %d, want 1 to 2", then, now)
			}
		})
	}
}

func TestFilesAreReadInTheGivenFormat(t *testing.T) {
	paths := []string{write(t, t.TempDir(), "own.csv", "x,y,z,date\n10,w1,mill,03/02/2024\n11,w2,mill,02/03/2024\n")}
	format := laborflow.Format{
		DateFormat: "DD/MM/YYYY", Columns: map[string]string{"type": "x", "worker": "y", "firm": "z"},
		Codes: map[string][]string{"hire": {"10", "11"}},
	}
	register := open(t, "", laborflow.AsOf(day("2024-02-10")))
	_, err := register.AddFiles(t.Context(), paths, laborflow.ReadAs(format))
	must(t, err)
	if got := cycle(t, register).Market().Hires; got != 1 {
		t.Errorf("%d hires by 10 February, want 1", got)
	}
	_, err = register.AddFiles(t.Context(), paths, laborflow.ReadAs(laborflow.Format{DateFormat: "soon"}))
	wantError(t, err, "--date-format")
}

func TestAnUnfinishedLoadGivesNoResult(t *testing.T) {
	dir := t.TempDir()
	register := open(t, dir)
	must(t, register.Add(t.Context(), hire("w1")))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	path := write(t, t.TempDir(), "a.csv", "type,worker,firm,date\nhire,w2,mill,2024-01-11\n")
	if _, err := register.AddFiles(ctx, []string{path}, laborflow.AfterReading(cancel)); !errors.Is(err, ctx.Err()) {
		t.Fatalf("got error %v, want the context's", err)
	}
	_, err := register.Cycle(t.Context())
	wantError(t, err, "open it again")
	must(t, register.Close())
	wantError(t, register.Add(t.Context(), hire("w3")), "closed")

	if got := cycle(t, open(t, dir, laborflow.AsOf(day("2024-02-01")))).Market().Employed; got != 2 {
		t.Errorf("%d employed after opening it again, want 2", got)
	}
}

func TestContractsAreCountedAsTheOptionsSay(t *testing.T) {
	first := model.Event{Type: model.Hire, Spell: true, Worker: "w1", Firm: "mill", Contract: "a"}
	second := first
	first.Date, first.End = day("2024-01-01"), day("2024-01-05")
	second.Date, second.Contract = day("2024-01-08"), "b"
	for name, c := range map[string]struct {
		options []laborflow.Option
		hires   int64
	}{
		"three days apart": {nil, 2},
		"bridged":          {[]laborflow.Option{laborflow.Bridge(3)}, 1},
		"not quite":        {[]laborflow.Option{laborflow.Bridge(2)}, 2},
		"to the last day":  {[]laborflow.Option{laborflow.Bridge(2), laborflow.EndIsLastDay()}, 1},
		"rules 1":          {[]laborflow.Option{laborflow.Rules(1)}, 2},
	} {
		register := open(t, "", append(c.options, laborflow.AsOf(day("2024-02-01")))...)
		must(t, register.Add(t.Context(), second, first))
		if got := cycle(t, register).Market(); got.Hires != c.hires || got.Employed != 1 {
			t.Errorf("%s: got %d hires and %d employed, want %d and 1", name, got.Hires, got.Employed, c.hires)
		}
	}
	_, err := laborflow.Open("", laborflow.Rules(3))
	wantError(t, err, "--rules")
}

func TestChangingTheCountingNeedsARecount(t *testing.T) {
	dir, asOf := t.TempDir(), laborflow.AsOf(day("2024-06-01"))
	register, job := open(t, dir, asOf), hire("w1")
	job.End = day("2024-02-01")
	must(t, register.Add(t.Context(), job))
	if got := cycle(t, register).Market().Unemployed; got != 1 {
		t.Errorf("%d unemployed, want 1", got)
	}
	must(t, register.Close())

	_, err := laborflow.Open(dir, laborflow.SearchLimit(60))
	wantError(t, err, "--recount")
	_, err = laborflow.Open(dir, laborflow.Window(0))
	wantError(t, err, "--window is 0")
	if got := cycle(t, open(t, dir, asOf, laborflow.SearchLimit(60), laborflow.Recount())).Market(); got.Firms != 1 ||
		got.Unemployed != 0 {
		t.Errorf("got %+v, want one firm and nobody searching", got)
	}
}

func TestTheReadmesProgramRunsInAnotherModule(t *testing.T) {
	if testing.Short() {
		t.Skip("it links a program")
	}
	root, err := os.Getwd()
	must(t, err)
	code := regexp.MustCompile("(?s)```go\n(.*?)```").FindStringSubmatch(read(t, "README.md"))
	if code == nil {
		t.Fatal("README.md has no Go")
	}
	const module = "github.com/laborflow/laborflow"
	dir := t.TempDir()
	write(t, dir, "go.sum", read(t, "go.sum"))
	write(t, dir, "go.mod", strings.Replace(read(t, "go.mod"), module, "example.org/outside", 1)+
		fmt.Sprintf("\nrequire %s v0.0.0\nreplace %[1]s => %q\n", module, root))
	write(t, dir, "main.go", `package main
		import ("context"; "fmt"; "os"; "`+module+`")
		func main() { if err := printForecasts(context.Background(), os.Args[1]); err != nil { panic(err) } }
		`+code[1])
	run := exec.CommandContext(t.Context(), "go", "run", ".", filepath.Join(root, sample))
	run.Dir, run.Stderr = dir, t.Output()
	out, err := run.Output()
	must(t, err)

	register := open(t, "")
	_, err = register.AddFiles(t.Context(), []string{sample})
	must(t, err)
	var want strings.Builder
	for firm := range cycle(t, register).Firms() {
		fmt.Fprintln(&want, firm.Firm, firm.Employed, firm.Forecasts[0].Employed)
	}
	if string(out) != want.String() || len(out) == 0 {
		t.Errorf("the program printed\n%s\nwant\n%s", out, &want)
	}
}
