package engine

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"time"

	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// Deliver names the delivery of the events that are staged from now on.
func (e *Engine) Deliver(name string) error {
	e.countStaged()
	if n := len(e.staged); n == 0 || e.staged[n-1].Delivery != name {
		e.staged = append(e.staged, audit.Entry{Kind: audit.Load, Delivery: name})
	}
	return e.router.SetDelivery(name)
}

func (e *Engine) countStaged() {
	accepted, suppressed := e.router.TakeCounts()
	if n := len(e.staged); n > 0 {
		e.staged[n-1].Events += accepted
	}
	e.suppressed += suppressed
}

// commitHead makes the staged blocks count, in one write with the log's entries for them.
func (e *Engine) commitHead() error {
	e.countStaged()
	var entries [][]byte
	for _, load := range e.staged {
		entries = append(entries, load.At(time.Now()).Encode())
	}
	e.loaded, e.staged = e.staged, nil
	if e.temporary() {
		entries = nil
	}
	return e.db.AppendLog(&e.head, entries...)
}

// Loaded returns the deliveries of the last Commit, and how many events have been
// dropped because their workers were erased.
func (e *Engine) Loaded() (deliveries []audit.Entry, suppressed int64) { return e.loaded, e.suppressed }

// logRun adds a result's settings and figures to the log, where they are new.
func (e *Engine) logRun(result *cycle.Result) error {
	if e.tail == nil {
		log, err := e.Log()
		if err != nil {
			return err
		}
		e.tail = new(audit.Tail)
		for _, entry := range log {
			e.tail.Note(entry)
		}
	}
	settings := result.Settings
	if path := settings.Alerts.DirectoryFile; path != "" { // an undo may be run from elsewhere
		if absolute, err := filepath.Abs(path); err == nil {
			settings.Alerts.DirectoryFile = absolute
		}
	}
	figures := result.Figures(e.identifier.ID(result, e.tail.Amended.String()))
	for _, entry := range e.tail.News(settings.Describe(), figures, time.Now(), 0) {
		if entry.Kind == audit.Settings {
			if err := e.keepSettings(settings, result); err != nil {
				return err
			}
		}
		if err := e.db.AppendLog(nil, entry.Encode()); err != nil {
			return err
		}
		e.tail.Note(entry)
	}
	return nil
}

// keepSettings stores a run's settings for an amendment to use, unless the run was a look at the past.
func (e *Engine) keepSettings(settings cycle.Settings, result *cycle.Result) error {
	if settings.KnownAt != 0 || result.AsOf < result.Clock {
		return nil
	}
	encoded, err := json.Marshal(settings)
	if err != nil {
		return fmt.Errorf("encode the settings: %w", err)
	}
	return e.db.Repin(settingsPin, string(encoded))
}
