package command

import "github.com/laborflow/laborflow/internal/cli"

func exportCommand() cli.Command { return cli.Command{} }
