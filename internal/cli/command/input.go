package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/cycle"
)

// input is the flags of a command that works on files, on stored state, or on both.
type input struct {
	engine engine.Options
	source source.Options
}

func (in *input) flags(flags *pflag.FlagSet) {
	in.engine = engine.DefaultOptions()
	engineFlags(flags, &in.engine)
	sourceFlags(flags, &in.source)
}

// validate returns a usage error unless the flags and files can be used.
func (in *input) validate(files []string) error {
	if len(files) == 0 && in.engine.Data == "" {
		return cli.Usagef("name at least one file of events or spells, or stored state with --data")
	}
	if err := cli.Usage(errors.Join(in.engine.Validate(), in.source.Validate())); err != nil || len(files) > 0 {
		return err
	}
	if _, err := os.Stat(in.engine.Data); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("data directory %s does not exist: check its name, or name a file to start it with",
			in.engine.Data)
	}
	return nil
}

// solve adds the files to the state, says on standard error how each was read,
// and returns the result. rejects, which may be nil, gets the rejected rows.
func (in *input) solve(
	ctx context.Context, env cli.Env, files []string, rejects *report.Rejects,
) (_ *cycle.Result, _ []source.Report, err error) {
	register, err := laborflow.Open(in.engine.Data, func(o *engine.Options) { *o = in.engine })
	if err != nil {
		return nil, nil, err
	}
	defer func() { err = errors.Join(err, register.Close()) }()

	progress := cli.NewProgress(env.Stderr)
	defer progress.Clear()
	reports := []source.Report{}
	how := engine.Loading{Source: in.source, Stdin: env.Stdin}
	how.Observer.Progress = progress.Show
	how.Observer.Read = func(file source.Report) { reports = append(reports, file) }
	if rejects != nil {
		how.Observer.Reject = rejects.Add
	}
	_, err = register.AddFiles(ctx, files, func(l *engine.Loading) error {
		*l = how
		return nil
	})
	progress.Clear()
	for _, file := range reports {
		file.Print(env.Stderr)
	}
	if err != nil {
		return nil, reports, err
	}
	progress.Show("Solving", 0, 0)
	if _, err := register.Cycle(ctx); err != nil {
		return nil, reports, err
	}
	return (*engine.Engine)(register).Last(), reports, nil // the commands show more than the library promises
}
