package command

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/adopt"
	"github.com/laborflow/laborflow/internal/service/doctor"
	"github.com/laborflow/laborflow/internal/service/ingest"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
)

func doctorCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow doctor",
		Args:    "--brokers HOST:PORT [--key-file FILE] [--data DIR]... [flags]",
		Summary: "Check a deployment on Kafka without changing it, and name the remedy for each fault.",
		Help: `It checks the broker's version, this login's rights, each topic's settings and replicas, the pins,
the key, the lag, the disk, and whether the directories agree with the topics. Run it with each service's login.
The exit status is 1 if it finds a problem, and 0 if it finds only warnings.`,
		Examples: []string{
			"laborflow doctor --brokers localhost:9092",
			"laborflow doctor --brokers localhost:9092 --key-file worker.key --data ingest-data --data solver-data",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			defaults := service.DefaultOptions()
			o := doctor.Options{Kafka: defaults.Kafka}
			o.Kafka.Flags(flags)
			flags.StringArrayVar(&o.Data, "data", nil, "a service's data `directory`; may be repeated")
			flags.StringVar(&o.KeyFile, "key-file", "", "`file` with ingest's key")
			flags.IntVar(&o.Generation, "generation", 0, "the services' generation, if it is to be checked")
			flags.IntVar(&o.MinFreeMiB, "min-free", defaults.MinFreeMiB, "free `MiB` below which the services stop")
			return func(ctx context.Context, env cli.Env, args []string) error {
				if err := onlyKafkaFlags(args, o.Kafka); err != nil {
					return err
				}
				found := map[doctor.Level]int{}
				doctor.Run(ctx, o, func(f doctor.Finding) {
					found[f.Level]++
					fmt.Fprintf(env.Stdout, "%-8s %s: %s\n", f.Level, output.Plain(f.Subject), output.Plain(f.Text))
				})
				summary := fmt.Sprintf("problems: %d; warnings: %d", found[doctor.Problem], found[doctor.Warning])
				if found[doctor.Problem] > 0 {
					return errors.New(summary)
				}
				fmt.Fprintln(env.Stdout, summary)
				return nil
			}
		},
	}
}

func onlyKafkaFlags(args []string, kafka stream.Settings) error {
	if len(args) > 0 {
		return cli.Usagef("unexpected argument %q: this command takes only flags", args[0])
	}
	if err := kafka.Validate(); err != nil {
		return cli.Usage(err)
	}
	return nil
}

func adoptCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow adopt",
		Args:    "--brokers HOST:PORT [flags]",
		Summary: "Check and take over topics that were restored, moved to another cluster, or have lost their pins.",
		Help: `It reads the whole journal, and refuses one that is damaged or shorter than the other topics remember.
It then writes a pin under which the services discard their counts, count the journal again and read the
input from its start. It deletes nothing. Stop any mirror first, and run it with ingest's login. The key and
ingest's other settings are needed only if the pins are lost.`,
		Examples: []string{
			"laborflow adopt --brokers new-cluster:9092 --dry-run",
			"laborflow adopt --brokers localhost:9092 --key-file worker.key",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			a := adopting{base: service.DefaultOptions(), options: adopt.Options{Count: ingest.DefaultOptions().Count}}
			a.base.Kafka.Flags(flags)
			flags.BoolVar(&a.options.DryRun, "dry-run", false, "check the topics, and write nothing")
			cli.DayVar(flags, &a.options.AcceptLoss, "accept-loss",
				"take a journal that has lost blocks; give today's date in UTC, so that it lapses")
			flags.StringVar(&a.keyFile, "key-file", "", "`file` with ingest's key")
			countFlags(flags, &a.options.Count)
			messageFlags(flags, &a.options.Source)
			return a.run
		},
	}
}

type adopting struct {
	base    service.Options
	keyFile string
	options adopt.Options
}

func (a *adopting) run(ctx context.Context, env cli.Env, args []string) (err error) {
	if err := onlyKafkaFlags(args, a.base.Kafka); err != nil {
		return err
	}
	if err := errors.Join(a.options.Count.Validate(), a.options.Source.Validate()); err != nil {
		return cli.Usage(err)
	}
	if a.keyFile != "" {
		if a.options.Key, err = route.ReadKey(a.keyFile); err != nil {
			return err
		}
	}
	a.base.LogLevel, a.base.LogFormat = "warn", "text"
	base, err := service.Connect(ctx, a.base.Kafka, a.base.Logger(env.Stderr))
	if err != nil {
		return err
	}
	defer base.Client.Close()
	report, err := adopt.Run(ctx, base, a.options)
	if err != nil {
		return err
	}
	say := func(format string, args ...any) { fmt.Fprintf(env.Stdout, format+"\n", args...) }
	say("%s has %s sound blocks with %s records.", report.Journal, output.Count(report.Blocks),
		output.Count(report.Records))
	if report.Blocks > 0 {
		say("The newest was received on %s. Later events count only if they are on %s, or are sent again.",
			report.Newest, a.base.Kafka.InputTopic)
	}
	if report.Shortfall != nil {
		say("As --accept-loss allows: %v.", report.Shortfall)
	} else if !report.Compared {
		say("No heartbeat or run that this login can read says how long the journal was, so that is not checked.")
	}
	if a.options.DryRun {
		say("Nothing was written.")
		return nil
	}
	say("Adopted as generation %d, revision %d. Start the services; their directories can stay.",
		report.Pin.Generation, report.Pin.Revision)
	say("They count into %s. Once a run is published, delete the older topics of tallies.",
		report.Pin.TalliesSpec(a.base.Kafka).Name)
	return nil
}
