package command

import "github.com/laborflow/laborflow/internal/cli"

func solverCommand() cli.Command { return cli.Command{} }
