package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // --zone must work where the system has no zone files

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/registry"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/model"
)

// Options says what the input cannot say for itself. The zero value is usable,
// and the flags set the rest.
type Options struct {
	// RosterDate is the day on which spells with no start enter the stock.
	RosterDate model.Day
	// OnRetry, if set, hears of each failed attempt to reach the schema registry.
	OnRetry func(err error)

	dateFormat  dates.Format
	zone        string
	columns     pairs
	codes       pairs
	eventType   string
	columnNames []string
	encoding    string
	separator   string
	sheets      []string
	maxRejected share
	registry    registry.Settings
}

// Flags declares the settings of a command that reads files.
func (o *Options) Flags(flags *pflag.FlagSet) {
	o.mappingFlags(flags)
	flags.StringSliceVar(&o.columnNames, "column-names", nil,
		"`names` of the columns, for a file that has no header row")
	flags.StringVar(&o.encoding, "encoding", "",
		"`name` of the files' text encoding, such as windows-1250 (default: detected)")
	flags.StringVar(&o.separator, "separator", "", "`character` between the cells of a row, or tab (default: detected)")
	flags.StringArrayVar(&o.sheets, "sheet", nil,
		"`name` of a workbook's sheet to read; repeat for several (default: the one with a table)")
	flags.Var(&o.maxRejected, "max-rejected",
		"fail if more of a file's rows are rejected (default 5%, or two rows if that is more)")
}

// MessageFlags declares the settings of a service that decodes messages.
func (o *Options) MessageFlags(flags *pflag.FlagSet) {
	o.mappingFlags(flags)
	flags.StringVar(&o.registry.URL, "schema-registry", "",
		"`URL` of a Confluent-compatible schema registry, for Avro messages")
	flags.StringVar(&o.registry.User, "schema-registry-user", "", "user `name` at the schema registry")
	flags.StringVar(&o.registry.PasswordFile, "schema-registry-password-file", "", "`file` with that user's password")
	flags.StringVar(&o.registry.CAFile, "schema-registry-ca-file", "",
		"PEM `file` of the authority that signed the registry's certificate")
}

func (o *Options) mappingFlags(flags *pflag.FlagSet) {
	cli.DayVar(flags, &o.RosterDate, "roster-date", "day on which spells with no start are taken as already employed")
	flags.Var(&o.dateFormat, "date-format", "how to read dates that fit several forms: DD/MM/YYYY, MM/DD/YYYY, "+
		"YYMMDD, serial, epoch-days, epoch-seconds, epoch-millis, epoch-micros or utc")
	flags.StringVar(&o.zone, "zone", "",
		"the register's time `zone`, such as Europe/Helsinki, for epoch numbers and --date-format utc")
	flags.Var(&o.columns, "column", "`field=name` of the column or JSON path that holds a field, "+
		"such as worker=person.ssn; repeatable; field= reads none")
	flags.Var(&o.codes, "code",
		"`meaning=value` of a code of the register's own, such as hire=10 or retirement=R; repeatable")
	flags.StringVar(&o.eventType, "event-type", "", "`type` of dated rows that state none: hire, separation or roster")
}

// Validate returns a usage error if the settings cannot be applied.
func (o *Options) Validate() error {
	if _, err := newRules(o); err != nil {
		return err
	}
	if err := text.CheckEncoding(o.encoding); err != nil {
		return cli.Usagef("--encoding: %w", err)
	}
	if len(o.separators()) > 1 && o.separator != "" || strings.ContainsAny(o.separator, "\"\r\n") {
		return cli.Usagef("--separator %q: give one ASCII character, or tab", o.separator)
	}
	_, err := o.registryClient()
	return err
}

// separators lists the characters that may separate cells.
func (o *Options) separators() string {
	switch o.separator {
	case "":
		return ",;\t|"
	case "tab", `\t`:
		return "\t"
	}
	return o.separator
}

func (o *Options) location() (*time.Location, error) {
	if o.zone == "" {
		if o.dateFormat.NeedsZone() {
			return nil, cli.Usagef(
				"--date-format %s needs the register's time zone: give --zone, such as UTC or Europe/Helsinki",
				&o.dateFormat)
		}
		return nil, nil
	}
	if offset, err := time.Parse("-07:00", o.zone); err == nil {
		_, seconds := offset.Zone()
		return time.FixedZone(o.zone, seconds), nil
	}
	zone, err := time.LoadLocation(o.zone)
	if err != nil || zone == time.Local {
		return nil, cli.Usagef(
			"--zone %q is not a time zone: give a name such as UTC or Europe/Helsinki, or an offset such as -03:00",
			o.zone)
	}
	return zone, nil
}

func (o *Options) registryClient() (*registry.Client, error) {
	if o.registry.URL == "" {
		return nil, nil
	}
	client, err := registry.New(o.registry, o.OnRetry)
	if err != nil {
		return nil, cli.Usagef("%w", err)
	}
	return client, nil
}

// pairs is a repeatable flag of key=value.
type pairs []pair

type pair struct{ key, value string }

func (p *pairs) String() string { return "" }
func (p *pairs) Type() string   { return "key=value" }

// Set also takes a=1,b=2, for an environment variable cannot be repeated.
func (p *pairs) Set(setting string) error {
	items := strings.Split(setting, ",")
	if slices.ContainsFunc(items, func(item string) bool { return !strings.Contains(item, "=") }) {
		items = []string{setting}
	}
	for _, item := range items {
		key, value, ok := strings.Cut(item, "=")
		if !ok {
			return fmt.Errorf("%q has no equals sign", item)
		}
		*p = append(*p, pair{strings.ToLower(text.Trim(key)), text.Trim(value)})
	}
	return nil
}

// share is the part of a file's rows that may be rejected.
type share struct {
	percent float64
	given   bool
}

func (s *share) Type() string { return "percent" }

func (s *share) String() string {
	if !s.given {
		return ""
	}
	return fmt.Sprintf("%g%%", s.percent)
}

func (s *share) Set(setting string) error {
	number, isPercent := strings.CutSuffix(setting, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if err != nil || !(percent >= 0 && percent <= 100) || !isPercent && percent != 0 {
		return fmt.Errorf("give 0, or a share with its per cent sign, such as 0.5%%")
	}
	*s = share{percent, true}
	return nil
}

// of returns how many of so many rows may be rejected.
func (s share) of(rows int64) int64 {
	if !s.given {
		return max(2, rows/20)
	}
	return int64(s.percent * float64(rows) / 100)
}
