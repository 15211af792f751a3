package laborflow

import (
	"fmt"
	"maps"
	"slices"

	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/model"
)

// Option is a setting for [Open].
type Option func(*engine.Options)

// AsOf sets the day to report on, as --as-of does. The default is the register's
// latest day with real activity, up to today.
func AsOf(day model.Day) Option { return func(o *engine.Options) { o.Solve.AsOf = day } }

// Window sets the days over which flows and rates are measured, as --window does.
func Window(days int) Option { return func(o *engine.Options) { o.Solve.Window = days } }

// Horizons sets the days ahead to forecast, as --horizons does. With none, there
// are no forecasts.
func Horizons(days ...int) Option {
	sorted := slices.Compact(slices.Sorted(slices.Values(days)))
	return func(o *engine.Options) { o.Solve.Forecast.Horizons = sorted }
}

// Directory names the file that gives each firm a name, a sector and a region, as
// --directory does.
func Directory(path string) Option {
	return func(o *engine.Options) { o.Solve.Alerts.DirectoryFile = path }
}

// KeyFile names the file with the secret that hides worker ids, as --key-file does.
// The default is a random one, kept in the register's directory.
func KeyFile(path string) Option { return func(o *engine.Options) { o.KeyFile = path } }

// SearchLimit sets the days out of work after which a worker has left the market, as
// --search-limit does. Changing it for a stored register needs [Recount].
func SearchLimit(days int) Option {
	return func(o *engine.Options) { o.Count.Rules.SearchLimit = days }
}

// Overlap sets the days by which a new job may overlap the old in a direct move, as
// --overlap does. Changing it for a stored register needs [Recount].
func Overlap(days int) Option { return func(o *engine.Options) { o.Count.Rules.Overlap = days } }

// Rules sets the version of the counting rules, as --rules does. The default is that
// of a stored register, or else the latest. Changing it needs [Recount].
func Rules(version int) Option { return func(o *engine.Options) { o.Count.Rules.Version = version } }

// Bridge sets the longest gap, in days, between the contracts of one job or in a direct
// move, as --bridge does. Changing it for a stored register needs [Recount].
func Bridge(days int) Option { return func(o *engine.Options) { o.Count.Rules.Bridge = days } }

// EndIsLastDay reads an end as the last day worked and not the first day out, as
// --end-date last-day does. Changing it for a stored register needs [Recount].
func EndIsLastDay() Option { return func(o *engine.Options) { o.Count.Rules.LastDay = true } }

// Recount counts a stored register's events again if the settings of counting have
// changed, as --recount does. Without it, Open refuses such a change.
func Recount() Option { return func(o *engine.Options) { o.Recount = true } }

// ReadOption is a setting for [Register.AddFiles]. Most files need none.
type ReadOption func(*engine.Loading) error

// Format says what files cannot say for themselves. Whatever is left out is detected.
// docs/input.md describes each setting under the flag that is named here.
type Format struct {
	RosterDate  model.Day           // --roster-date
	Reported    model.Day           // --reported
	DateFormat  string              // --date-format
	Zone        string              // --zone
	Columns     map[string]string   // --column: the column that holds each field
	ColumnNames []string            // --column-names
	Codes       map[string][]string // --code: the register's own codes for each meaning
	EventType   string              // --event-type
	Encoding    string              // --encoding
	Separator   string              // --separator
	Sheets      []string            // --sheet
}

// ReadAs gives the format of the files.
func ReadAs(f Format) ReadOption {
	return func(l *engine.Loading) error {
		o := &l.Source
		o.RosterDate, o.Zone, o.EventType, o.ColumnNames = f.RosterDate, f.Zone, f.EventType, f.ColumnNames
		o.Reported, o.Encoding, o.Separator, o.Sheets = f.Reported, f.Encoding, f.Separator, f.Sheets
		for _, field := range slices.Sorted(maps.Keys(f.Columns)) {
			o.Columns = append(o.Columns, layout.Pair{Key: field, Value: f.Columns[field]})
		}
		for _, meaning := range slices.Sorted(maps.Keys(f.Codes)) {
			for _, code := range f.Codes[meaning] {
				o.Codes = append(o.Codes, layout.Pair{Key: meaning, Value: code})
			}
		}
		if f.DateFormat == "" {
			return nil
		}
		if err := o.DateFormat.Set(f.DateFormat); err != nil {
			return fmt.Errorf("--date-format %q: %w", f.DateFormat, err)
		}
		return nil
	}
}

// Delivery names the load, as --delivery does, so that 'laborflow undo' can take it
// back. By default each file is a delivery, named after it and the time.
func Delivery(name string) ReadOption {
	return func(l *engine.Loading) error {
		l.Delivery = name
		return audit.CheckName(name)
	}
}

// OnReject has each row that is not counted reported to a function, from one
// goroutine at a time.
func OnReject(report func(path string, line int64, reason string)) ReadOption {
	return func(l *engine.Loading) error {
		l.Observer.Reject = report
		return nil
	}
}
