package command

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/solver"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/web/console"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

func solverCommand() cli.Command {
	return cli.Command{
		Name:    "solver",
		Args:    "--brokers HOST:PORT --data DIR [flags]",
		Summary: "Turn ingest's counts into steady states, forecasts and alerts, and publish them on Kafka.",
		Help: `It also serves the console and its API. A second solver, with its own --data, stands by and takes over
the publishing if the first one stops.`,
		Examples: []string{
			"solver --brokers localhost:9092 --data solver-data",
			"solver --brokers localhost:9092 --data solver-data --interval 1s --as-of 2024-12-31",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var d daemon
			var shown console.Options
			options := solver.DefaultOptions()
			d.flags(flags, httpserve.ConsolePort)
			consoleFlags(flags, &shown, &d.http)
			solverFlags(flags, &options)
			return func(ctx context.Context, env cli.Env, args []string) error {
				own := func() error { return errors.Join(options.Validate(), shown.Validate()) }
				if err := d.validate(args, own); err != nil {
					return err
				}
				showLast := func(*console.Console) {} // so that a solver which starts over has figures meanwhile
				return d.run(ctx, env, "solver", func(base *service.Base, routes *http.ServeMux) (work, error) {
					notebook, followNotes := base.OpenNotebook(ctx)
					shown.Interval, shown.Notebook, options.Delivery.Notebook = options.Interval, notebook, notebook
					pages := console.New(shown)
					routes.Handle("/", pages)
					showLast(pages)
					options.OnResult = func(result *cycle.Result, name string) {
						showLast = func(pages *console.Console) { pages.Publish(result, name) }
						showLast(pages)
					}
					s, err := solver.New(base, options)
					showFeed := func(ctx context.Context) error {
						return service.Every(ctx, 250*time.Millisecond, func() error {
							pages.SetFeed(feedOf(s.Status()))
							return nil
						})
					}
					return work{s.Ready, []func(context.Context) error{s.Run, showFeed, followNotes}}, err
				})
			}
		},
	}
}

func feedOf(status solver.Status) console.Feed {
	switch {
	case status.CatchingUp, status.Result == nil && !status.Stale:
		return console.Feed{
			State: console.CatchingUp, Lag: status.InputLag,
			Detail: "Events are waiting to be counted. The figures move on once all of them are.",
		}
	case status.Stale:
		detail := fmt.Sprintf("Counting has been at a standstill for %s, so recent events are missing. "+
			"Ask the operator to check ingest and Kafka.", status.Age.Round(time.Second))
		return console.Feed{State: console.Stale, Lag: status.InputLag, Detail: detail}
	case status.Loading:
		return console.Feed{State: console.CatchingUp, Lag: status.InputLag, Detail: status.Behind}
	case status.Behind != "":
		return console.Feed{State: console.Stale, Lag: status.InputLag, Detail: status.Behind}
	}
	return console.Feed{State: console.Current, Lag: status.InputLag}
}
