package cycle

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/laborflow/laborflow/internal/input/listing"
	"github.com/laborflow/laborflow/model"
	"github.com/laborflow/laborflow/model/alert"
	"github.com/laborflow/laborflow/model/directory"
	"github.com/laborflow/laborflow/model/reorganisation"
	"github.com/laborflow/laborflow/store"
)

// AlertSettings configure the firm directory and the alerts.
type AlertSettings struct {
	alert.Settings
	DirectoryFile    string // empty for none
	DirectoryColumns listing.Columns
	DirectoryHints   listing.Hints
}

func (s *AlertSettings) validate() error {
	if err := s.Validate(); err != nil {
		return fmt.Errorf("--%w", err)
	}
	if err := s.DirectoryHints.Form.Validate(); err != nil {
		return err
	}
	if err := s.DirectoryColumns.Validate(); err != nil {
		return fmt.Errorf("--directory-column: %w", err)
	}
	return nil
}

// history returns how many days before the as-of day alerts and reorganisations need.
func (*AlertSettings) history(window int) int {
	return max(alert.History, window+reorganisation.History)
}

// Watch is the directory's and the alerts' part of a Result.
type Watch struct {
	// Index has the directory, and every firm's sector and region. It is never nil.
	Index *directory.Index
	// Alerts has each ID once: the firing alerts, the most urgent first, and then
	// those that ended lately.
	Alerts []alert.Alert
	// FirstLook is set if no earlier as-of day was judged, so that the alerts have no past.
	FirstLook bool

	groups func() []Group
}

// Firing returns the alerts that are firing, the most urgent first.
func (w *Watch) Firing() []alert.Alert {
	if ended := slices.IndexFunc(w.Alerts, func(a alert.Alert) bool { return a.Status != alert.Firing }); ended >= 0 {
		return w.Alerts[:ended]
	}
	return w.Alerts
}

// Groups returns the totals of the market, and then of each sector, region and
// size band in which a firm takes part. The first call computes them.
func (w *Watch) Groups() []Group { return w.groups() }

// List lays entries from the directory topic, in their order there, over those of
// the directory file. They are not stored: give all of them again after opening
// the book, before its first cycle.
func (b *Book) List(entries []directory.Entry) {
	b.watcher.pending = append(b.watcher.pending, entries...)
}

// AdoptAlerts makes the next cycle go on from the alerts that were last published,
// each ID once, so that a solver that takes over or is rebuilt raises none anew.
func (b *Book) AdoptAlerts(published []alert.Alert) {
	w := b.watcher
	own := byID(w.state.Alerts)
	alerts := slices.Clone(published)
	for i := range alerts {
		if mine := own[alerts[i].ID]; mine != nil && !mine.Differs(&alerts[i]) {
			alerts[i] = *mine // its numbers are fresher
		}
		delete(own, alerts[i].ID)
	}
	for _, mine := range own {
		alerts = append(alerts, *mine)
	}
	w.state.Alerts, w.adopted = alerts, true
}

func byID(alerts []alert.Alert) map[string]*alert.Alert {
	index := make(map[string]*alert.Alert, len(alerts))
	for i := range alerts {
		index[alerts[i].ID] = &alerts[i]
	}
	return index
}

const (
	alertsDocument = "alerts"
	alertsVersion  = 1
)

// alertState is stored before a result shows any change to it, so a restart
// neither repeats nor forgets an alert.
type alertState struct {
	Version int           `json:"version"`
	AsOf    model.Day     `json:"as_of"`
	First   model.Day     `json:"first,omitzero"` // the earliest as-of day judged
	Alerts  []alert.Alert `json:"alerts"`
	// Reconsider is set from an undo or an erasure until the alerts are next judged.
	Reconsider bool `json:"reconsider,omitempty"`
}

type watcher struct {
	db       *store.DB
	settings *Settings
	monitor  *alert.Monitor
	state    alertState
	adopted  bool // state has changed since the last cycle, and is not stored

	file         os.FileInfo // as it was when last read
	fileWarnings []string
	audit        listing.Audit
	filed, topic *directory.Directory
	pending      []directory.Entry // from the topic
	directory    *directory.Directory
	index        *directory.Index
}

func openWatcher(db *store.DB, settings *Settings) (w *watcher, err error) {
	w = &watcher{db: db, settings: settings, state: alertState{Version: alertsVersion}}
	if w.monitor, err = alert.NewMonitor(settings.Alerts.Settings); err != nil {
		return nil, err
	}
	if err := db.DocumentJSON(alertsDocument, &w.state); err != nil {
		return nil, err
	}
	if w.state.Version != alertsVersion {
		return nil, fmt.Errorf(
			"the stored alerts have format %d and this program reads %d: use the release that wrote them",
			w.state.Version, alertsVersion)
	}
	return w, w.readFile(context.Background())
}

