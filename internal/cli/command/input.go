package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/store"
)

// input is the flags of a command that works on files, on stored state, or on both.
type input struct {
	engine   engine.Options
	source   source.Options
	delivery string
	closed   chan error // nil unless the register is being closed while the results are written

	// What load leaves behind, if there is a data directory:
	draft      *engine.Engine // still open, with the option Draft
	loaded     []audit.Entry
	suppressed int64
	change     cycle.Change
}

func (in *input) flags(flags *pflag.FlagSet) {
	in.engine = engine.DefaultOptions()
	engineFlags(flags, &in.engine)
	deliveryFlag(flags, &in.delivery)
	sourceFlags(flags, &in.source)
}

func deliveryFlag(flags *pflag.FlagSet, name *string) {
	flags.StringVar(name, "delivery", "",
		"`name` by which 'laborflow undo' can take these files back (default: each file's name and the time)")
}

// validate returns a usage error unless the flags and files can be used. It also
// lends the flags for files to the firm directory.
func (in *input) validate(files []string) error {
	if len(files) == 0 && in.engine.Data == "" {
		return cli.Usagef("name at least one file of events or spells, or stored state with --data")
	}
	if err := errors.Join(in.engine.Validate(), in.source.Validate(), audit.CheckName(in.delivery)); err != nil {
		return cli.Usage(err)
	}
	alerts := &in.engine.Solve.Alerts
	alerts.DirectoryHints.Form, alerts.DirectoryHints.Columns = in.source.Form, in.source.Columns
	in.source.SharedSheets = alerts.DirectoryFile != ""
	if _, err := os.Stat(in.engine.Data); len(files) == 0 && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("data directory %s does not exist: check its name, or name a file to start it with",
			in.engine.Data)
	}
	return nil
}

// action frames the work of a command that calls solve, and writes its results to *out.
// It ends by saying what was loaded. With the option Draft, that is nothing if the work fails.
func (in *input) action(out *string, work cli.Action) cli.Action {
	return func(ctx context.Context, env cli.Env, files []string) error {
		if err := in.keepApart(env.Stderr, *out); err != nil {
			return err
		}
		err := in.settle(work(ctx, env, files), len(files) > 0 || in.engine.Recount)
		in.printLoaded(env.Stdout)
		return err
	}
}

// settle sees the register closed. It keeps a draft only if the work has succeeded and was asked to change the
// register, or else the next run would carry on the alerts that this command's settings raised.
func (in *input) settle(failure error, changes bool) error {
	if in.closed != nil {
		return errors.Join(failure, <-in.closed)
	}
	if in.draft == nil {
		return failure
	}
	outcome := "Nothing was loaded"
	if failure == nil && changes {
		failure, outcome = in.draft.Keep(), "'laborflow deliveries' says whether the files were loaded"
	}
	if failure != nil && len(in.loaded) > 0 {
		in.loaded, in.suppressed, in.change = nil, 0, cycle.Change{}
		failure = fmt.Errorf("%w\n%s", failure, outcome)
	}
	return errors.Join(failure, in.draft.Close())
}

// draftAction is action for a command whose point is not the loading.
func (in *input) draftAction(out *string, work cli.Action) cli.Action {
	in.engine.Draft = true
	return in.action(out, work)
}

// keepApart sees that the key and the histories are not passed on with results.
func (in *input) keepApart(warnings io.Writer, out string) error {
	const danger = "whoever is sent the results would get the workers' histories and their key too"
	data := in.engine.Data
	switch {
	case out != "" && store.Exists(out):
		fmt.Fprintf(warnings, "Warning: --out %s is a data directory, so %s. Give another --out.\n", out, danger)
	case data != "" && !store.Exists(data) && (out != "" && samePath(data, out) || holdsResults(data)):
		return cli.Usagef("--data %s is a folder of results, and %s: give --data a directory of its own", data, danger)
	}
	return nil
}

