package command

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
	"github.com/laborflow/laborflow/internal/format/audit"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/stage/cycle"
	"github.com/laborflow/laborflow/internal/stage/route"
	"github.com/laborflow/laborflow/stream"
)

// storedRegister is a register that can be looked into and amended: a data directory,
// or a deployment's topics.
type storedRegister interface {
	deliveries(ctx context.Context) (cycle.Deliveries, error)
	log(ctx context.Context) ([]audit.Entry, error)
	key(ctx context.Context) (*route.Key, error)
	rotation(ctx context.Context, newKeyFile string) (route.Amendment, error)
	// amend carries out an amendment if confirm accepts its effect, and returns what is left to do.
	amend(ctx context.Context, a route.Amendment, confirm func(engine.Effect) error) (next string, err error)
	Close() error
}

// target is the flags that name a stored register.
type target struct {
	engine      engine.Options
	kafka       stream.Settings
	amends, yes bool
}

func (t *target) flags(flags *pflag.FlagSet) {
	t.engine = engine.DefaultOptions()
	flags.StringVar(&t.engine.Data, "data", "", "data `directory` of 'laborflow run'")
	flags.StringVar(&t.engine.KeyFile, "key-file", "",
		"`file` with the register's key, which only erase and rotate-key need (default: the one in --data)")
	t.kafka = stream.DefaultSettings()
	kafkaFlags(flags, &t.kafka)
}

// amendFlags adds the flags of a command that changes the register.
func (t *target) amendFlags(flags *pflag.FlagSet) {
	t.flags(flags)
	t.amends = true
	flags.BoolVar(&t.yes, "yes", false, "go ahead without asking")
	flags.IntVar(&t.engine.Count.MemoryMiB, "memory", t.engine.Count.MemoryMiB,
		"`MiB` of worker histories to keep in memory; the rest are read from disk")
}

// use opens the register for some work.
func (t *target) use(ctx context.Context, env cli.Env, work func(storedRegister) error) error {
	if err := cli.Usage(t.engine.Validate()); err != nil {
		return err
	}
	register, err := t.open(ctx, env)
	if err != nil {
		return err
	}
	return errors.Join(work(register), register.Close())
}

func (t *target) open(ctx context.Context, env cli.Env) (storedRegister, error) {
	switch onKafka := len(t.kafka.Brokers) > 0; {
	case onKafka && t.engine.Data != "":
		return nil, cli.Usagef(`--data and --brokers name two registers: give one, and if the other comes from the ` +
			`environment or --config, give it as ""`)
	case onKafka:
		return t.openTopics(ctx, env)
	case t.engine.Data == "":
		return nil, cli.Usagef("name the register with --data, or with --brokers if it is on Kafka")
	}
	opened, err := engine.OpenDirectory(t.engine)
	return directoryRegister{opened, t.engine.Data, env}, err
}

// ask returns an error unless the user agrees.
func (t *target) ask(ctx context.Context, env cli.Env, question string) error {
	if t.yes {
		return nil
	}
	fmt.Fprintf(env.Stderr, "%s [y/N] ", question)
	answer := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(env.Stdin).ReadString('\n') // no answer is a no
		answer <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case <-ctx.Done():
	case word := <-answer:
		if word == "y" || word == "yes" {
			return nil
		}
	}
	fmt.Fprintln(env.Stderr)
	return errors.New("nothing was changed: answer yes, or add --yes")
}

type directoryRegister struct {
	*engine.Directory
	path string
	env  cli.Env
}

func (d directoryRegister) deliveries(ctx context.Context) (cycle.Deliveries, error) {
	return d.Deliveries(ctx, cli.Today())
}

func (d directoryRegister) log(context.Context) ([]audit.Entry, error) { return d.Log() }
func (d directoryRegister) key(context.Context) (*route.Key, error)    { return d.Key() }

func (d directoryRegister) rotation(_ context.Context, newKeyFile string) (route.Amendment, error) {
	return d.Rotation(newKeyFile)
}

func (d directoryRegister) amend(
	ctx context.Context, a route.Amendment, confirm func(engine.Effect) error,
) (string, error) {
	progress := cli.NewProgress(d.env.Stderr)
	defer progress.Clear()
	err := d.Amend(ctx, a, cli.Today(), engine.Observer{Progress: progress.Show}, func(effect engine.Effect) error {
		progress.Clear()
		return confirm(effect)
	})
	if a.Entry.Kind != audit.Undo && a.Entry.Kind != audit.Erase {
		return "", err
	}
	return fmt.Sprintf("Results that were written earlier are as they were: 'laborflow run --data %s --out DIR' "+
		"writes them again.", shellWord(d.path)), err
}

// shellWord returns text as a user would have to type it.
func shellWord(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789@%_+=:,./-"
	if text != "" && strings.Trim(text, plain) == "" {
		return text
	}
	return "'" + strings.ReplaceAll(output.Plain(text), "'", `'\''`) + "'"
}

// undoLine returns the command that takes a delivery back. where is the flags that name the register.
func undoLine(delivery, where string) string {
	if strings.HasPrefix(delivery, "-") {
		return fmt.Sprintf("laborflow undo %s -- %s", where, shellWord(delivery))
	}
	return fmt.Sprintf("laborflow undo %s %s", shellWord(delivery), where)
}
