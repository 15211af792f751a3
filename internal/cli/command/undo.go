package command

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/output/report"
	"github.com/laborflow/laborflow/internal/stage/route"
)

func undoCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow undo",
		Args:    "NAME (--data DIR | --brokers HOST:PORT) [flags]",
		Summary: "Take back a delivery, as if it had never been loaded.",
		Help: `NAME is one that 'laborflow deliveries' lists, or the name of a file that was loaded only once. What the
delivery repeated stays, and what it overrode or cancelled returns. It shows what would change, and asks first.
On Kafka, a range of the input topic can stand in for NAME.`,
		Examples: []string{
			"laborflow undo wrong.csv --data state",
			"laborflow undo --offsets 0:1200-1799,1:950-1420 --brokers localhost:9092",
			"laborflow undo --since 2025-03-03T06:00:00Z --until 2025-03-03T06:30:00Z --brokers localhost:9092",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var u undoing
			flags.StringSliceVar(&u.offsets, "offsets", nil,
				"`ranges` of the input topic to undo, as PARTITION:FIRST-LAST with both ends included")
			layouts := []string{time.RFC3339Nano}
			flags.TimeVar(&u.since, "since", time.Time{}, layouts,
				"undo the input topic's messages from this `time`, such as 2025-03-03T06:00:00Z")
			flags.TimeVar(&u.until, "until", time.Time{}, layouts, "and before this `time` (default: now)")
			u.amendFlags(flags)
			return u.run
		},
	}
}

type undoing struct {
	target
	offsets      []string
	since, until time.Time
}

func (u *undoing) run(ctx context.Context, env cli.Env, args []string) error {
	ranges, err := parseRanges(u.offsets)
	if err == nil {
		err = u.validate(len(args))
	}
	if err != nil {
		return cli.Usage(err)
	}
	return u.use(ctx, env, func(register storedRegister) error {
		undo, err := u.choose(ctx, register, args, ranges)
		if err != nil {
			return err
		}
		name := output.Plain(undo.Entry.Delivery)
		next, err := register.amend(ctx, undo, func(effect engine.Effect) error {
			if effect.Events == 0 && len(args) == 0 {
				return fmt.Errorf("the journal has no event from %s: check the range", name)
			}
			fmt.Fprintf(env.Stdout, "Undoing %s takes out %s.\n\n", name, output.Counted(effect.Events, "event"))
			report.PrintChange(env.Stdout, effect.Change, "retracted")
			return u.ask(ctx, env, "Undo it?")
		})
		if err == nil {
			fmt.Fprintf(env.Stdout, "Undone: %s. %s\n", name, next)
		}
		return err
	})
}

func (u *undoing) validate(names int) error {
	ways := names + min(1, len(u.offsets))
	if !u.since.IsZero() {
		ways++
	}
	switch {
	case ways != 1:
		return errors.New(
			"name one delivery, from 'laborflow deliveries', or on Kafka give either --offsets or --since")
	case !u.until.IsZero() && (u.since.IsZero() || !u.until.After(u.since)):
		return errors.New("--until needs an earlier --since")
	}
	return nil
}

func (u *undoing) choose(
	ctx context.Context, register storedRegister, args []string, ranges map[uint32]route.Range,
) (undo route.Amendment, err error) {
	topics, onKafka := register.(*topicRegister)
	switch {
	case len(args) == 1:
		list, err := register.deliveries(ctx)
		if err != nil {
			return undo, err
		}
		name, err := list.Resolve(args[0])
		return route.Undoing(route.Selection{Delivery: name}, name), err
	case !onKafka:
		return undo, cli.Usagef("only Kafka has offsets and times: name a delivery, from 'laborflow deliveries'")
	case u.since.IsZero():
		return route.Undoing(route.Selection{Offsets: ranges}, "offsets "+strings.Join(u.offsets, ",")), nil
	case u.until.IsZero():
		u.until = time.Now()
	}
	ranges, err = topics.Between(ctx, u.since, u.until)
	undo = route.Undoing(route.Selection{Offsets: ranges},
		u.since.UTC().Format(time.RFC3339)+" to "+u.until.UTC().Format(time.RFC3339))
	undo.Since, undo.Until = u.since, u.until
	return undo, err
}

func parseRanges(texts []string) (map[uint32]route.Range, error) {
	ranges := map[uint32]route.Range{}
	for _, text := range texts {
		var partition uint32
		var first, last int64
		_, _ = fmt.Sscanf(text, "%d:%d-%d", &partition, &first, &last) // checked by writing it again
		if _, twice := ranges[partition]; twice || first < 0 || last+1 <= first ||
			text != fmt.Sprintf("%d:%d-%d", partition, first, last) {
			return nil, fmt.Errorf("--offsets %q: write PARTITION:FIRST-LAST, such as 0:1200-1799, "+
				"once for each partition", text)
		}
		ranges[partition] = route.Range{First: first, Next: last + 1}
	}
	return ranges, nil
}
