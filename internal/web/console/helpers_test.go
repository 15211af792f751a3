package console

import (
	"context"
	"encoding/json"
	"io"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/sim"
	"github.com/laborflow/laborflow/stream/wire"
)

// Firms whose ids and names would do harm if they were taken for anything but text.
const (
	scriptID    = `<img src=x onerror=alert(1)>/?#%`
	formulaName = `=HYPERLINK("x") Müller`
)

// pipeline is a simulated economy behind the real stages.
type pipeline struct {
	economy *sim.Economy
	engine  *engine.Engine
	events  []model.Event // if it is asked to keep them
	keep    bool
}

func newPipeline(config sim.Config, dir string, more ...directory.Entry) (p *pipeline, err error) {
	p = new(pipeline)
	if p.economy, err = sim.New(config); err != nil {
		return nil, err
	}
	for _, firm := range p.economy.Firms() {
		more = append(more, directory.Entry{Firm: firm.ID, Name: firm.Name, Sector: firm.Sector, Region: firm.Region})
	}
	options := engine.DefaultOptions()
	options.Solve.Alerts.DirectoryFile = filepath.Join(dir, "firms.jsonl")
	err = atomicfile.Write(options.Solve.Alerts.DirectoryFile, func(w io.Writer) error {
		var lines strings.Builder
		for _, entry := range more {
			line, _ := json.Marshal(entry)
			lines.Write(append(line, '\n'))
		}
		_, err := io.WriteString(w, lines.String())
		return err
	})
	if err == nil {
		p.engine, err = engine.Open(options)
	}
	return p, err
}

// advance simulates some days, adds further events, and returns the result.
func (p *pipeline) advance(days int, more ...model.Event) (_ *cycle.Result, err error) {
	add := func(event model.Event) {
		if p.keep {
			p.events = append(p.events, event)
		}
		if err == nil {
			err = p.engine.Add(&event, wire.Origin{}, p.economy.Today())
		}
	}
	for range days {
		p.economy.Step(add)
	}
	for _, event := range more {
		add(event)
	}
	if err == nil {
		err = p.engine.Commit(context.Background(), p.economy.Today(), engine.Observer{})
	}
	if err != nil {
		return nil, err
	}
	return p.engine.Cycle(context.Background(), p.economy.Today())
}

// sample is three results of one small register: with nothing in it, with a
// closure just behind it, and a little later, after new firms and a late report.
type sample struct {
	empty, first, second *cycle.Result
	events               []model.Event // behind the second
	closed               string
}

var loadSample = sync.OnceValues(func() (s sample, err error) {
	dir, err := os.MkdirTemp("", "laborflow-test-")
	if err != nil {
		return s, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	p, err := newPipeline(sim.Config{Seed: 1, Firms: 60, Workers: 3000}, dir,
		directory.Entry{Firm: scriptID, Name: formulaName, Sector: "Retail"})
	if err != nil {
		return s, err
	}
	defer func() { _ = p.engine.Close() }()
	p.keep = true
	for _, firm := range p.economy.Firms() {
		if firm.Employed > 100 {
			s.closed = firm.ID
		}
	}
	const days = 1200
	if err := p.economy.Plant(
		sim.Shock{Kind: sim.Closure, Firm: s.closed, Day: sim.DefaultStart + days - 5}); err != nil {
		return s, err
	}
	if s.empty, err = p.advance(0); err != nil {
		return s, err
	}
	p.engine.Reject("date is empty", p.economy.Today())
	if s.first, err = p.advance(days); err != nil {
		return s, err
	}
	late := func(firm string) model.Event {
		return model.Event{Worker: "late " + firm, Firm: firm, Type: model.Hire, Date: sim.DefaultStart + days - 100}
	}
	s.second, err = p.advance(3, late(scriptID), late("."))
	s.events = p.events
	return s, err
})

// newSample returns the sample, and a live console that shows its second result as run "2".
func newSample(t *testing.T) (sample, *Console) {
	t.Helper()
	s, err := loadSample()
	if err != nil {
		t.Fatal(err)
	}
	c := New(Options{Interval: time.Second})
	c.Publish(s.second, "2")
	return s, c
}

// call sends a GET, or with a body a POST.
func call(c *Console, target, body string) *httptest.ResponseRecorder {
	method := "GET"
	if body != "" {
		method = "POST"
	}
	recorder := httptest.NewRecorder()
	c.ServeHTTP(recorder, httptest.NewRequest(method, target, strings.NewReader(body)))
	return recorder
}

type reply[Data any] struct {
	Run  runInfo
	Page page
	Data Data
}

// fetch returns an answer that must succeed.
func fetch[Data any](t *testing.T, c *Console, target, body string) (r reply[Data]) {
	t.Helper()
	got := call(c, target, body)
	if err := json.Unmarshal(got.Body.Bytes(), &r); err != nil || got.Code != 200 {
		t.Fatalf("%s: status %d, %v: %s", target, got.Code, err, got.Body)
	}
	return r
}

// fetchAll follows a list to its last page.
func fetchAll[Row any](t *testing.T, c *Console, target string) (rows []Row) {
	t.Helper()
	for target != "" {
		r := fetch[[]Row](t, c, target, "")
		rows, target = append(rows, r.Data...), r.Page.Next
	}
	return rows
}
