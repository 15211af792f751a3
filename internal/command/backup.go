package command

import "github.com/laborflow/laborflow/internal/cli"

func backupCommand() cli.Command { return cli.Command{} }
