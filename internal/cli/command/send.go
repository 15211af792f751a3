package command

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/input/source"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service/send"
	"github.com/laborflow/laborflow/stream"
)

func sendCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow send",
		Args:    "FILE... --brokers HOST:PORT [flags]",
		Summary: "Send files of hires and separations to Kafka, for ingest to count.",
		Help: `It reads what 'laborflow run' reads. Every file is read through first,
and nothing is sent if one has too many bad rows; standard input ("-") is sent as it comes. Sending a file
twice changes no result, so after a failure just send it again.`,
		Examples: []string{
			"laborflow send examples/sample/events.csv --brokers localhost:9092",
			"laborflow send spells.csv --roster-date 2010-01-01 --brokers localhost:9092",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			s := sending{kafka: stream.DefaultSettings()}
			deliveryFlag(flags, &s.names.Given)
			kafkaFlags(flags, &s.kafka)
			s.inputTopic = flags.Lookup("input-topic")
			sourceFlags(flags, &s.source)
			return s.run
		},
	}
}

type sending struct {
	kafka      stream.Settings
	source     source.Options
	names      audit.Names
	inputTopic *pflag.Flag
}

func (s *sending) run(ctx context.Context, env cli.Env, files []string) error {
	if len(files) == 0 {
		return cli.Usagef("name at least one file of events or spells")
	}
	if err := s.kafka.Validate(); err != nil {
		return cli.Usagef("%w", err)
	}
	if err := s.source.Validate(); err != nil {
		return cli.Usage(err)
	}
	if err := cli.Usage(audit.CheckName(s.names.Given)); err != nil {
		return err
	}
	if s.kafka.TopicPrefix != stream.DefaultSettings().TopicPrefix && !s.inputTopic.Changed {
		fmt.Fprintf(env.Stderr, "Warning: --topic-prefix does not change where events go. They go to %s, "+
			"as they would without it. To send them elsewhere, give --input-topic.\n", s.kafka.InputTopic)
	}
	sender, err := send.Open(ctx, s.kafka, env.Stderr)
	if err != nil {
		return err
	}
	defer sender.Close()
	for _, path := range files {
		if !rereadable(path) {
			continue
		}
		sink := &sendSink{ctx: ctx, path: path, warn: env.Stderr}
		if report, err := s.read(ctx, env, "Checking", path, sink); err != nil {
			if report.Rejected > 0 {
				report.Print(env.Stderr)
			}
			return fmt.Errorf("%w\nNothing was sent", err)
		}
	}
	for _, path := range files {
		sink := &sendSink{ctx: ctx, path: path, sender: sender, warn: io.Discard}
		if !rereadable(path) {
			sink.warn = env.Stderr
		}
		delivery := s.names.Next(path)
		sender.Deliver(delivery)
		report, err := s.read(ctx, env, "Sending", path, sink)
		if err == nil {
			err = sender.Flush(ctx)
		}
		if err != nil {
			return fmt.Errorf("%w\nSome events may have been sent. Sending them again does no harm, and this takes "+
				"them back: %s", err, undoLine(delivery, clusterFlags(s.kafka)))
		}
		report.Print(env.Stderr)
		fmt.Fprintf(env.Stdout, "Sent %s events from %s to %s.\n",
			output.Count(report.Events), output.Plain(path), s.kafka.InputTopic)
		fmt.Fprintf(env.Stdout, "They are delivery %s\n", output.Plain(delivery))
	}
	return nil
}

// clusterFlags returns the flags that name a deployment, but not those that log in to it.
func clusterFlags(kafka stream.Settings) string {
	flags := "--brokers " + shellWord(strings.Join(kafka.Brokers, ","))
	if kafka.TopicPrefix != stream.DefaultSettings().TopicPrefix {
		flags += " --topic-prefix " + shellWord(kafka.TopicPrefix)
	}
	return flags
}

// rereadable reports whether path is not a pipe. A file that is missing is for the reader to report.
func rereadable(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && (err != nil || info.Mode().IsRegular() || info.IsDir())
}

func (s *sending) read(ctx context.Context, env cli.Env, verb, path string, sink source.Sink) (source.Report, error) {
	progress, label := cli.NewProgress(env.Stderr), verb+" "+filepath.Base(path)
	defer progress.Clear()
	report, err := source.Read(ctx, path, env.Stdin, s.source, sink, func(done, total int64) {
		progress.Show(label, done, total)
	})
	if err == nil {
		err = report.Err()
	}
	return report, err
}

// sendSink sends a file's events, if it has a sender, and names its first bad rows.
type sendSink struct {
	ctx      context.Context
	path     string
	sender   *send.Sender
	warn     io.Writer
	rejected int
}

func (s *sendSink) Events(rows []source.Row) error {
	for i := 0; s.sender != nil && i < len(rows); i++ {
		if err := s.sender.Add(s.ctx, &rows[i].Event); err != nil {
			return err
		}
	}
	return nil
}

func (s *sendSink) Reject(line int64, reason string) error {
	const named = 10
	s.rejected++
	if s.rejected <= named {
		fmt.Fprintf(s.warn, "%s:%d is not sent: %s\n", output.Plain(s.path), line, output.Plain(reason))
	} else if s.rejected == named+1 {
		fmt.Fprintln(s.warn, "More rows are bad: 'laborflow run --check --out DIR' lists them all.")
	}
	return nil
}
