package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/store"
)

// shownRejects is how many of a file's rejected rows --check prints.
const shownRejects = 20

// checkFiles reports how the files would be read and what they would change, and fails
// if a run would. If out is not empty it writes the reports and all rejected rows to
// out/check, which leaves the results of an earlier run as they are.
// It works on a copy of in, so that its draft is never kept.
func (in input) checkFiles(ctx context.Context, env cli.Env, files []string, out string) (err error) {
	if len(files) == 0 {
		return cli.Usagef("--check needs at least one file")
	}
	c := checker{out: env.Stdout}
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
	in.engine.Draft, in.engine.Solve.Forecast.Horizons = true, nil
	if !store.Exists(in.engine.Data) {
		in.engine.Data = ""
	}
	result, failure := in.load(ctx, env, files,
		engine.Loading{Thorough: true, Observer: engine.Observer{Read: c.read, Reject: c.reject}})
	if in.draft != nil {
		defer func() { err = errors.Join(err, in.draft.Close()) }()
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if out != "" {
		path := filepath.Join(out, "files.json")
		if err := errors.Join(c.rejects.Publish(), atomicfile.WriteJSON(path, c.reports)); err != nil {
			return errors.Join(failure, err)
		}
		fmt.Fprintf(env.Stdout, "The reports and all rejected rows are in %s.\n", out)
	}
	if failure != nil {
		return fmt.Errorf("a run would fail and store nothing:\n%w", failure)
	}
	report.PrintContracts(env.Stdout, result)
	if in.draft != nil {
		in.printForeseen(env.Stdout)
	}
	fmt.Fprintf(env.Stdout, "Nothing was stored. Events that a run would load: %s. Rows that it would reject: %s.\n",
		output.Count(c.events), output.Count(c.rejected))
	return nil
}

func (in *input) printForeseen(w io.Writer) {
	fmt.Fprintf(w, "\nLoading into %s would change:\n\n", output.Plain(in.engine.Data))
	report.PrintChange(w, in.change, "ended")
	in.printSuppressed(w)
	if in.change.Implausible != "" {
		report.PrintBanner(w, "WARNING: "+in.implausible(),
			"If you load it all the same, this takes it back, with the name that the load prints:",
			"  "+undoLine("NAME", "--data "+shellWord(in.engine.Data)))
	}
}

// checker lists how each file is read, and what is rejected.
type checker struct {
	out     io.Writer
	rejects *report.Rejects // nil without --out

	file             string
	shown            []string // of that file
	reports          []source.Report
	events, rejected int64
}

func (c *checker) read(found source.Report) {
	c.reports, c.events, c.rejected = append(c.reports, found), c.events+found.Events, c.rejected+found.Rejected
	found.Print(c.out)
	if found.Rejected > 0 {
		for _, line := range c.shown {
			fmt.Fprintln(c.out, line)
		}
	}
	if more := found.Rejected - shownRejects; more > 0 {
		fmt.Fprintf(c.out, "  and %s more, which --out lists\n", output.Count(more))
	}
	c.shown = nil
}

func (c *checker) reject(file string, line int64, reason string) {
	if file != c.file { // the last one could not be read to its end
		c.file, c.shown = file, nil
	}
	if len(c.shown) < shownRejects {
		c.shown = append(c.shown, fmt.Sprintf("  line %d: %s", line, reason))
	}
	if c.rejects != nil {
		c.rejects.Add(file, line, reason)
	}
}
