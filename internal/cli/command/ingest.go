package command

import (
	"context"
	"net/http"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/ingest"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

func ingestCommand() cli.Command {
	return cli.Command{
		Name:    "ingest",
		Args:    "--brokers HOST:PORT --data DIR --key-file FILE [flags]",
		Summary: "Read hires and separations from Kafka, and count them for the solver.",
		Help: `It creates the topics that are missing, hides worker ids behind the key, and sends bad messages to the
rejects topic. Run several, each with its own --data and all with one key, to share the work.`,
		Examples: []string{
			"openssl rand -hex 32 > worker.key",
			"ingest --brokers localhost:9092 --data ingest-data --key-file worker.key",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var d daemon
			options := ingest.DefaultOptions()
			ingestFlags(flags, &options)
			d.flags(flags, httpserve.IngestPort)
			return func(ctx context.Context, env cli.Env, args []string) error {
				if err := d.validate(args, options.Validate); err != nil {
					return err
				}
				if _, err := route.ReadKey(options.KeyFile); err != nil {
					return err
				}
				return d.run(ctx, env, "ingest", func(base *service.Base, _ *http.ServeMux) (work, error) {
					key, err := route.ReadKey(options.KeyFile) // again, as it may have been rotated
					if err != nil {
						return work{}, err
					}
					s, err := ingest.New(base, key, options)
					return work{s.Ready, []func(context.Context) error{s.Run}}, err
				})
			}
		},
	}
}
