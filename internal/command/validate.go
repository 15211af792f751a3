package command

import "github.com/laborflow/laborflow/internal/cli"

func validateCommand() cli.Command { return cli.Command{} }