// readFile reads the directory file if it has changed since the last attempt.
func (w *watcher) readFile(ctx context.Context) error {
	path := w.settings.Alerts.DirectoryFile
	if path == "" || w.db == nil || w.file != nil && !w.file.Mode().IsRegular() { // a pipe can be read only once
		return nil
	}
	file, err := os.Stat(path)
	if err != nil {
		w.file = nil
		return fmt.Errorf("read --directory: %w", err)
	}
	if w.file != nil && os.SameFile(file, w.file) && file.Size() == w.file.Size() &&
		file.ModTime().Equal(w.file.ModTime()) {
		return nil
	}
	w.file = file
	entries, warnings, err := listing.Read(ctx, path, w.settings.Alerts.DirectoryColumns,
		w.settings.Alerts.DirectoryHints)
	if err != nil {
		if ctx.Err() != nil {
			w.file = nil
		}
		return err
	}
	w.filed, w.fileWarnings = directory.New(entries), warnings
	w.merge()
	return nil
}

func (w *watcher) merge() {
	w.directory = w.topic
	if w.filed.Len() > 0 {
		w.directory = w.filed.With(w.topic.Entries())
	}
}

// list fills the result's directory.
func (w *watcher) list(ctx context.Context, result *Result) error {
	if err := w.readFile(ctx); err != nil {
		w.fileWarnings = []string{fmt.Sprintf("The firm directory is as it was last read: %v.", err)}
	}
	if topic := w.topic.With(w.pending); topic != w.topic {
		w.topic = topic
		w.merge()
	}
	w.pending, w.index = nil, w.directory.Index(result.Ledger.Names(), w.index)
	result.Index = w.index
	w.warn(result)
	return nil
}

// AlertInput returns the result as a monitor takes it.
func (r *Result) AlertInput() alert.Input {
	in := alert.Input{
		Ledger: r.Ledger, Window: r.Window, Steady: r.Steady.Employed,
		Index: r.Index, Quality: r.QualityByDay, Today: r.Today, Nowcast: r.Nowcast, Vintages: r.Vintages,
	}
	if status := r.Extent.Returns; status != nil && r.Contracts.Rules > 1 {
		in.Absent = status.Absent
	}
	return in
}

// detect fills the alerts, after the steady state. previous is the last result, or nil.
func (w *watcher) detect(result, previous *Result) error {
	if previous != nil && !w.adopted && previous.Nowcast == result.Nowcast && previous.Index == result.Index &&
		previous.Today == result.Today && previous.Extent == result.Extent &&
		previous.Quality.Events == result.Quality.Events && previous.Quality.Rejected == result.Quality.Rejected {
		result.Alerts, result.FirstLook = previous.Alerts, previous.FirstLook
		return nil
	}
	in := result.AlertInput()
	// A look at an earlier day, or at an empty book, leaves the alerts' lives alone.
	if w.db == nil || w.settings.AsOf != 0 && result.AsOf < w.state.AsOf ||
		result.Ledger.Names().Len() == 0 && len(w.state.Alerts) > 0 && !w.state.Reconsider {
		result.Alerts, result.FirstLook = w.monitor.Update(in, nil), true
		return nil
	}
	if w.state.Reconsider {
		result.Alerts = reconsider(w.monitor, in, w.state.Alerts)
	} else {
		result.Alerts = w.monitor.Update(in, w.state.Alerts)
	}
	return w.save(result)
}

// save skips the write if only the numbers in messages have moved.
func (w *watcher) save(result *Result) error {
	state := alertState{Version: alertsVersion, AsOf: result.AsOf, Alerts: result.Alerts}
	if result.Ledger.Names().Len() == 0 { // its as-of day is only the calendar's
		state.AsOf = 0
	}
	state.First = cmp.Or(w.state.First, w.state.AsOf, state.AsOf)
	result.FirstLook = state.First == result.AsOf
	known := byID(w.state.Alerts)
	changed := slices.ContainsFunc(state.Alerts, func(a alert.Alert) bool {
		old := known[a.ID]
		return old == nil || a.Differs(old) || a.Seen != old.Seen
	})
	if changed || w.adopted || w.state.Reconsider || state.AsOf != w.state.AsOf {
		if err := w.db.PutDocumentJSON(alertsDocument, state); err != nil {
			return err
		}
	}
	w.state, w.adopted = state, false
	return nil
}

// warn says what is wrong with the directory.
func (w *watcher) warn(result *Result) {
	result.Warnings = slices.Concat(result.Warnings, w.fileWarnings, w.audit.Warnings(w.index, result.Ledger.Names()))
	for _, g := range w.index.Groupings() {
		if len(g.Names) > alert.MostGroups {
			result.Warnings = append(result.Warnings, fmt.Sprintf(
				"The directory has %d values of %s, too many to raise alerts for. Use a coarser column, "+
					"with under %d.", len(g.Names)-1, g.Dimension, alert.MostGroups))
		}
	}
}
