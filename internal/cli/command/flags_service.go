package command

import (
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/alertmanager"
	"github.com/laborflow/laborflow/internal/service/backup"
	"github.com/laborflow/laborflow/internal/service/ingest"
	"github.com/laborflow/laborflow/internal/service/solver"
	"github.com/laborflow/laborflow/stream"
)

func kafkaFlags(flags *pflag.FlagSet, s *stream.Settings) {
	defer cli.For(flags, cli.Kafka)()
	s.Flags(flags)
	cli.Assign(flags, cli.Common, "brokers")
}

func serviceFlags(flags *pflag.FlagSet, o *service.Options) {
	defer cli.For(flags, cli.Running)()
	flags.StringVar(&o.Data, "data", o.Data, "`directory` for this process's state, which it can rebuild from Kafka")
	kafkaFlags(flags, &o.Kafka)
	flags.IntVar(&o.Generation, "generation", o.Generation,
		"raise by one, for both services, to count the whole journal again under new counting settings")
	flags.DurationVar(&o.SessionTimeout, "session-timeout", o.SessionTimeout,
		"silence after which other processes take over this one's work")
	flags.IntVar(&o.MinFreeMiB, "min-free", o.MinFreeMiB, "stop when the disk of --data has fewer `MiB` free")
	flags.StringVar(&o.LogLevel, "log-level", o.LogLevel, "least `level` to log: debug, info, warn or error")
	flags.StringVar(&o.LogFormat, "log-format", o.LogFormat, "`format` of the log: json or text")
	cli.Assign(flags, cli.Common, "data")
}

func ingestFlags(flags *pflag.FlagSet, o *ingest.Options) {
	defer cli.For(flags, cli.Running)()
	flags.StringVar(&o.KeyFile, "key-file", o.KeyFile,
		"`file` with the secret that hides worker ids; the same for every ingest, for ever")
	flags.IntVar(&o.Shards, "shards", o.Shards,
		"partitions of a new journal, which bound how many processes can count (default 32)")
	cli.DayVar(flags, &o.AcceptLoss, "accept-loss",
		"go on although input was lost before it was read; give today's date in UTC, so that it lapses")
	flags.DurationVar(&o.Checkpoint, "checkpoint-interval", o.Checkpoint,
		"how often histories are saved; after a crash, the journal since then is counted again")
	countFlags(flags, &o.Count)
	messageFlags(flags, &o.Source)
	cli.Assign(flags, cli.Common, "key-file")
}

func solverFlags(flags *pflag.FlagSet, o *solver.Options) {
	defer cli.For(flags, cli.Running)()
	flags.Func("interval", "fixed `duration` from one run to the next (default: soon after new events, and at least "+
		"every "+o.Interval.String()+")", func(text string) (err error) {
		o.Interval, err = time.ParseDuration(text)
		o.Adaptive = false
		return err
	})
	flags.DurationVar(&o.StaleAfter, "stale-after", o.StaleAfter,
		"how overdue a run may be before the results count as stale")
	flags.Float64Var(&o.Change, "publish-change", o.Change,
		"relative change in an estimate at which a firm is published again; any change in a count is")
	cycleFlags(flags, &o.Solve)
	formFlags(flags, &o.Solve.Alerts.DirectoryHints.Form)
	alertmanagerFlags(flags, &o.Delivery)
	cli.Assign(flags, cli.Common, "interval")
}

func alertmanagerFlags(flags *pflag.FlagSet, o *alertmanager.Options) {
	defer cli.For(flags, cli.Alerting)()
	flags.StringSliceVar(&o.URLs, "alertmanager", o.URLs,
		"`URL` of a Prometheus Alertmanager to deliver alerts to; repeat it for each member of a cluster")
	flags.StringVar(&o.TokenFile, "alertmanager-token-file", o.TokenFile,
		"`file` with a bearer token for Alertmanager; read again for each delivery")
	flags.StringToStringVar(&o.Labels, "alertmanager-label", o.Labels,
		"`name=value` to add to every alert, such as register=north")
	flags.Lookup("alertmanager-label").DefValue = "" // or the help would show []
	flags.DurationVar(&o.Hold, "alertmanager-hold", o.Hold,
		"how long an alert must fire before it is delivered, so that a half-loaded batch pages nobody")
	flags.BoolVar(&o.Historical, "alertmanager-historical", o.Historical,
		"deliver alerts even if the as-of day is over 90 days ago, as it is in a backfill")
}

func backupServiceFlags(flags *pflag.FlagSet, o *backup.Options) {
	defer cli.For(flags, cli.Serving)()
	flags.StringVar(&o.TokenFile, "backup-token-file", o.TokenFile,
		"`file` with a secret that allows 'laborflow backup --url' "+
			"(default: only those who can read --data may take a backup)")
}

func backupSourceFlags(flags *pflag.FlagSet, s *backup.Source) {
	flags.StringVar(&s.Data, "data", s.Data, "data `directory` to back up; a service may be running on it")
	flags.StringVar(&s.URL, "url", s.URL, "`address` of a running service, "+
		"such as https://solver.example.org:8470 (default: the one that it left in --data)")
	flags.StringVar(&s.TokenFile, "token-file", s.TokenFile, "the service's token `file`, if it has one")
	flags.StringVar(&s.BackupTokenFile, "backup-token-file", s.BackupTokenFile,
		"the service's backup token `file`; needed with --url unless --data is given")
	flags.StringVar(&s.CAFile, "ca-file", s.CAFile,
		"PEM `file` of the authority that signs the service's certificate, instead of the system's")
	flags.BoolVar(&s.WithoutKey, "without-key", s.WithoutKey,
		"leave out the "+backup.KeyFile+
			" that 'laborflow run' keeps in --data; a restored directory is useless without it")
}
