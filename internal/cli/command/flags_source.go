package command

import (
	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/dates"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/message"
	"github.com/laborflow/laborflow/internal/input/scan"
	"github.com/laborflow/laborflow/internal/input/source"
)

// sourceFlags declares the settings of a command that reads files.
func sourceFlags(flags *pflag.FlagSet, o *source.Options) {
	defer cli.For(flags, cli.Reading)()
	mappingFlags(flags, &o.Mapping)
	cli.DayVar(flags, &o.Reported, "reported", "day on which the register learnt of the rows that state none")
	flags.StringSliceVar(&o.ColumnNames, "column-names", nil,
		"`names` of the columns, for a file that has no header row")
	formFlags(flags, &o.Form)
	flags.Var(&o.MaxRejected, "max-rejected",
		"fail if more of a file's rows are rejected (default 5%, or two rows if that is more)")
}

// formFlags declares the settings that the firm directory shares with the register's files.
func formFlags(flags *pflag.FlagSet, o *scan.Form) {
	defer cli.For(flags, cli.Reading)()
	flags.StringVar(&o.Encoding, "encoding", "",
		"`name` of the files' text encoding, such as windows-1250 (default: detected)")
	flags.StringVar(&o.Separator, "separator", "", "`character` between the cells of a row, or tab (default: detected)")
	flags.StringArrayVar(&o.Sheets, "sheet", nil,
		"`name` of a workbook's sheet to read; repeat for several (default: the one with a table)")
}

// messageFlags declares the settings of a service that decodes messages.
func messageFlags(flags *pflag.FlagSet, o *message.Options) {
	defer cli.For(flags, cli.Reading)()
	mappingFlags(flags, &o.Mapping)
	flags.StringVar(&o.Registry.URL, "schema-registry", "",
		"`URL` of a Confluent-compatible schema registry, for Avro messages")
	flags.StringVar(&o.Registry.User, "schema-registry-user", "", "user `name` at the schema registry")
	flags.StringVar(&o.Registry.PasswordFile, "schema-registry-password-file", "", "`file` with that user's password")
	flags.StringVar(&o.Registry.CAFile, "schema-registry-ca-file", "",
		"PEM `file` of the authority that signed the registry's certificate")
}

func mappingFlags(flags *pflag.FlagSet, o *layout.Mapping) {
	cli.DayVar(flags, &o.RosterDate, "roster-date", "day on which spells with no start are taken as already employed")
	flags.Var(&o.DateFormat, "date-format", "how to read dates that fit several forms: DD/MM/YYYY, MM/DD/YYYY, "+
		"YYMMDD, "+dates.Keywords)
	flags.StringVar(&o.Zone, "zone", "",
		"the register's time `zone`, such as Europe/Helsinki, for epoch numbers and --date-format utc")
	flags.Var(&o.Columns, "column", "`field=name` of the column or JSON path that holds a field, "+
		"such as worker=person.ssn; repeatable; field= reads none")
	flags.Var(&o.Codes, "code",
		"`meaning=value` of a code of the register's own, such as hire=10 or retirement=R; repeatable")
	flags.StringVar(&o.EventType, "event-type", "", "`type` of dated rows that state none: hire, separation or roster")
}