func samePath(a, b string) bool {
	first, err := os.Stat(a)
	if second, other := os.Stat(b); err == nil && other == nil {
		return os.SameFile(first, second)
	}
	a, _ = filepath.Abs(a) // without a working directory, neither can be opened
	b, _ = filepath.Abs(b)
	return a == b
}

// holdsResults looks for a file that each command's results have.
func holdsResults(dir string) bool {
	for _, name := range []string{
		"summary.json", "rejects.csv", "validation.json", "whatif.json", "backtest.csv", "total.csv",
		"check/files.json",
	} {
		if _, err := os.Stat(filepath.Join(dir, name)); err == nil {
			return true
		}
	}
	return false
}

// solve adds the files to the state, says on standard error how each was read,
// and returns the result. rejects, which may be nil, gets the rejected rows.
func (in *input) solve(
	ctx context.Context, env cli.Env, files []string, rejects *report.Rejects,
) (*cycle.Result, []source.Report, error) {
	reports := []source.Report{}
	var how engine.Loading
	how.Observer.Read = func(file source.Report) {
		file.Print(env.Stderr)
		reports = append(reports, file)
	}
	if rejects != nil {
		how.Observer.Reject = rejects.Add
	}
	result, err := in.load(ctx, env, files, how)
	return result, reports, err
}

// load adds the files to the state, and returns the result. how needs its observer's Read.
func (in *input) load(
	ctx context.Context, env cli.Env, files []string, how engine.Loading,
) (_ *cycle.Result, err error) {
	in.engine.Once = true
	register, err := laborflow.Open(in.engine.Data, func(o *engine.Options) { *o = in.engine })
	if err != nil {
		return nil, err
	}
	opened := (*engine.Engine)(register) // the commands show more than the library promises
	stored := in.engine.Data != ""
	defer func() {
		if stored {
			in.loaded, in.suppressed = opened.Loaded()
		}
		switch {
		case !in.engine.Draft:
			in.closed = make(chan error, 1)
			go func() { in.closed <- register.Close() }()
		case stored:
			in.draft = opened
		default:
			err = errors.Join(err, register.Close())
		}
	}()
	progress, read := cli.NewProgress(env.Stderr), how.Observer.Read
	defer progress.Clear()
	how.Source, how.Stdin, how.Delivery, how.Observer.Progress = in.source, env.Stdin, in.delivery, progress.Show
	how.Observer.Read = func(file source.Report) {
		progress.Clear()
		read(file)
	}
	if err := opened.CatchUp(ctx, cli.Today(), how.Observer); err != nil {
		return nil, err
	}
	before := opened.Standing()
	_, err = register.AddFiles(ctx, files, func(l *engine.Loading) error {
		*l = how
		return nil
	})
	if err != nil {
		return nil, err
	}
	progress.Show("Solving", 0, 0)
	if _, err := register.Cycle(ctx); err != nil {
		return nil, err
	}
	if stored && len(files) > 0 {
		in.change = cycle.Compare(before, opened.Standing())
	}
	result := opened.Last()
	if in.change.Implausible != "" {
		result.Warnings = append([]string{in.implausible()}, result.Warnings...)
	}
	return result, nil
}

func (in *input) implausible() string {
	return "This load is implausible: " + in.change.Implausible + ". Check that it is the right file."
}

func (in *input) printLoaded(w io.Writer) {
	alarm := []string{"WARNING: " + in.implausible(), "To take it back:"}
	for _, d := range in.loaded {
		fmt.Fprintf(w, "Loaded %s into %s as delivery %s\n",
			output.Counted(d.Events, "event"), output.Plain(in.engine.Data), output.Plain(d.Delivery))
		alarm = append(alarm, "  "+undoLine(d.Delivery, "--data "+shellWord(in.engine.Data)))
	}
	in.printSuppressed(w)
	if in.change.Implausible != "" {
		report.PrintBanner(w, alarm...)
	}
}

func (in *input) printSuppressed(w io.Writer) {
	if in.suppressed > 0 {
		fmt.Fprintf(w, "Events of erased workers, which are left out: %s.\n", output.Count(in.suppressed))
	}
}
