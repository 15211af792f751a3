package command

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/input/column"
	"github.com/laborflow/laborflow/internal/input/layout"
	"github.com/laborflow/laborflow/internal/input/text"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/model"
)

func eraseCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow erase",
		Args:    "FILE (--data DIR | --brokers HOST:PORT) [flags]",
		Summary: "Remove workers for good, and drop their later events too.",
		Help: `FILE has one worker id on each line, as the register writes it; "-" is standard input. The results become
those of a register that never held them. It shows what would change, and asks first. It cannot be undone.`,
		Examples: []string{
			"laborflow erase workers.txt --data state",
			"laborflow erase workers.txt --lift --data state",
			"laborflow erase workers.txt --brokers localhost:9092 --key-file worker.key",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var e erasing
			flags.BoolVar(&e.lift, "lift", false,
				"take the workers off the suppression list, so that events that come from now on count again")
			e.amendFlags(flags)
			return e.run
		},
	}
}

type erasing struct {
	target
	lift bool
}

func (e *erasing) run(ctx context.Context, env cli.Env, args []string) error {
	if len(args) != 1 {
		return cli.Usagef(`name one file of worker ids, or "-" for standard input`)
	}
	if args[0] == "-" && !e.yes {
		return cli.Usagef("the ids take up standard input, so nothing can be asked: add --yes, or name a file")
	}
	workers, lines, err := readWorkers(args[0], env.Stdin)
	if err != nil {
		return fmt.Errorf("read %s: %w", output.Plain(args[0]), err)
	}
	return e.use(ctx, env, func(register storedRegister) error {
		key, err := register.key(ctx)
		if err != nil {
			return err
		}
		if e.lift {
			return e.liftFrom(ctx, env, register, key.Lifting(workers))
		}
		erasure := key.Erasure(workers)
		listed := output.Counted(erasure.Entry.Workers, "worker")
		next, err := register.amend(ctx, erasure, func(effect engine.Effect) error {
			fmt.Fprintf(env.Stdout, "Erasing %s takes out %s.\n\n", listed, output.Counted(effect.Events, "event"))
			report.PrintChange(env.Stdout, effect.Change, "retracted")
			warnOfUnseen(env.Stdout, erasure.Edit.Unseen(), lines)
			return e.ask(ctx, env, "Erase them? It cannot be undone.")
		})
		if err == nil {
			fmt.Fprintf(env.Stdout, "Erased %s, whose later events will be dropped. Older backups and your own "+
				"files still hold them, and notes on incidents were not searched. %s\n", listed, next)
		}
		return err
	})
}

func (e *erasing) liftFrom(ctx context.Context, env cli.Env, register storedRegister, lifting route.Amendment) error {
	if lifting.Entry.Workers == 0 {
		return fmt.Errorf("none of these workers is on the suppression list: give the ids as they were erased")
	}
	listed := output.Counted(lifting.Entry.Workers, "worker")
	next, err := register.amend(ctx, lifting, func(engine.Effect) error {
		return e.ask(ctx, env, "Take "+listed+" off the suppression list?")
	})
	if err == nil {
		fmt.Fprintf(env.Stdout, "Took %s off the suppression list. What was erased returns only if it is loaded "+
			"again. %s\n", listed, next)
	}
	return err
}

// warnOfUnseen names lines, since an id must reach no terminal or log.
func warnOfUnseen(w io.Writer, positions, lines []int) {
	const named = 10
	if len(positions) == 0 {
		return
	}
	var places []string
	for _, position := range positions[:min(len(positions), named)] {
		places = append(places, fmt.Sprint(lines[position]))
	}
	if len(positions) > named {
		places = append(places, "and more")
	}
	fmt.Fprintf(w, "Warning: the journal has no event for %s (line %s). Unless they were erased before, check "+
		"that they are written as in the register, leading zeros included.\n",
		output.Counted(len(positions), "id"), strings.Join(places, ", "))
}

// readWorkers returns the ids in a file, spelt as the readers of events spell them, and the line of each.
func readWorkers(path string, stdin io.Reader) (workers []string, lines []int, err error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, nil, err
		}
		defer func() { _ = file.Close() }()
		stdin = file
	}
	const remedy = "give one worker id on each line, as plain UTF-8 text"
	scanner := bufio.NewScanner(stdin)
	for line := 1; scanner.Scan(); line++ {
		id, err := layout.ReadID(column.Worker, text.Trim(scanner.Text()))
		if err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", line, err)
		}
		if len(id) > model.MaxIDBytes || !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl) {
			return nil, nil, fmt.Errorf("line %d is no id: %s", line, remedy)
		}
		if id != "" {
			workers, lines = append(workers, id), append(lines, line)
		}
	}
	if err := scanner.Err(); err != nil {
		return nil, nil, fmt.Errorf("%w: %s", err, remedy)
	}
	if len(workers) == 0 {
		return nil, nil, fmt.Errorf("it is empty: %s", remedy)
	}
	return workers, lines, nil
}
