package command

import "github.com/laborflow/laborflow/internal/cli"

func whatifCommand() cli.Command { return cli.Command{} }
