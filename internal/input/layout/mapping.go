package layout

import (
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // --zone must work where the system has no zone files

	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Mapping says what the rows of a register cannot say for themselves. The zero value is usable.
type Mapping struct {
	// RosterDate is the day on which spells with no start enter the stock.
	RosterDate model.Day
	// DateFormat settles the dates that fit several forms.
	DateFormat dates.Format
	// Zone is the register's time zone: a name such as Europe/Helsinki, or an offset such as -03:00.
	Zone string
	// Columns pairs fields with the columns that hold them, and Codes meanings with the register's own codes.
	Columns, Codes Pairs
	// EventType is the type of dated rows that state none.
	EventType string
	// Reported is the day on which the register learnt of the rows that state none.
	Reported model.Day
	// FirstRules reads as counting rules 1 need: it ignores contracts and reporting days, whatever they hold, and takes
	// an end that names only a month for its first day.
	FirstRules bool
}

// Pair gives the register's word for one of ours.
type Pair struct{ Key, Value string }

// Pairs is the value of a setting that may be repeated.
type Pairs []Pair

func (p *Pairs) String() string { return "" }

// Type names the value in a command's help.
func (p *Pairs) Type() string { return "key=value" }

// Set adds a=1. It also takes a=1,b=2, for an environment variable cannot be repeated.
func (p *Pairs) Set(setting string) error {
	items := strings.Split(setting, ",")
	if slices.ContainsFunc(items, func(item string) bool { return !strings.Contains(item, "=") }) {
		items = []string{setting}
	}
	for _, item := range items {
		key, value, ok := strings.Cut(item, "=")
		if !ok {
			return fmt.Errorf("%q has no equals sign", item)
		}
		*p = append(*p, Pair{Key: strings.ToLower(text.Trim(key)), Value: text.Trim(value)})
	}
	return nil
}

// New returns the rules of a mapping, or an error that names the setting at fault.
func New(m Mapping) (*Rules, error) {
	zone, err := m.location()
	if err != nil {
		return nil, err
	}
	r := &Rules{
		types: newCodebook(usualTypes()), reasons: newCodebook(usualReasons()), flags: newCodebook(usualFlags()),
		Dates: dates.NewParser(m.DateFormat, zone), contractTypes: newCodebook(usualContractTypes()),
		rosterDate: m.RosterDate, reported: m.Reported, firstRules: m.FirstRules,
	}
	for _, pair := range m.Columns {
		f, ok := column.ParseField(pair.Key)
		if !ok {
			return nil, fmt.Errorf("--column %s=%s: the field comes first, and is one of %s",
				pair.Key, pair.Value, strings.Join(column.FieldNames[:], ", "))
		}
		r.Columns[f] = append(r.Columns[f], pair.Value)
	}
	for _, code := range m.Codes {
		if err := r.addCode(code.Key, code.Value); err != nil {
			return nil, err
		}
	}
	r.eventType, _ = model.ParseType(m.EventType)
	if r.eventType == 0 && m.EventType != "" {
		return nil, fmt.Errorf("--event-type %q: give hire, separation or roster", m.EventType)
	}
	r.HasType, r.HasRosterDate = r.eventType != 0, r.rosterDate != 0
	return r, nil
}

func (m *Mapping) location() (*time.Location, error) {
	if m.Zone == "" {
		if m.DateFormat.NeedsZone() {
			return nil, fmt.Errorf(
				"--date-format %s needs the register's time zone: give --zone, such as UTC or Europe/Helsinki",
				&m.DateFormat)
		}
		return nil, nil
	}
	if offset, err := time.Parse("-07:00", m.Zone); err == nil {
		_, seconds := offset.Zone()
		return time.FixedZone(m.Zone, seconds), nil
	}
	zone, err := time.LoadLocation(m.Zone)
	if err != nil || zone == time.Local {
		return nil, fmt.Errorf(
			"--zone %q is not a time zone: give a name such as UTC or Europe/Helsinki, or an offset such as -03:00",
			m.Zone)
	}
	return zone, nil
}
