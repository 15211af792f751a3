package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"
)

// Purpose is a heading of the help, under which flags are listed.
type Purpose string

// The purposes. A flag that is given none is the command's own, and comes first.
const (
	Common      Purpose = "Flags"
	Reading     Purpose = "Reading the input"
	Counting    Purpose = "Counting"
	Forecasting Purpose = "Forecasts"
	Alerting    Purpose = "Alerts"
	Solving     Purpose = "Rates and the steady state"
	Kafka       Purpose = "Connecting to Kafka"
	Serving     Purpose = "The console, the API and who may use them"
	Running     Purpose = "State and running"
)

const purposeKey = "purpose"

// For gives a purpose to the flags that are declared from now until end is called,
// except those that have been given one meanwhile.
func For(flags *pflag.FlagSet, purpose Purpose) (end func()) {
	before := len(flagNames(flags))
	return func() {
		for _, name := range flagNames(flags)[before:] {
			if flags.Lookup(name).Annotations[purposeKey] == nil {
				Assign(flags, purpose, name)
			}
		}
	}
}

// Assign gives a purpose to flags that are declared.
func Assign(flags *pflag.FlagSet, purpose Purpose, names ...string) {
	for _, name := range names {
		if err := flags.SetAnnotation(name, purposeKey, []string{string(purpose)}); err != nil {
			panic(err)
		}
	}
}

func printFlags(w io.Writer, flags *pflag.FlagSet) {
	const switchSuffix = "[=true|false]" // true of every switch, and so only noise
	for _, purpose := range []Purpose{
		Common, Reading, Counting, Forecasting, Alerting, Solving, Kafka, Serving, Running,
	} {
		group := pflag.NewFlagSet("", pflag.ContinueOnError)
		group.SortFlags = false
		flags.VisitAll(func(flag *pflag.Flag) {
			if given := append(flag.Annotations[purposeKey], string(Common)); given[0] == string(purpose) {
				group.AddFlag(flag)
			}
		})
		if group.HasAvailableFlags() {
			fmt.Fprintf(w, "%s:\n%s\n", purpose, strings.ReplaceAll(group.FlagUsagesWrapped(helpWidth), switchSuffix,
				strings.Repeat(" ", len(switchSuffix))))
		}
	}
}
