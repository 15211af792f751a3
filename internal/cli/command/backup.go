package command

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/laborflow/laborflow/internal/base/atomicfile"
	"github.com/laborflow/laborflow/internal/cli"
	"github.com/laborflow/laborflow/internal/output"
	"github.com/laborflow/laborflow/internal/service/backup"
	"github.com/laborflow/laborflow/store"
)

func backupCommand() cli.Command {
	return cli.Command{
		Name:    "laborflow backup",
		Args:    "FILE --data DIR [flags]",
		Summary: "Copy a data directory into one checksummed file, even while its service runs.",
		Help: `The backup is one moment of the state. FILE appears whole or not at all; "-" is standard output.
It is not encrypted, and is as confidential as the directory.`,
		Examples: []string{
			"laborflow backup state.backup --data state",
			"laborflow backup - --data /var/lib/laborflow-solver/data | gzip > solver.backup.gz",
			"laborflow backup solver.backup --url https://solver.example.org:8470 --token-file token " +
				"--backup-token-file backup.token",
		},
		Setup: func(flags *pflag.FlagSet) cli.Action {
			var b backingUp
			backupSourceFlags(flags, &b.source)
			flags.BoolVar(&b.force, "force", false, "replace FILE if it exists")
			return b.run
		},
	}
}

type backingUp struct {
	source backup.Source
	force  bool
}

func (b *backingUp) run(ctx context.Context, env cli.Env, args []string) error {
	if len(args) != 1 {
		return cli.Usagef(`name one file to write, or "-" for standard output`)
	}
	if err := b.source.Validate(); err != nil {
		return cli.Usage(err)
	}
	info, err := b.write(ctx, args[0], env.Stdout)
	if err != nil {
		return err
	}
	fmt.Fprintf(env.Stderr, "Wrote and checked %s.\n", describeBackup(info))
	if info.Files[backup.KeyFile] != nil {
		fmt.Fprintf(env.Stderr, "It includes %s, with which a known worker's history can be found. "+
			"To keep the key apart, add --without-key.\n", backup.KeyFile)
	}
	return nil
}

func (b *backingUp) write(ctx context.Context, path string, stdout io.Writer) (info store.BackupInfo, err error) {
	if path == "-" {
		if file, ok := stdout.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return info, cli.Usagef("standard output is a terminal: redirect it, or name a file")
		}
		return b.source.Copy(ctx, stdout)
	}
	if existing, err := os.Stat(path); err == nil && !existing.Mode().IsRegular() {
		return info, cli.Usagef(`%s is not a plain file: name a file, or "-" for standard output`, path)
	} else if err == nil && !b.force {
		return info, fmt.Errorf("%s exists: name another file, or add --force to replace it", path)
	}
	file, err := atomicfile.Create(path)
	if err != nil {
		return info, err
	}
	defer file.Discard()
	if err := file.Chmod(0o600); err != nil {
		return info, err
	}
	if info, err = b.source.Copy(ctx, file); err != nil {
		return info, err
	}
	return info, file.Publish()
}

func describeBackup(info store.BackupInfo) string {
	of := ""
	if role := info.Pins["role"]; role != "" {
		of = " of '" + output.Plain(role) + "'"
	}
	return fmt.Sprintf("a backup%s taken at %s (%s entries, %s)",
		of, info.Taken.UTC().Format("2006-01-02 15:04:05 MST"), output.Count(info.Entries),
		humanize.IBytes(uint64(info.Bytes)))
}
