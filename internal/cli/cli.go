// Package cli turns arguments, the environment and a config file into a call
// of one command, and its outcome into an exit status.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/base/release"
)

// The exit statuses.
const (
	exitOK = iota
	exitFailure
	exitUsage
)

// Env is what a command may use of its process.
type Env struct {
	Stdin  io.Reader
	Stdout io.Writer // results
	Stderr io.Writer // logs, warnings and progress
	Getenv func(name string) string
}

// Action does a command's work, once its flags are set. args are the
// arguments that were not flags. ctx ends on SIGINT or SIGTERM.
type Action func(ctx context.Context, env Env, args []string) error

// Command is a program or one of its subcommands.
type Command struct {
	Name     string // as typed: "laborflow run"
	Args     string // what follows the name: "FILE... --out DIR"
	Summary  string // one line
	Help     string // optional paragraphs
	Examples []string
	// Setup declares the flags and returns the action that reads them. It does
	// nothing else, for it also runs just to learn the flags' names.
	Setup func(flags *pflag.FlagSet) Action
}

type usageError struct{ error }

// Usagef returns an error that ends the program with exit status 2.
func Usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Usage makes err, if there is one, end the program with exit status 2. It is for
// what a Validate method says of the options that the flags gave.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Main calls run with the process's arguments and exits with its status. The
// first SIGINT or SIGTERM ends the context, and a second ends the process.
func Main(run func(ctx context.Context, env Env, args []string) int) {
	tuneCollector()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)
	os.Exit(run(ctx, Env{Stdin: os.Stdin, Stdout: os.Stdout, Stderr: os.Stderr, Getenv: os.Getenv}, os.Args[1:]))
}

// Run executes c and returns the exit status. One config file serves a whole
// family of commands, so it may hold any setting that one of them knows.
func (c Command) Run(ctx context.Context, env Env, args []string, family []Command) int {
	flags, action := c.flags()
	err := flags.Parse(args)
	switch {
	case errors.Is(err, pflag.ErrHelp):
		c.printHelp(env.Stdout, flags)
		return exitOK
	case err != nil:
		err = usageError{explain(err, flags)}
	case flags.Changed(versionFlag):
		fmt.Fprintln(env.Stdout, c.Name, release.Version())
		return exitOK
	default:
		if err = fill(flags, env.Getenv, family); err == nil {
			err = action(ctx, env, flags.Args())
		}
	}
	if err == nil {
		return exitOK
	}
	fmt.Fprintf(env.Stderr, "%s: %v\n", c.Name, err)
	if errors.As(err, new(usageError)) {
		fmt.Fprintf(env.Stderr, "Usage: %s %s\nSee '%s --help'.\n", c.Name, c.Args, c.Name)
		return exitUsage
	}
	return exitFailure
}

func (c Command) flags() (*pflag.FlagSet, Action) {
	flags := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
	flags.SortFlags = false
	flags.SetOutput(io.Discard)
	flags.Usage = func() {}
	action := c.Setup(flags)
	flags.String(configFlag, "", "YAML `file` of settings, named like these flags")
	flags.Bool(versionFlag, false, "print the version and exit")
	Assign(flags, Running, configFlag, versionFlag)
	return flags, action
}

// Dispatch runs the subcommand of program that the first argument names.
func Dispatch(ctx context.Context, env Env, args []string, program, summary string, family []Command) int {
	commands := subcommands(program, family)
	if len(args) == 0 {
		printCommands(env.Stderr, program, summary, commands)
		return exitUsage
	}
	word, rest := args[0], args[1:]
	switch word {
	case "version", "--" + versionFlag:
		fmt.Fprintln(env.Stdout, program, release.Version())
		return exitOK
	case "help", "-h", "--help":
		if len(rest) == 0 {
			printCommands(env.Stdout, program, summary, commands)
			return exitOK
		}
		word, rest = rest[0], []string{"--help"}
	}
	var words []string
	for _, command := range commands {
		if command.Name == program+" "+word {
			return command.Run(ctx, env, rest, family)
		}
		words = append(words, command.Name[len(program)+1:])
	}
	fmt.Fprintf(env.Stderr, "%s: unknown command %q%s\nSee '%s --help'.\n",
		program, word, suggest(word, "", words), program)
	return exitUsage
}
