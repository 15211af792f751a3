package command

import (
	"context"
	"errors"
	"math"
	"net/http"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/spf13/pflag"
	"go.uber.org/zap"
	"golang.org/x/sync/errgroup"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/backup"
	"github.com/laborflow/laborflow/internal/web/httpserve"
	"github.com/laborflow/laborflow/store"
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

// setup makes a service, and may add routes. It is called again whenever the service starts over.
type setup func(*service.Base, *http.ServeMux) (work, error)

// run serves until ctx ends or a task fails for good.
func (d *daemon) run(ctx context.Context, env cli.Env, role string, setup setup) error {
	cli.AbortOnCrash()
	log := d.base.Logger(env.Stderr)
	err := service.Supervise(ctx, d.base.Data, log, func() error { return d.serve(ctx, role, log, setup) })
	if err != nil {
		log.Error(role+" has stopped", zap.Error(err))
	} else {
		log.Info(role + " has stopped cleanly")
	}
	return err
}

func (d *daemon) serve(ctx context.Context, role string, log *zap.Logger, setup setup) (err error) {
	base, err := service.Open(ctx, role, d.base, log)
	if err != nil {
		return service.Unasked(ctx, err)
	}
	defer func() {
		if failure := base.Close(); !errors.Is(err, store.ErrDiskFull) { // which closing would only say again
			err = errors.Join(err, failure)
		}
	}()
	server, err := httpserve.Listen(d.http, log)
	if err != nil {
		return err
	}
	defer server.Close()
	// A service that starts over keeps its port, and waits out any outage.
	d.http.Listen, d.base.Kafka.Timeout = server.Address(), math.MaxInt64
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
