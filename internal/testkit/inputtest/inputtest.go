// Package inputtest lets the tests of the readers state settings and events briefly.
package inputtest

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/registry"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/model"
)

// Secret is a worker id that no error, reason or report may hold.
const Secret = "SECRET"

// Brief writes the fields of e that are set.
func Brief(e *model.Event) string {
	s := fmt.Sprintf("%s %s %s %s", e.Type, e.Worker, e.Firm, e.Date)
	if e.Spell {
		s = "spell " + strings.TrimPrefix(s, "hire ")
	}
	if e.End != 0 {
		s += " until " + e.End.String()
	}
	if e.Reason != 0 {
		s += " " + e.Reason.String()
	}
	if e.ID != "" {
		s += fmt.Sprintf(" id %s/%d", e.ID, e.FullRevision())
	}
	if e.Contract != "" {
		s += " contract " + e.Contract
	}
	if e.Reported != 0 {
		s += " reported " + e.Reported.String()
	}
	if e.Period != 0 {
		s += " in " + e.Period.String()
	}
	if e.Unversioned {
		s += " unversioned"
	}
	if e.EndsWithMonth {
		s += " and its month"
	}
	if e.Cancelled {
		s += " cancelled"
	}
	return strings.Join(strings.Fields(s), " ")
}

// Options holds the settings of both readers.
type Options struct {
	source.Options
	Registry registry.Settings
}

// Messages returns the settings that apply to messages.
func (o *Options) Messages() message.Options {
	return message.Options{Mapping: o.Mapping, Registry: o.Registry}
}

// Parse takes settings written as on the command line.
func Parse(args string) (o Options, err error) {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	for name, value := range map[string]flag.Value{
		"date-format": &o.DateFormat, "column": &o.Columns, "code": &o.Codes, "max-rejected": &o.MaxRejected,
	} {
		flags.Var(value, name, "")
	}
	for name, value := range map[string]*string{
		"zone": &o.Zone, "event-type": &o.EventType, "encoding": &o.Encoding, "separator": &o.Separator,
		"schema-registry": &o.Registry.URL, "schema-registry-user": &o.Registry.User,
		"schema-registry-password-file": &o.Registry.PasswordFile,
	} {
		flags.StringVar(value, name, "", "")
	}
	flags.Func("roster-date", "", func(s string) (err error) { o.RosterDate, err = model.ParseDay(s); return err })
	flags.Func("reported", "", func(s string) (err error) { o.Reported, err = model.ParseDay(s); return err })
	flags.Func("rules", "", func(s string) error { o.FirstRules = s == "1"; return nil })
	flags.Func("sheet", "", func(s string) error { o.Sheets = append(o.Sheets, s); return nil })
	flags.Func("column-names", "", func(s string) error { o.ColumnNames = strings.Split(s, ","); return nil })
	err = flags.Parse(strings.Fields(args))
	return o, err
}

// Register returns n events of a million workers at 200,000 firms over ten years.
func Register(n int) []model.Event {
	random := rand.New(rand.NewPCG(1, 2))
	first, _ := model.Date(2010, 1, 1)
	events := make([]model.Event, n)
	for i := range events {
		events[i] = model.Event{
			Type: model.Hire + model.Type(random.IntN(2)), Date: first + model.Day(i*3650/n),
			Worker: fmt.Sprintf("w%07d", random.IntN(1e6)), Firm: fmt.Sprintf("F%06d", random.IntN(2e5)),
		}
	}
	return events
}

// Must ends the test if there is any error.
func Must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}
