package command

import "github.com/laborflow/laborflow/internal/cli"

func demoCommand() cli.Command { return cli.Command{} }
