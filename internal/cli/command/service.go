package command

import (
	"context"
	"errors"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/backup"
	"github.com/laborflow/laborflow/internal/web/httpserve"
)

// daemon is the flags and the frame that the two services share.
type daemon struct {
	base   service.Options
	http   httpserve.Options
	backup backup.Options
}

// work is what a service does, once its directory is open and Kafka has answered.
type work struct {
	ready func() error
	tasks []func(context.Context) error // each runs until its context ends
}

func (d *daemon) flags(flags *pflag.FlagSet, port int) {
	d.base, d.http.DefaultPort = service.DefaultOptions(), port
	serviceFlags(flags, &d.base)
	httpFlags(flags, &d.http)
	backupServiceFlags(flags, &d.backup)
}

func (d *daemon) validate(args []string, own func() error) error {
	if len(args) > 0 {
		return cli.Usagef("unexpected argument %q: a service takes only flags", args[0])
	}
	for _, validate := range []func() error{d.base.Validate, d.http.Validate, own} {
		if err := validate(); err != nil {
			return cli.Usage(err)
		}
	}
	return nil
}

// run serves until ctx ends or a task fails. setup may add routes.
func (d *daemon) run(
	ctx context.Context, env cli.Env, role string, setup func(*service.Base, *http.ServeMux) (work, error),
) (err error) {
	log := d.base.Logger(env.Stderr)
	defer func() {
		if err != nil {
			log.Error(role+" has stopped", zap.Error(err))
		} else {
			log.Info(role + " has stopped cleanly")
		}
	}()
	base, err := service.Open(ctx, role, d.base, log)
	if err != nil {
		return service.Unasked(ctx, err)
	}
	defer func() { err = errors.Join(err, base.Close()) }()
	server, err := httpserve.Listen(d.http, log)
	if err != nil {
		return err
	}
	defer server.Close()
	backups, err := d.backup.Handler(base.DB, d.base.Data, server.URL(), log)
	if err != nil {
		return err
	}
	defer backups.Close()
	routes := http.NewServeMux()
	routes.Handle(backup.Route, backups)
	routes.Handle("GET /metrics", promhttp.HandlerFor(base.Registry, promhttp.HandlerOpts{}))
	w, err := setup(base, routes)
	if err != nil {
		return err
	}
	base.Indicate("laborflow_ready", "1 while /readyz answers 200.", func() bool { return w.ready() == nil })
	log.Info("listening", zap.String("url", server.URL()))
	group, running := errgroup.WithContext(ctx)
	for _, task := range append(w.tasks, func(ctx context.Context) error {
		return server.Serve(ctx, routes, w.ready)
	}) {
		group.Go(func() error { return service.Unasked(running, task(running)) })
	}
	return group.Wait()
}
