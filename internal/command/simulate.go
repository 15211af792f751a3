package command

import "github.com/laborflow/laborflow/internal/cli"

func simulateCommand() cli.Command { return cli.Command{} }
