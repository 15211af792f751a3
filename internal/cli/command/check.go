package command

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
)

// shownRejects is how many of a file's rejected rows --check prints.
const shownRejects = 20

// checkFiles reports how the files would be read, and fails if a run would.
// If out is not empty it writes the reports and all rejected rows to out/check,
// which leaves the results of an earlier run as they are.
func checkFiles(ctx context.Context, env cli.Env, files []string, options source.Options, out string) error {
	if len(files) == 0 {
		return cli.Usagef("--check needs at least one file")
	}
	c := checker{env: env, options: options}
	if out != "" {
		out = filepath.Join(out, "check")
		err := atomicfile.MakeDir(out)
		if err == nil {
			c.rejects, err = report.NewRejects(out)
		}
		if err != nil {
			return err
		}
		defer c.rejects.Discard()
	}
	var failure error
	for _, file := range files {
		if failure = errors.Join(failure, c.check(ctx, file)); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	if out != "" {
		if err := errors.Join(c.rejects.Publish(),
			atomicfile.WriteJSON(filepath.Join(out, "files.json"), c.reports)); err != nil {
			return errors.Join(failure, err)
		}
		fmt.Fprintf(env.Stdout, "The reports and all rejected rows are in %s.\n", out)
	}
	if failure != nil {
		return fmt.Errorf("a run would fail and store nothing:\n%w", failure)
	}
	fmt.Fprintf(env.Stdout, "Nothing was stored. Events that a run would load: %s. Rows that it would reject: %s.\n",
		output.Count(c.events), output.Count(c.rejected))
	return nil
}

// checker is a sink that only lists what is rejected.
type checker struct {
	env     cli.Env
	options source.Options
	rejects *report.Rejects // nil without --out

	file             string
	shown            []string
	reports          []source.Report
	events, rejected int64
}

func (c *checker) check(ctx context.Context, file string) error {
	c.file, c.shown = file, nil
	progress := cli.NewProgress(c.env.Stderr)
	found, err := source.Read(ctx, file, c.env.Stdin, c.options, c, func(done, total int64) {
		progress.Show("Checking "+filepath.Base(file), done, total)
	})
	progress.Clear()
	if err != nil {
		return err
	}
	c.reports, c.events, c.rejected = append(c.reports, found), c.events+found.Events, c.rejected+found.Rejected
	found.Print(c.env.Stdout)
	for _, line := range c.shown {
		fmt.Fprintln(c.env.Stdout, line)
	}
	if more := found.Rejected - shownRejects; more > 0 {
		fmt.Fprintf(c.env.Stdout, "  and %s more, which --out lists\n", output.Count(more))
	}
	return found.Err()
}

func (c *checker) Events([]source.Row) error { return nil }

func (c *checker) Reject(line int64, reason string) error {
	if len(c.shown) < shownRejects {
		c.shown = append(c.shown, fmt.Sprintf("  line %d: %s", line, reason))
	}
	if c.rejects != nil {
		c.rejects.Add(c.file, line, reason)
	}
	return nil
}
