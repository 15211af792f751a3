package command

import (
	"context"
	"fmt"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service"
	"github.com/laborflow/laborflow/internal/service/amend"
	"github.com/laborflow/laborflow/internal/stage/count"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
)

// topicRegister is a [storedRegister] on Kafka.
type topicRegister struct {
	*amend.Register
	options engine.Options
	env     cli.Env
	awaited bool // ingest
}

func (t *target) openTopics(ctx context.Context, env cli.Env) (storedRegister, error) {
	if err := cli.Usage(t.kafka.Validate()); err != nil {
		return nil, err
	}
	logging := service.Options{LogLevel: "warn", LogFormat: "text"}
	register, err := amend.Open(ctx, t.kafka, logging.Logger(env.Stderr))
	if err != nil {
		return nil, err
	}
	if t.amends { // what the last amendment had to leave undone
		if err := register.Sweep(ctx); err != nil {
			fmt.Fprintf(env.Stderr, "Warning: %s:\n%v\n", oldTopics, err)
		}
	}
	return &topicRegister{Register: register, options: t.engine, env: env}, nil
}

const oldTopics = "an earlier journal is still in Kafka, with all that was since undone or erased. " +
	"Have these topics deleted, or get the right to delete them and run this command again"

func (t *topicRegister) awaitIngest(ctx context.Context) error {
	if t.awaited {
		return nil
	}
	missing, err := t.AwaitIngest(ctx)
	t.awaited = true
	if missing > 0 && err == nil {
		fmt.Fprintf(t.env.Stderr, "Warning: ingest has yet to read %s, which the figures leave out. "+
			"Check that it is running.\n", output.Counted(missing, "message"))
	}
	return err
}

func (t *topicRegister) deliveries(ctx context.Context) (cycle.Deliveries, error) {
	if err := t.awaitIngest(ctx); err != nil {
		return nil, err
	}
	return t.Deliveries(ctx)
}

func (t *topicRegister) log(ctx context.Context) ([]audit.Entry, error) { return t.Log(ctx) }

func (t *topicRegister) key(ctx context.Context) (*route.Key, error) {
	if t.options.KeyFile == "" {
		return nil, cli.Usagef("--key-file is missing: give that of ingest")
	}
	return t.Key(ctx, t.options.KeyFile)
}

func (t *topicRegister) rotation(ctx context.Context, newKeyFile string) (route.Amendment, error) {
	if newKeyFile == "" {
		return route.Amendment{}, cli.Usagef("--new-key-file is missing: make a key with 'openssl rand -hex 32 > FILE'")
	}
	key, err := t.key(ctx)
	if err != nil {
		return route.Amendment{}, err
	}
	secret, err := route.ReadKey(newKeyFile)
	if err != nil {
		return route.Amendment{}, err
	}
	return key.Rotation(secret)
}

func (t *topicRegister) amend(
	ctx context.Context, a route.Amendment, confirm func(engine.Effect) error,
) (string, error) {
	effect, err := t.preview(ctx, &a)
	if err == nil {
		err = confirm(effect)
	}
	if err == nil {
		err = t.Amend(ctx, a)
	}
	if err != nil {
		return "", err
	}
	next := "The services are counting the journal again, and the last results stand until they have."
	if a.Entry.Kind == audit.Rotate {
		next = "Each ingest stops until it is started with that key, and events wait in the input meanwhile."
	}
	if err := t.Sweep(ctx); err != nil {
		if a.Entry.Kind == audit.Erase || a.Entry.Kind == audit.Rotate {
			return "", fmt.Errorf("it has taken effect, but %s:\n%w", oldTopics, err)
		}
		fmt.Fprintf(t.env.Stderr, "Warning: %s:\n%v\n", oldTopics, err)
	}
	return next, nil
}

func (t *topicRegister) preview(ctx context.Context, a *route.Amendment) (effect engine.Effect, err error) {
	if a.Entry.Kind != audit.Undo && a.Entry.Kind != audit.Erase {
		return effect, nil
	}
	if err := t.awaitIngest(ctx); err != nil {
		return effect, err
	}
	if t.options.Count.Rules, err = count.ParseRules(t.Pin.Counting); err != nil {
		return effect, fmt.Errorf("%w: upgrade Laborflow", err)
	}
	progress := cli.NewProgress(t.env.Stderr)
	defer progress.Clear()
	return engine.Preview(ctx, t.options, engine.Journal{Shards: t.Pin.Shards, Each: t.Journal}, &a.Edit, cli.Today(),
		engine.Observer{Progress: progress.Show})
}
