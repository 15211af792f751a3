package command

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/engine"
)

func rotateCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow rotate-key",
		Args:    "(--data DIR | --brokers HOST:PORT) [flags]",
		Summary: "Replace the key that hides worker ids, and keep all history.",
		Help: `It lays the new key over the stored pseudonyms, so it needs no source file and changes no result. The old
key then finds nobody in the register. It still does in every copy or backup that was made before.`,
		Examples: []string{
			"laborflow rotate-key --data state",
			"laborflow rotate-key --data state --key-file old.key --new-key-file new.key",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var r rotating
			flags.StringVar(&r.newKeyFile, "new-key-file", "",
				"`file` with the new secret (default: a random one, if the key is kept in --data)")
			r.amendFlags(flags)
			return r.run
		},
	}
}

type rotating struct {
	target
	newKeyFile string
}

func (r *rotating) run(ctx context.Context, env cli.Env, args []string) error {
	if len(args) > 0 {
		return cli.Usagef("unexpected argument %q: give the new key as --new-key-file", args[0])
	}
	return r.use(ctx, env, func(register storedRegister) error {
		rotation, err := register.rotation(ctx, r.newKeyFile)
		if err != nil {
			return err
		}
		next, err := register.amend(ctx, rotation, func(engine.Effect) error {
			return r.ask(ctx, env, "Replace the key? The old one will no longer open the register.")
		})
		if err != nil {
			return err
		}
		fmt.Fprintf(env.Stdout, "The register now has key %s. Keep a copy of it, take a new backup, and delete "+
			"the older ones, which the old key still opens.\n", rotation.Entry.Key)
		if r.newKeyFile != "" {
			fmt.Fprintf(env.Stdout, "From now on give --key-file %s. %s\n", shellWord(r.newKeyFile), next)
		}
		return nil
	})
}
