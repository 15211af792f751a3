package command

import "github.com/laborflow/laborflow/internal/cli"

func backtestCommand() cli.Command { return cli.Command{} }
