package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/spf13/pflag"
)

const helpWidth = 110

func (c Command) printHelp(w io.Writer, flags *pflag.FlagSet) {
	fmt.Fprintf(w, "%s\n\nUsage:\n  %s %s\n\n", c.Summary, c.Name, c.Args)
	if c.Help != "" {
		fmt.Fprintf(w, "%s\n\n", strings.TrimSpace(c.Help))
	}
	if len(c.Examples) > 0 {
		fmt.Fprintf(w, "Examples:\n  %s\n\n", strings.Join(c.Examples, "\n  "))
	}
	printFlags(w, flags)
	fmt.Fprintf(w, "A flag such as --key-file can also be set as %s, or as key-file in the config file.\n",
		envName("key-file"))
}

func subcommands(program string, family []Command) []Command {
	var found []Command
	for _, command := range family {
		if strings.HasPrefix(command.Name, program+" ") {
			found = append(found, command)
		}
	}
	return found
}

func printCommands(w io.Writer, program, summary string, commands []Command) {
	fmt.Fprintf(w, "%s\n\nUsage:\n  %s COMMAND [flags]\n\nCommands:\n", summary, program)
	for _, command := range commands {
		fmt.Fprintf(w, "  %-10s %s\n", command.Name[len(program)+1:], command.Summary)
	}
	fmt.Fprintf(w, "\nSee '%s COMMAND --help' for flags and examples.\n", program)
}

// explain adds the nearest known flag to an error about an unknown one.
func explain(err error, flags *pflag.FlagSet) error {
	var unknown *pflag.NotExistError
	if !errors.As(err, &unknown) {
		return err
	}
	typed := unknown.GetSpecifiedName()
	if short := unknown.GetSpecifiedShortnames(); short != "" {
		typed, _, _ = strings.Cut(short, "=")
	}
	return fmt.Errorf("%w%s", err, suggest(typed, "--", flagNames(flags)))
}

func flagNames(flags *pflag.FlagSet) []string {
	var names []string
	flags.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

// suggest offers the name that is within two edits of typed, if there is one.
func suggest(typed, prefix string, names []string) string {
	hint, least := "", 3
	for _, name := range names {
		if edits := levenshtein.ComputeDistance(typed, name); edits < least {
			hint, least = fmt.Sprintf(" (did you mean %s%s?)", prefix, name), edits
		}
	}
	return hint
}
