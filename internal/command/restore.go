package command

import "github.com/laborflow/laborflow/internal/cli"

func restoreCommand() cli.Command { return cli.Command{} }
